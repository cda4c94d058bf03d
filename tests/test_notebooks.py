"""What a notebook shows, and the replication's files."""

import json
import shutil
import subprocess
from xml.etree import ElementTree

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from rww_models import JointOrder, LotSizing, Portfolio, Resource, paper_example
from rww_solvers import compare, crosscheck, frontier, replicate, solve, validate
from support import EXAMPLES, rww

LABEL = "<b>&x"


def test_tables_in_a_notebook_keep_text_as_text():
    problem = paper_example().replace(
        periods=[LABEL, *"abcde"], safety_stock=5, order_multiple=5, scope="horizon"
    )
    shared = {
        "resources": {LABEL: Resource(999, per_unit=1)},
        "joint_orders": {LABEL: JointOrder(5, [LABEL])},
    }
    portfolio = Portfolio({LABEL: problem.with_radius(0)}, **shared)
    labelled = problem, solve(problem), portfolio, solve(portfolio)
    one = LotSizing([1], setup_cost=1, holding_cost=1)
    reports = crosscheck(one), replicate(), compare(problem, samples=20), frontier(paper_example())
    for shown in (*labelled, *reports, validate(lambda _: [LABEL], problem=one)):
        page = ElementTree.fromstring(f"<div>{shown._repr_html_()}</div>")
        assert page.findall("table/tbody/tr/td")
        assert {each.tag for each in page.iter()} <= {"div", "p", "table", "thead", "tbody", "tr", "th", "td"}
        assert "<table" not in str(shown)
        assert not any(shown is each for each in labelled) or LABEL in [each.text for each in page.iter("td")]


def test_the_notebook_runs_and_shows_what_it_has_stored():
    def tables(notebook):
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
        return [output.data["text/html"] for output in outputs if "text/html" in output.get("data", ())]

    stored = nbformat.read(EXAMPLES / "paper.ipynb", 4)
    before = tables(stored)
    after = tables(NotebookClient(stored, timeout=200).execute())
    assert len(after) == len(before) >= 5
    assert after[:3] == before[:3]


@pytest.fixture(scope="module")
def replication(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "new"
    assert rww("replicate", "--output", folder).exit_code == 0
    return folder


def test_the_replications_files(replication):
    last = pd.read_csv(replication / "table_5.csv").set_index(["j", "k"]).loc[4, 6]
    assert (last.printed, last.corrected) == (6071.781954, 7122.687464)
    assert "4 & 6 & 6071.781954 & 6071.781408 & 7122.687464" in (replication / "table_5.tex").read_text()
    assert pd.read_csv(replication / "table_8.csv").corrected.tolist() == [60, 240, 0, 200, 200, 0]
    for name in ("cost_by_q", "cost_by_radius"):
        assert pd.read_csv(replication / f"{name}.csv").lot_scope.is_monotonic_increasing
        assert (replication / f"{name}.pdf").stat().st_size > 1000
    assert json.loads((replication / "versions.json").read_text())["rww-models"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles(replication):
    subprocess.run(
        ["pdflatex", "-halt-on-error", "replication.tex"], cwd=replication, check=True, capture_output=True
    )
    assert (replication / "replication.pdf").stat().st_size > 10_000
