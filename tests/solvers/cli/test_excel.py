"""CSV for Excel, which needs a byte-order mark, and for programs, which trip on one."""

import codecs
import csv

import pytest

from rww_models import read_plan, read_problem
from support import ROOT, rww

LABELS = ROOT / "tests" / "models" / "files" / "cases" / "labels_outside_cp1252.csv"
COSTS = ("--setup-cost", 1, "--holding-cost", 1)


@pytest.fixture(params=["problem", "catalogue", "portfolio"])
def command(request, tmp_path):
    if request.param == "problem":
        return "solve", LABELS, *COSTS
    (tmp_path / "items.csv").write_text("item,press_per_unit,W1,W2\nŁódź,1,5,6\nB,1,7,8\n", "utf-8")
    return (
        "solve",
        tmp_path / "items.csv",
        *COSTS,
        *["--capacity", "press=99"] * (request.param == "portfolio"),
    )


@pytest.mark.parametrize("options", [(), ("--orders",)])
def test_the_mark_is_all_that_excel_adds(command, tmp_path, options):
    plain, marked = tmp_path / "plain.csv", tmp_path / "marked.csv"
    assert "only with --excel" in rww(*command, *options, "-o", plain).stderr
    assert "--excel" not in rww(*command, *options, "-o", marked, "--excel").stderr
    assert marked.read_bytes() == codecs.BOM_UTF8 + plain.read_bytes()
    with plain.open(encoding="utf-8", newline="") as file:
        assert any("Łódź" in (row["period"], row.get("item")) for row in csv.DictReader(file))


def test_redirected_csv_takes_the_mark_and_json_never_does(command):
    assert rww(*command, "--orders", "--excel").stdout_bytes.startswith(codecs.BOM_UTF8)
    assert rww(*command, "--orders", "--excel", "--json").stdout_bytes.startswith(b"[")


def test_a_marked_plan_is_read_back(tmp_path):
    rww("solve", LABELS, *COSTS, "--excel", "-o", tmp_path / "plan.csv")
    problem = read_problem(LABELS, setup_cost=1, holding_cost=1)
    assert read_plan(tmp_path / "plan.csv", problem).orders.tolist() == [10, 20]


def test_plain_labels_need_no_note(tmp_path):
    assert not rww("solve", ROOT / "examples" / "plan.csv", "-o", tmp_path / "plan.csv").stderr
