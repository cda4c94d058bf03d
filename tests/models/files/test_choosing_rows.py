"""Filters on rows, and the advice for rows that share a period."""

import json
import re
import shlex
from pathlib import Path

import pytest

from rww_models import Dialect, InputError, InputWarning, read_catalogue, read_history
from support import EXAMPLES, rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CASES = Path(__file__).parent / "cases"
COSTS = ("--setup-cost", 100, "--holding-cost", 1)


def demands(path, *where, **options):
    items = read_catalogue(path, setup_cost=100, holding_cost=1, dialect=Dialect(where=where), **options)
    return {name: problem.demand.tolist() for name, problem in items.items()}


def advice_in(message):
    return [
        shlex.split(found) for found in re.findall(r"--(?:per|where|column) (?:'[^']*'|[^\s,;]+)", message)
    ]


@pytest.mark.parametrize("condition", ["Status=Shipped", "status = SHIPPED", "Status!=Cancelled"])
def test_a_filter_leaves_out_cancelled_lines(condition):
    with pytest.warns(InputWarning, match="--where keeps 2 of 3 rows, and not those with 'Cancelled'"):
        assert demands(CASES / "cancelled_lines.csv", condition, per="month") == {"A": [30, 40]}


def test_without_one_a_note_names_them(saved):
    with pytest.warns(InputWarning, match="row 3 is cancelled.*--where 'Status!=Cancelled'"):
        assert demands(CASES / "cancelled_lines.csv", per="month") == {"A": [530, 40]}
    lines = saved("date,qty,Is cancelled", "2027-01-05,1,no", "2027-01-06,2,yes", "2027-02-06,4,yes")
    with pytest.warns(InputWarning, match=r"2 rows \(3, 4\) are cancelled.*'Is cancelled!=yes'"):
        demands(lines, per="month")


def test_conditions_on_one_column_are_alternatives_and_on_several_all_apply(saved):
    rows = [
        f"{item},{site},{t},{size * t}"
        for item in "AB"
        for site, size in zip("NSW", (1, 10, 100), strict=True)
        for t in (1, 2)
    ]
    path = saved("item,site,period,demand", *rows)
    assert demands(path, "site=N", "site=S", "item=B", per="week") == {"B": [11, 22]}
    with pytest.warns(InputWarning, match="no row has 'E' under site, only 'N', 'S', 'W'"):
        assert demands(path, "site=N", "site=E") == {"A": [1, 2], "B": [1, 2]}


def test_a_name_written_once_stays_with_its_rows_when_the_first_goes(saved):
    path = saved("item,site,period,demand", "A,N,1,1", ",S,1,2", "B,N,1,3", ",S,1,4")
    assert demands(path, "site=S") == {"A": [2], "B": [4]}


def test_a_filter_on_rows_of_quantities(saved):
    kinds = (("Forecast", 1), ("Sales", 2), ("Agreed", 3))
    rows = [f"A,{site},{kind},{size * k},5" for site, size in (("N", 1), ("S", 10)) for kind, k in kinds]
    path = saved("item,site,measure,Jan 2027,Feb 2027", *rows)
    assert demands(path, "site=S", "measure!=Sales") == {"A": [10, 5]}
    assert demands(path, "site=N", "measure=Agreed") == {"A": [3, 5]}


def test_a_filter_reaches_every_piece_of_a_long_file(saved):
    rows = (
        f"P{item},{t},{site},{t + size}"
        for item in range(9000)
        for t in (1, 2)
        for site, size in (("N", 0), ("S", 7))
    )
    found = demands(saved("item,period,site,demand", *rows), "site=S")
    assert len(found) == 9000
    assert all(demand == [8, 9] for demand in found.values())


