"""Stacked blocks, a column for each item, and workbooks and headers with more in them than is asked for."""

import warnings
from functools import partial
from pathlib import Path

import pytest

from rww_models import Dialect, InputError, InputWarning, estimate, read_catalogue, read_history

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CASES = Path(__file__).parent / "cases"
catalogue_in = partial(read_catalogue, setup_cost=100, holding_cost=1)


def demands(path, **options):
    return {name: problem.demand.tolist() for name, problem in catalogue_in(path, **options).items()}


def test_stacked_records_are_items():
    assert demands(CASES / "stacked_mrp.csv") == {"Product 1": [140, 150, 160], "Product 2": [40, 50, 60]}


def test_a_block_may_have_its_name_above_it(saved):
    path = saved("Bolt,,,", "Week,1,2,3", "Demand,1,2,3", "", "Nut,,,", "Week,1,2,3", "Demand,4,5,6")
    assert demands(path) == {"Bolt": [1, 2, 3], "Nut": [4, 5, 6]}


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (["B,1,2,3", "Demand,4,x,6"], r"item B.*row 4, column C \(2\): 'x' is not a number"),
        (["B,2,3,4", "Demand,4,5,6"], "row 4.*is there twice"),
        (["B,1,2,3", "Demand,4,5,6", "A,1,2,3", "Demand,4,5,6"], "row 5.*name of its own"),
    ],
)
def test_a_fault_in_a_block_is_named_where_it_stands(saved, second, message):
    with pytest.raises(InputError, match=message):
        demands(saved("A,1,2,3", "Demand,7,8,9", *second))


def test_a_column_for_each_item():
    with pytest.warns(InputWarning, match="'Jeans', 'Tops', 'Boots' are taken as items"):
        found = demands(CASES / "item_per_column.csv")
    assert found == {"Jeans": [120, 130, 140], "Tops": [90, 120, 95], "Boots": [150, 170, 145]}


def test_such_items_may_be_numbers_start_late_or_have_a_total(saved):
    path = saved("month,4711,815,new,Total", "2027-01,1,2,,3", "2027-02,4,5,6,15")
    assert demands(path, per="month") == {"4711": [1, 4], "815": [2, 5], "new": [0, 6]}
    with pytest.raises(InputError, match=r"item new.*row 2, column new: the cell is empty"):
        demands(path)


def test_such_items_take_their_costs_from_an_item_sheet(workbook):
    demand = [["Year", "Month", "A", "B"], [2027, 1, 1, 2], [2027, 2, 3, 4]]
    found = catalogue_in(workbook(demand=demand, items=[["item", "price"], ["B", 7], ["A", 5]]))
    assert [(own.demand.tolist(), own.unit_cost.mean[0]) for own in found.values()] == [
        ([1, 3], 5),
        ([2, 4], 7),
    ]
    assert list(found["A"].periods) == ["2027-01", "2027-02"]


@pytest.mark.parametrize("titles", ["Our forecast,Actuals", "Demnd,Other", "North (EUR),South (EUR)"])
def test_columns_that_may_be_figures_are_no_items(saved, titles):
    with pytest.raises(InputError, match="there is no demand column"):
        demands(saved(f"month,{titles}", "2027-01,1,2", "2027-02,3,4"))


def test_a_cover_sheet_is_passed_over_without_a_word():
    with warnings.catch_warnings(action="error"):
        history = read_history(CASES / "cover_sheet.xlsx")
    assert estimate(history, 2, radius=1).mean.tolist() == [23, 23]


def test_so_are_a_template_and_a_legend(workbook):
    titles = ["period", "demand"]
    legend = [titles, ["the month", "what is sold"]]
    assert demands(workbook(template=[titles], legend=legend, plan=[titles, [1, 5], [2, 6]])) == {"": [5, 6]}


def test_a_series_is_suggested_and_called_by_the_name_that_is_its_own():
    path = CASES / "imf_header.csv"
    with pytest.raises(InputError, match=r"is it 'PCOPP' \(Copper, grade A.*history='PCOPP'"):
        read_history(path, column="Copper")
    with pytest.raises(InputError, match="is it 'PALUM'"):
        read_history(path, column="aluminium")
    with pytest.warns(InputWarning, match=r"imf_header.csv \(PCOPP\)"):
        assert estimate(read_history(path, column="PCOPP"), 1, radius=1).mean.tolist() == [9050]


@pytest.mark.parametrize("wanted", [None, "metal", "zzz"])
def test_the_message_is_short_however_many_series_there_are(saved, wanted):
    titles = ",".join(f"metal {number} " + "of a long description " * 9 for number in range(300))
    codes = ",".join(f"P{number}" for number in range(300))
    rows = (f"2026-{month:02}" + ",5" * 300 for month in range(1, 9))
    with pytest.raises(InputError, match="'P0'") as refusal:
        read_history(saved(f"code,{codes}", f"name,{titles}", *rows), dialect=Dialect(), column=wanted)
    assert len(str(refusal.value)) < 600
