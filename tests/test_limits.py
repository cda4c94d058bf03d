"""Each case runs in a process whose memory is capped far below what the refused work would take."""

import subprocess
import sys
import zipfile

import pytest

from rww_models.base import limits
from support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is set through /proc")

PRELUDE = """
import resource, numpy as np, openpyxl
from rww_models import *
from rww_solvers import crosscheck, solve
import pyomo.environ as pyo

def long(periods, **costs):
    return LotSizing(np.arange(periods) % 7 + 1.0, **{"setup_cost": 50, "holding_cost": 1} | costs)

shaky = UncertainCost(1, sd=0.2, radius=1)
solve(long(3)), solve(paper_example())
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 400 * 2**20,) * 2)
"""
HEADER = b"period,demand,setup_cost,holding_cost\n"
REFUSALS = {
    "UncertainCost(np.ones(100_000), sd=1, correlation=0.5, radius=1)": "without a correlation",
    "UncertainCost(1, cov=np.broadcast_to(1.0, (20_000, 20_000)), radius=1)": "limit is 5,000",
    "estimate([1, 2] * 20, 100_000, radius=1)": "limit is 5,000",
    "solve(long(100_000), 'milp')": "by the DP",
    "solve(long(100_000), 'cvxpy')": "by the DP",
    "solve(long(100_000, unit_cost=shaky, scope='horizon'))": "by the DP",
    "crosscheck(long(100_000))": "by the DP",
    "LotSizingBlock(problem=long(100_000), concrete=True)": "max_lot_length",
    "CvxpyLotSizing(long(100_000))": "max_lot_length",
    "evaluate(long(50_000, unit_cost=shaky), [8] * 50_000, allow_end_stock=True)": "whole lots",
    "read_problem('huge.json')": "past the limit of 512 MiB",
    "read_problem('huge.csv')": "item column",
    "read_history('huge.csv')": "past the limit of 512 MiB",
    "read_problem('tall.csv')": "as arrays",
    "read_problem('one-line.csv')": "a line of over",
    "read_problem('deep.json')": "nested deeper",
    "read_problem('dense.json')": "limit is 5,000",
    "read_problem('small.csv', radius=1, cov={'unit_cost': 'wide.csv'})": "limit is 5,000",
    "read_problem('bomb.xlsx')": "save the sheet as CSV",
}


def run_capped(script, folder):
    run = subprocess.run([sys.executable, "-c", PRELUDE + script], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name in ("huge.json", "huge.csv"):
        with (folder / name).open("wb") as file:
            file.write(HEADER + b"1,1,1,1\n" * 200_000)
            file.truncate(4 * limits.FILE_BYTES)
    (folder / "small.csv").write_bytes(HEADER + b"1,1,1,1\n")
    (folder / "tall.csv").write_bytes(HEADER + b"1,1,1,1\n" * 2 * limits.TABLE_ROWS)
    (folder / "one-line.csv").write_bytes(b"1," * 10**7)
    (folder / "wide.csv").write_bytes((b"1," * 20_000 + b"1\n") * 3)
    (folder / "deep.json").write_bytes(b'{"demand": ' + b"[" * 10**7)
    (folder / "dense.json").write_bytes(b'{"unit_cost": {"cov": [' + (b"[" + b"1.5," * 2000 + b"1],") * 6000)
    with zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/sharedStrings.xml", bytes(limits.WORKBOOK_BYTES + 1))
    script = f"""
for case in {list(REFUSALS)}:
    try:
        print(type(eval(case)))
    except InputError as error:
        print("refused:", error)
"""
    lines = [line for line in run_capped(script, folder).splitlines() if line.startswith(("refused", "<"))]
    return dict(zip(REFUSALS, lines, strict=True))


def test_past_a_limit_the_message_says_what_to_do(messages):
    assert {case: message for case, message in messages.items() if REFUSALS[case] not in message} == {}


def test_long_horizons_build_no_matrix(tmp_path):
    script = """
for problem in (long(10**6), long(10**6, holding_cost=0), long(10**6, holding_cost=shaky, unit_cost=shaky)):
    plan = solve(problem)
    print(plan.orders.sum() == problem.demand.sum(), plan.worst_case().cost > 0.999 * plan.nominal_cost)
"""
    assert run_capped(script, tmp_path).split() == ["True"] * 6


def test_the_docs_state_the_limits():
    page = (ROOT / "docs" / "limits.md").read_text()
    for name, value in vars(limits).items():
        if name.isupper():
            assert (f"{value >> 20} MiB" if name.endswith("BYTES") else f"{value:,}") in page, name