def test_a_filter_on_a_history(saved):
    rows = (
        f"2026-{month:02},{land},{price}" for month in range(1, 9) for land, price in (("DE", 5), ("FR", 7))
    )
    history = read_history(saved("month,land,price", *rows), dialect=Dialect(where=["land=FR"]))
    assert history.tolist() == [7] * 8


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("Status=Shiped", "leaves no row; no row has 'Shiped' under Status, only 'Shipped'"),
        ("Staus=Shipped", "needs a column 'Staus'; there are 'Status'"),
        ("Shipped", "is no condition"),
    ],
)
def test_a_filter_that_cannot_be_meant(condition, message):
    with pytest.raises(InputError, match=message):
        demands(CASES / "cancelled_lines.csv", condition, per="month")


def test_json_has_no_rows_to_filter():
    assert "this is JSON" in rww("solve", EXAMPLES / "paper.json", "--where", "a=b").stderr


@pytest.mark.parametrize("options", [(), ("--per", "month")])
def test_key_figures_are_never_summed_unasked(options):
    path = CASES / "key_figures.csv"
    refusal = rww("solve", path, *COSTS, *options)
    assert refusal.exit_code == 2
    assert "which Key Figure is the demand" in refusal.stderr
    (advice,) = advice_in(refusal.stderr)
    plan = json.loads(rww("solve", path, *COSTS, *options, *advice, "--json").stdout)
    assert plan["demand"] == [105, 115, 125]


def test_kinds_of_figure_under_any_title(saved):
    rows = (f"2027-0{t},{kind},{t}" for t in (1, 2) for kind in ("Firm demand", "Forecast demand"))
    path = saved("month,what,qty", *rows)
    with pytest.raises(InputError, match="which what is the demand"):
        demands(path)
    with pytest.warns(InputWarning, match="'Firm demand', 'Forecast demand' are summed"):
        assert demands(path, per="month") == {"": [2, 4]}


def test_daily_rows_are_summed_by_day():
    path = CASES / "daily_two_sites.csv"
    assert advice_in(rww("solve", path, *COSTS).stderr)[0] == ["--per", "day"]
    assert demands(path, per="day") == {"A": [11, 22, 33]}


@pytest.mark.parametrize(
    ("labels", "span"),
    [
        ("2027-Q1 2027-Q2 2027-Q1 2027-Q2", "quarter"),
        ("2027 2028 2027 2028", "year"),
        ("2027-W01 2027-W02 2027-W01 2027-W02", "week"),
        ("2027-01-04 2027-01-07 2027-01-20 2027-01-29", "week"),
        ("2027-01-04 2027-01-27 2027-02-20 2027-05-29", "month"),
        ("2027-Q1 2027-Q2 2027-Q4 2028-Q1", "quarter"),
        ("Jan Feb Jan Feb", "month"),
        ("1 2 3 5", "month"),
    ],
)
def test_each_option_in_a_message_gives_a_plan_of_several_periods(saved, labels, span):
    path = saved(
        "period,site,demand", *(f"{label},{'NNSS'[at]},5" for at, label in enumerate(labels.split()))
    )
    advice = advice_in(rww("solve", path, *COSTS).stderr)
    assert advice[0] == ["--per", span]
    for options in advice:
        result = rww("solve", path, *COSTS, *options, "--json")
        assert result.exit_code == 0, (options, result.stderr)
        plans = json.loads(result.stdout)
        assert len((plans[0] if isinstance(plans, list) else plans)["periods"]) > 1


def test_a_stray_row_that_the_filter_drops_does_not_make_line_numbers_the_periods(saved):
    path = saved(*(CASES / "cancelled_lines.csv").read_text().splitlines(), "end")
    assert demands(path, "Status=Shipped", per="month") == {"A": [30, 40]}


def test_key_figures_in_a_long_table(saved):
    rows = (
        f"A,2027-0{t},{kind},{t * size}" for t in (1, 2) for kind, size in (("Forecast", 5), ("Stock", 50))
    )
    path = saved("sku,date,Measure,value", *rows)
    with pytest.raises(InputError, match="which Measure is the demand"):
        demands(path)
    assert demands(path, "Measure=Forecast") == {"A": [5, 10]}
