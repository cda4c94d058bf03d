"""What is on order is not bought again."""

import json
from datetime import datetime
from pathlib import Path

import pytest

from rww_models import Dialect, InputError, InputWarning, read_catalogue, read_problem
from support import rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CASES = Path(__file__).parent / "cases"
COSTS = {"setup_cost": 1, "holding_cost": 1}
MONDAYS = "2031-03-03", "2031-03-10", "2031-03-17"
FORECAST = [("Item", *MONDAYS), ("bolt", 50, 50, 50), ("nut", 5, 5, 5)]


def receipts(saved, *rows, periods=MONDAYS, title="period", **options):
    demand = saved(f"item,{title},uom,demand", *(f"bolt,{each},kg,50" for each in periods), name="demand.csv")
    return read_problem(demand, open_orders=saved(*rows), **COSTS, **options).receipts.tolist()


def on_order(path, **options):
    problems = read_catalogue(path, **COSTS, **options)
    return {name: each.receipts.tolist() for name, each in problems.items() if each.receipts is not None}


def test_a_workbooks_open_orders_are_not_bought_again():
    result = rww("solve", CASES / "open_orders.xlsx", "--orders", "--json")
    assert sum(row["order"] for row in json.loads(result.stdout) if row["item"] == "bolt") == 50
    assert "it is read as open orders" in result.stderr


@pytest.mark.parametrize(
    "rows",
    [
        ("item,quantity,due", "bolt,30,2031-03-10"),
        ("SKU,Qty,ETA", "BOLT,10,2031-03-10", ",20,16/03/2031"),
        ("PO,Part no,Order date,Ordered,Received,Due date", "7,bolt,2031-01-01,50,20,2031-W11"),
        ("item,order qty,open qty,delivery date", "bolt,90,30,2031-03-12", "bolt,90,0,"),
        ("item,quantity,unit,due,vendor", "bolt,0.02,t,2031-03-12,A", "bolt,10000,g,2031-03-12,B"),
        ("item,qty,due,status", "bolt,30,2031-03-10,Open", "bolt,9,2031-03-10,Cancelled"),
        ("item,qty,received,due", "bolt,30,,47917", "bolt,10,11,2031-03-10"),
        ("item,quantity,due", "-,-,", "bolt,30,2031-03-10"),
        ("quantity,due", "30,10 March 2031"),
    ],
)
def test_ways_to_write_the_same_order(saved, rows):
    assert receipts(saved, *rows) == pytest.approx([0, 30, 0])


@pytest.mark.parametrize(
    ("title", "periods", "due"),
    [
        ("month", ("2031-01", "2031-02", "2031-03"), ("2031-02-01", "2031-02-28")),
        ("date", ("2031-01-31", "2031-02-28", "2031-03-31"), ("2031-02-01", "2031-02")),
        ("date", ("2031-03-31", "2031-06-30", "2031-09-30"), ("2031-04-01", "2031-06-30")),
        ("week", ("2031-W10", "2031-W11", "2031-W12"), ("2031-03-10", "2031-03-16 23:00")),
        ("week ending", ("2031-03-09", "2031-03-16", "2031-03-23"), ("2031-03-10", "2031-03-16")),
        ("date", ("2031-03-07", "2031-03-10", "2031-03-11"), ("2031-03-08", "2031-03-10")),
        ("period", (1, 2, 3), (2, "02")),
        ("period", ("W7", "W8", "W9"), ("w8", 8)),
        ("month", ("Jan", "Feb", "Mar"), ("Feb", "FEB")),
    ],
)
def test_both_ends_of_a_period(saved, title, periods, due):
    rows = (f"bolt,5,{each}" for each in due)
    assert receipts(saved, "item,qty,due", *rows, periods=periods, title=title) == [0, 10, 0]


@pytest.mark.parametrize(
    ("periods", "before", "after"), [(MONDAYS, "2031-03-02", "2031-03-24"), ((5, 6, 7), 4, 8)]
)
def test_orders_outside_the_plan_are_noted(saved, periods, before, after):
    with pytest.warns(InputWarning) as notes:
        found = receipts(saved, "item,qty,due", f"bolt,7,{before}", f"bolt,9,{after}", periods=periods)
    assert found == [7, 0, 0]
    said = " ".join(str(each.message) for each in notes)
    assert "row 2: bolt is overdue, and taken to arrive in the first period" in said
    assert "row 3: bolt is due after the last period" in said


