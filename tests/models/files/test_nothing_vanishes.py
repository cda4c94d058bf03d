"""No row and no sheet is left out without a word."""

import warnings

import openpyxl
import pytest

from rww_models import Dialect, InputError, InputWarning, read_portfolio, read_problem

COSTS = {"setup_cost": 1, "holding_cost": 1}
ITEMS = ("item,setup_cost,holding_cost,w1,w2", "table,10,1,100,0", "leg,10,1,0,0", "glue,10,1,0,0")
DEMAND = [("month", "demand"), ("Jan", 50), ("Feb", 20)]

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")


def notes_of(path, **how):
    with warnings.catch_warnings(record=True, action="always") as caught:
        read_problem(path, **COSTS, **how)
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("cell", "first"), [("50 kg", 50), ("1000 kg", 1000), ("0.5t", 0.5), ("50 pcs.", 50)]
)
def test_a_first_row_with_a_unit_in_a_cell(saved, cell, first):
    path = saved("month,demand", f"Jan,{cell}", "Feb,20", "Mar,30")
    assert read_problem(path, **COSTS).demand.tolist() == [first, 20, 30]
    assert f"taken to be in that of {cell!r}" in notes_of(path)


def test_a_typed_unit_converts_the_prices(saved):
    path = saved("month,demand,price per tonne", "Jan,50 kg,2000", "Feb,20 kg,2000")
    assert read_problem(path, **COSTS).unit_cost.mean.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (("month,demand", "Jan,50 kg", "Feb,2 t"), "row 3.*unit is not that"),
        (("month,demand (t)", "Jan,50 kg", "Feb,20"), "row 2.*different units"),
        (("month,demand", "Jan,50k", "Feb,20"), "row 2.*not a number"),
        (("month,demand", "Jan,5 per week", "Feb,20"), "row 2.*not a number"),
    ],
)
def test_a_first_row_that_is_unclear_is_refused(saved, rows, fault):
    with pytest.raises(InputError, match=fault):
        read_problem(saved(*rows), **COSTS)


def test_a_row_of_units_is_still_one(saved):
    assert read_problem(saved("month,demand", ",1000 kg", "Jan,5", "Feb,2"), **COSTS).demand.tolist() == [
        5,
        2,
    ]
    assert "row 2: it is taken for a row of units" in notes_of(saved("month,demand", "Dec,kg", "Jan,5"))


def test_a_bill_with_a_unit_in_its_first_row(saved):
    bill = saved("parent,component,quantity", "table,glue,0.5 kg", "table,leg,4", name="bill.csv")
    with pytest.warns(InputWarning, match="'0.5 kg' is taken to be in the unit that glue is counted in"):
        assert read_portfolio(saved(*ITEMS), components=bill).components == {"table": {"glue": 0.5, "leg": 4}}
    bill = saved("parent,component,quantity", "table,glue,0.5 kg", "leg,glue,20 g", name="bill.csv")
    with pytest.raises(InputError, match=r"row 3.*glue is counted in another unit"):
        read_portfolio(saved(*ITEMS), components=bill)


def test_every_sheet_that_is_not_used_is_named(workbook):
    orders = [("order", "quantity", "due"), ("PO-1", 100, "Feb")]
    path = workbook(demand=DEMAND, costs=[["unit_cost"], [3]], open=orders, empty=[], old=DEMAND)
    book = openpyxl.load_workbook(path)
    book["old"].sheet_state = "hidden"
    book.save(path)
    assert "not used is the sheet 'open';" in notes_of(path)
    assert "the sheet 'old' is hidden" in notes_of(path)
    assert "open" not in notes_of(path, dialect=Dialect(ignore=["open"])).replace(str(path), "")
