"""The list of orders, as it is sent out."""

import csv
import io
import json
from datetime import datetime

import openpyxl
import pytest

from support import rww

WEEKS = "2031-03-03", "2031-03-10", "2031-03-17"
ITEMS = [
    ("Item", "Description", "Supplier", "UoM", "Price (EUR)", "Order cost", "Lead time (days)", "On hand"),
    ("bolt", "+M8 bolt", "Sea", "pcs", 1.1, 10, 14, 0),
    ("bolt", None, "Local", "pcs", 3, 10, 0, 0),
    ("glue", "Wood glue", "LOCAL", "kg", 0.7, 10, 7, 1),
    ("stool", "Stool", None, "pcs", 20, 10, 0, 0),
]
FORECAST = [("Item", *WEEKS), ("bolt", 5, 0, 100), ("glue", 1, 3, 0), ("stool", 0, 0, 2)]
BREAKS = [("Item", "Supplier", "From", "Price"), ("bolt", "Sea", 100, 0.9)]
FIRST, SECOND, THIRD = map(datetime.fromisoformat, WEEKS)


def sheets(path, *options):
    result = rww("solve", path, "--orders", "--output", orders := path.with_name("orders.xlsx"), *options)
    assert result.exit_code == 0, result.stderr
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(orders, data_only=True)}


@pytest.mark.parametrize("further", [{}, {"Suppliers": [("Supplier", "Freight"), ("Local", 1), ("Sea", 1)]}])
def test_each_supplier_has_a_sheet_with_real_dates(workbook, further):
    found = sheets(workbook(Items=ITEMS, Forecast=FORECAST, Breaks=BREAKS, **further), "--holding-cost", 0.1)
    assert found.keys() == {"orders", "Sea", "Local"}
    titles = "supplier item description ordered arrives quantity unit price value currency"
    assert found["Sea"] == [
        tuple(titles.split()),
        ("Sea", "bolt", "+M8 bolt", FIRST, THIRD, 100, "pcs", 0.9, 90, "EUR"),
    ]
    assert [row[1:] for row in found["Local"][1:]] == [
        ("bolt", "+M8 bolt", FIRST, FIRST, 5, "pcs", 3, 15, "EUR"),
        ("glue", "Wood glue", FIRST, SECOND, 3, "kg", 0.7, 2.1, "EUR"),
    ]
    every = [dict(zip(found["orders"][0], row, strict=True)) for row in found["orders"][1:]]
    assert [(row["item"], row["period"], row["value"]) for row in every[3:]] == [("stool", THIRD, 40)]


def test_any_supplier_has_a_sheet_that_excel_opens(saved):
    names = "orders", "History", "a/b: [c]?", "'x'", "*", "y" * 40, "y" * 41, "😀" * 20
    rows = (f"p{at},{name},5,5" for at, name in enumerate(names))
    found = sheets(saved("item,supplier,1,2", *rows), "--setup-cost", 9, "--holding-cost", 1)
    wanted = "orders (2)", "History (2)", "a b c", "x", "sheet", "y" * 31, "y" * 27 + " (2)", "😀" * 15
    assert [(title, rows[1][0]) for title, rows in found.items()][1:] == list(zip(wanted, names, strict=True))


@pytest.mark.parametrize(
    ("label", "cell"),
    [("2031-W10", FIRST), ("2031-03", datetime(2031, 3, 1)), ("2031", 2031), ("Mar", "Mar")],
)
def test_a_period_is_a_date_only_if_it_has_one(saved, label, cell):
    path = saved("period,demand,setup_cost,holding_cost", f"{label},5,1,1")
    assert sheets(path)["orders"][1][:3] == (cell, 5, cell)


def test_the_released_columns_keep_their_places(saved):
    rows = (f"p{at},Part {at},S{at % 2},{at + 1},1,5,5,5" for at in range(9))  # enough to be read together
    path = saved("item,description,vendor,price ($),lead_time,on hand,1,2", *rows)
    listed = rww("solve", path, "--setup-cost", 9, "--holding-cost", 1, "--orders").stdout
    titles, *_, last = csv.reader(io.StringIO(listed))
    assert ",".join(titles) == "period,item,order,arrives,price,value,supplier,description,currency"
    assert last == ["1", "p8", "5", "2", "9", "45", "S0", "Part 8", "$"]


def test_a_single_problem_is_named_by_its_sku(saved):
    path = saved("SKU,period,demand,setup_cost,unit_cost,holding_cost", "A-1,1,3,1,0.1,1")
    (order,) = json.loads(rww("solve", path, "--orders", "--json").stdout)
    assert order == {"period": 1, "order": 3, "arrives": 1, "price": 0.1, "value": 0.3, "item": "A-1"}