@pytest.mark.parametrize(
    ("rows", "options", "fault"),
    [
        (("item,qty,due", "bolt,5,"), {}, "row 2, column due: the date is missing"),
        (("item,qty,due", "bolt,5,soon"), {}, "'soon' is not a date"),
        (("item,qty,due", "bolt,5,03/11/2031"), {}, "settle it with --date-order"),
        (("item,qty,due", "bolt,-5,2031-03-10"), {}, "row 2, column qty"),
        (("item,qty,unit,due", "bolt,5,litre,2031-03-10"), {}, "convert it"),
        (("item,qty,yield,due", "bolt,5,90%,2031-03-10"), {}, "may change what a row means"),
        (("item,qty", "bolt,5"), {}, "needs a column due"),
        (("item,qty,due", "bolt,5,2031-03-10"), {"periods": (1, 2)}, "they have no dates"),
        (("item,qty,due", "bolt,5,2031-03-10"), {"receipts": 1}, "not both"),
    ],
)
def test_an_order_whose_meaning_is_unclear(saved, rows, options, fault):
    with pytest.raises(InputError, match=fault):
        receipts(saved, *rows, **options)


def test_each_item_of_a_long_catalogue_has_its_own(saved):
    """Such items are otherwise read together."""
    demand = saved("item,1,2", *(f"p{at},5,5" for at in range(9)), name="demand.csv")
    orders = saved("item,qty,due", "p6,10,1")
    costs = "--setup-cost", 9, "--holding-cost", 1
    result = rww("solve", demand, "--open-orders", orders, *costs, "--orders", "--json")
    assert [row["item"] for row in json.loads(result.stdout)] == [f"p{at}" for at in range(9) if at != 6]


@pytest.mark.parametrize(
    ("sheet", "titles"),
    [("Open POs", ("Item", "Quantity", "Date", "Note")), ("Sheet2", ("Item", "Qty", "Due", "Vendor"))],
)
def test_a_sheet_is_known_by_its_name_or_its_columns(workbook, sheet, titles):
    path = workbook(**{sheet: [titles, ("nut", 4, datetime(2031, 3, 18), "x")], "Plan": FORECAST})
    assert on_order(path) == {"nut": [0, 0, 4]}
    assert on_order(path, dialect=Dialect(ignore=[sheet])) == {}


@pytest.mark.parametrize("further", ["Note", "Customer"])
def test_open_orders_may_be_the_demand(workbook, further):
    orders = [("Item", "Quantity", "Date", further), ("nut", 4, MONDAYS[0], "x")]
    path = workbook(**{"Open orders": orders, "Items": [("Item", "MOQ"), ("nut", 9)]})
    assert read_catalogue(path, per="week", **COSTS)["nut"].demand.tolist() == [4]


def test_a_sheet_that_lacks_a_title_is_not_passed_over(workbook):
    path = workbook(Forecast=FORECAST, POs=[("Item", "Qty", "Dock"), ("nut", 4, MONDAYS[1])])
    with pytest.raises(InputError, match="name yours with --column due=TITLE"):
        on_order(path)
    assert on_order(path, dialect=Dialect(columns={"due": "Dock"})) == {"nut": [0, 4, 0]}


def test_no_order_is_counted_twice(workbook):
    orders = [("Item", "Qty", "Due"), ("nut", 4, MONDAYS[1])]
    items = [("Item", "On order", "MOQ"), ("nut", 4, 1), ("bolt", 0, 1)]
    with pytest.warns(InputWarning, match="'On order' has no dates, and is not used"):
        assert on_order(workbook(Forecast=FORECAST, POs=orders, Items=items)) == {"nut": [0, 4, 0]}
    with pytest.raises(InputError, match=r"it has open orders in .*POs.* and in .*Inbound"):
        on_order(workbook(Forecast=FORECAST, POs=orders, Inbound=orders))
    own = [("Item", "Week", "Demand", "Receipts"), ("nut", MONDAYS[0], 5, 4), ("nut", MONDAYS[1], 5, 0)]
    with pytest.raises(InputError, match="it has receipts of its own"):
        on_order(workbook(Forecast=own, POs=orders))
