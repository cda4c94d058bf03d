import csv
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from rww_models import InputError, LotSizing, evaluate, read_plan, write_plan
from rww_solvers import solve
from support import EXAMPLES, rww

KINDS = ["csv", "tsv", "xlsx", "json"]
LABELS = ["=1+1", "+SUM(A1)", "-2", "@x", " =1", "#N/A", 'a "b", c', "Total", "März"]


@pytest.fixture
def risky():
    return solve(LotSizing(np.arange(9) + 0.125, setup_cost=9, holding_cost=1, periods=LABELS))


@pytest.mark.parametrize("kind", KINDS)
def test_round_trip(tmp_path, risky, paper, kind):
    split = evaluate(paper, [60, 100 + 1 / 3, 180, 180, 180, 0], setups=[1] * 6, allow_end_stock=True)
    for plan in (risky, split):
        write_plan(plan, tmp_path / f"plan.{kind}")
        again = read_plan(tmp_path / f"plan.{kind}", plan.problem)
        assert again.orders == pytest.approx(plan.orders, rel=1e-15)
        assert again.cost == pytest.approx(plan.cost, rel=1e-12)
    with pytest.raises(InputError, match="has period"):
        read_plan(tmp_path / f"plan.{kind}", risky.problem)


def test_labels_stay_text(tmp_path, risky):
    write_plan(risky, tmp_path / "plan.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(label, "s") for label in LABELS]
    write_plan(risky, tmp_path / "plan.csv")
    written = [row[0] for row in csv.reader((tmp_path / "plan.csv").read_text("utf-8").splitlines())]
    assert written[1:] == [f"'{label}" for label in LABELS[:5]] + LABELS[5:]


def test_a_label_that_a_workbook_cannot_hold(tmp_path):
    (tmp_path / "plan.xlsx").write_text("earlier")
    with pytest.raises(InputError, match="cannot hold the label"):
        write_plan(
            solve(LotSizing([1], setup_cost=1, holding_cost=1, periods=["\a"])), tmp_path / "plan.xlsx"
        )
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, kind):
    pytest.importorskip("resource")
    (target := tmp_path / f"plan.{kind}").write_text("earlier")
    script = f"""
import resource, rww_models as m
plan = m.evaluate(m.LotSizing([1] * 500, setup_cost=1, holding_cost=1), [1] * 500)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
m.write_plan(plan, {str(target)!r})
"""
    assert (
        "InputError: cannot write"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_an_input_is_never_overwritten(tmp_path):
    for name in ("plan.csv", "prices.csv"):
        (tmp_path / name).write_bytes((EXAMPLES / name).read_bytes())
    (tmp_path / "link.csv").symlink_to(tmp_path / "plan.csv")
    for output in ("plan.csv", "prices.csv", "link.csv"):
        history = ["--price-history", tmp_path / "prices.csv", "--radius", 1]
        result = rww("solve", tmp_path / "plan.csv", *history, "-o", tmp_path / output)
        assert (result.exit_code, "is an input" in result.stderr) == (2, True)
    assert all(
        (tmp_path / name).read_bytes() == (EXAMPLES / name).read_bytes()
        for name in ("plan.csv", "prices.csv")
    )


def test_a_plan_that_a_spreadsheet_saved_again(tmp_path):
    problem = LotSizing([1, 2], setup_cost=9, holding_cost=1, periods=["2027-01", "2027-02"])
    (tmp_path / "plan.csv").write_text("Period;Order\n01.01.2027;1,5\n01.02.2027;1,5\n")
    assert read_plan(tmp_path / "plan.csv", problem).cost == 18.5


def test_a_stored_plan_with_ragged_setups(tmp_path):
    (tmp_path / "plan.json").write_text('{"periods": [1, 2], "orders": [3, 0], "setups": [null, []]}')
    with pytest.raises(InputError, match="setups must be numbers"):
        read_plan(tmp_path / "plan.json", LotSizing([1, 2], setup_cost=1, holding_cost=1))


@pytest.mark.parametrize("label", ["a\ufffeb", "a_x000D_b"])
def test_a_label_that_a_workbook_must_escape(label, tmp_path):
    problem = LotSizing([1], setup_cost=1, holding_cost=1, periods=[label])
    write_plan(solve(problem), path := tmp_path / "plan.xlsx")
    assert read_plan(path, problem).cost == 1
