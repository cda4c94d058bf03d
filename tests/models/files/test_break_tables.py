"""Price breaks from an option, a column, a sheet or a file of their own."""

import csv
import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from rww_models import (
    Dialect,
    InputError,
    InputWarning,
    read_catalogue,
    read_plan,
    read_problem,
    write_problem,
)
from support import rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CASES = Path(__file__).parent / "cases"
BREAKS = ((300, 0.1), (600, 0.25))
DEMAND = [60, 100, 140, 200, 120, 80]
COSTS = {"setup_cost": 150, "holding_cost": 1}
WIDE = [["item", "price", *(f"W{week}" for week in range(1, 7))], ["bolt", 7, *DEMAND], ["nut", 2, *DEMAND]]


@pytest.fixture
def single(saved):
    return saved(
        "period,demand,setup_cost,unit_cost,holding_cost",
        *(f"{t},{d},150,7,1" for t, d in enumerate(DEMAND, 1)),
    )


@pytest.fixture
def wide(saved):
    return saved(*(",".join(map(str, row)) for row in WIDE), name="items.csv")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "300:10%,600:25%",
        "300:0.1,600:0.25",
        "600=25% 300=10%",
        "300: 10 %; 600: 25 %",
        "300:0,1;600:0,25",
        "[[300, 0.1], [600, 0.25]]",
        '{"300": 0.1, "600": 0.25}',
    ],
)
def test_an_option_and_a_column_take_the_same_text(single, saved, text):
    plan = json.loads(rww("solve", single, "--discounts", text, "--json").stdout)
    assert (plan["cost"], plan["discounts"], plan["version"]) == (5300, [0, 0.25, 0, 0, 0, 0], 3)
    quoted = text.replace('"', '""')
    assert read_problem(saved("demand,discounts", f'60,"{quoted}"', "100,"), **COSTS).discounts == BREAKS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("300", "write them as"),
        ("300:10", "must be below 1"),
        ("300:9%,600:8%", "must rise"),
        ("b.csv", "--price-breaks"),
    ],
)
def test_a_bad_option(single, text, message):
    result = rww("solve", single, "--discounts", text)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_doubtful_quantity_is_not_guessed(saved):
    path = saved("demand;discounts", "60;1.000:10%")
    with pytest.raises(InputError, match=r"row 2, column discounts: the break '1.000' may be 1 or 1000"):
        read_problem(path, **COSTS)
    assert read_problem(path, dialect=Dialect(decimal=","), **COSTS).discounts == ((1000, 0.1),)


def test_a_record_of_discounts_given_is_no_list_of_breaks(saved):
    with pytest.warns(InputWarning, match="not used are the columns 'Discounts'"):
        assert read_problem(saved("demand,Discounts", "60,0.2", "70,0"), **COSTS).discounts is None


@pytest.mark.parametrize(
    "rows",
    [
        ["item,quantity,price", "bolt,300,6.3", "bolt,600,5.25"],
        ["SKU;Min Qty;Unit Price (€)", "bolt;600;5,25", ";1;7", ";300;6,30", ";450;6,30"],
        [
            "Part,Qty,Price,Supplier",
            "bolt,1-299,$7.00,Acme",
            "bolt,300-599,$6.30,Acme",
            "bolt,600+,$5.25,Acme",
        ],
        ["item,from,discount", "bolt,0,0", "bolt,300,10%", "bolt,600,0.25"],
        ["item,quantity,Discount (%)", "bolt,300,10", "bolt,600,25"],
    ],
)
def test_a_file_of_breaks(saved, wide, single, rows):
    breaks = saved(*rows, name="breaks.csv")
    items = read_catalogue(wide, price_breaks=breaks, **COSTS)
    assert (items["bolt"].discounts, items["nut"].discounts) == (BREAKS, None)
    assert read_problem(single, price_breaks=breaks).discounts == BREAKS


def test_the_table_gives_the_price_that_the_holding_rate_needs(saved):
    breaks = pd.DataFrame({"quantity": [0, 300], "price": [8.0, 6.0]})
    problem = read_problem(
        saved("demand", "60"), price_breaks=breaks, setup_cost=1, holding_rate=0.3, per="month"
    )
    assert (problem.unit_cost.mean[0], problem.discounts) == (8, ((300, 0.25),))
    assert problem.holding_cost.mean[0] == pytest.approx(0.2)


def test_breaks_in_other_units(saved):
    path = saved("demand (kg),price (EUR/kg)", "600,2")
    breaks = saved("quantity (t),price (EUR/t)", "2,1800", name="breaks.csv")
    assert read_problem(path, price_breaks=breaks, **COSTS).discounts == ((2000, 0.1),)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["bolt,300,6", "bolt,600,6.5"], "row 3, column price: this is dearer than row 2"),
        (["bolt,300,6", "bolt,300,5"], "row 2, column quantity: row 3 has a break at 300 too"),
        (["bolt,300,8"], "row 2, column price: this is above the item's unit_cost of 7"),
        (["bolt,1,8", "bolt,300,6"], "the item's unit_cost is 7; make them agree"),
        (["bolt,300,"], "row 2, column price: the cell is empty"),
        (["bolt,-300,6"], "must not be negative"),
        (["bolt,300,0"], "a price must be above 0"),
        ([",300,6"], "the first row has no name"),
    ],
)
def test_bad_rows(saved, wide, rows, message):
    with pytest.raises(InputError, match=message):
        read_catalogue(wide, price_breaks=saved("item,quantity,price", *rows, name="breaks.csv"), **COSTS)


def test_prices_need_one_to_be_compared_with(saved):
    breaks = saved("quantity,price", "300,6", "600,3", name="breaks.csv")
    with pytest.raises(InputError, match="no price below 300, and the item has a unit_cost that varies"):
        read_problem(saved("demand,price", "60,7", "70,8"), price_breaks=breaks, **COSTS)
    problem = read_problem(saved("demand", "60"), price_breaks=breaks, min_order=300, **COSTS)
    assert (problem.unit_cost.mean[0], problem.discounts) == (6, ((600, 0.5),))


def test_a_misspelt_item_is_noted(saved, wide):
    with pytest.warns(InputWarning, match="not used are the rows of blot"):
        read_catalogue(wide, price_breaks=saved("item,quantity,price", "blot,300,6"), **COSTS)


@pytest.mark.parametrize("name", ["Price_breaks", "Sheet2"])
def test_a_sheet_of_breaks(tmp_path, name):
    rows = [["item", "quantity", "price"], ["bolt", 300, 6.3], ["bolt", 600, 5.25]]
    path = workbook(tmp_path / "plan.xlsx", **{name: rows, "Demand": WIDE})
    options = ("--setup-cost", 150, "--holding-cost", 1)
    result = rww("solve", path, *options, "--orders")
    orders = [row for row in csv.DictReader(io.StringIO(result.stdout)) if row["item"] == "bolt"]
    assert [(row["order"], float(row["discount"])) for row in orders] == [("60", 0), ("640", 0.25)]
    assert "it is read as price breaks" in result.stderr
    without = rww("solve", path, *options, "--ignore", name.replace("_", " "))
    assert (without.exit_code, "discount" in without.output) == (0, False)


def test_a_sheet_of_minimums_and_prices_is_still_a_sheet_of_items(tmp_path):
    demand = [[row[0], *row[2:]] for row in WIDE]
    path = workbook(
        tmp_path / "plan.xlsx",
        Demand=demand,
        Items=[["item", "MOQ", "price"], ["bolt", 300, 7], ["nut", 50, 2]],
    )
    bolt = read_catalogue(path, **COSTS)["bolt"]
    assert (bolt.discounts, bolt.min_order[0], bolt.unit_cost.mean[0]) == (None, 300, 7)


@pytest.mark.parametrize("kind", ["json", "csv", "xlsx"])
def test_problems_and_plans_are_stored_whole(single, tmp_path, kind):
    problem = read_problem(single, discounts=dict(BREAKS))
    write_problem(problem, stored := tmp_path / "problem.json")
    assert read_problem(stored).discounts == BREAKS
    assert "25%" in rww("solve", stored).stdout
    rww("solve", stored, "--output", output := tmp_path / f"plan.{kind}")
    assert read_plan(output, problem).cost == 5300


def test_the_file_of_breaks_is_never_overwritten(single, saved):
    breaks = saved("quantity,price", "300,6.3", name="breaks.csv")
    assert "is an input" in rww("solve", single, "--price-breaks", breaks, "--output", breaks).stderr


@pytest.mark.parametrize(
    ("items", "breaks", "cost"),
    [
        ("bolt", "two_suppliers", 18010),
        ("bolt", "expired", 20010),
        ("bolt_and_nut", "other_title", 42020),
        ("bolt_and_nut", "upper_case", 42020),
    ],
)
def test_only_an_items_own_breaks_count(items, breaks, cost):
    result = rww("solve", CASES / f"{items}.csv", "--price-breaks", CASES / f"breaks_{breaks}.csv", "--json")
    assert sum(plan["cost"] for plan in json.loads(result.stdout)) == cost


def test_a_price_in_another_currency():
    with pytest.raises(
        InputError, match="row 2, column price: this is in USD, and the plan's costs are in EUR"
    ):
        read_catalogue(CASES / "bolt.csv", price_breaks=CASES / "breaks_in_dollars.csv")


@pytest.mark.parametrize(
    "rows",
    [
        ("item,quantity,price,price unit", "glue,2000,180,100"),
        ("item,quantity,UoM,price", "glue,2,t,1800"),
        ("item,quantity,price per kg,unit", "glue,2,1.8,t"),
        ("item,quantity,price,per", "glue,2 t,0.9,500 g"),
        ("Stock keeping code,quantity,price", "GLUE,2000,1.8"),
        ("item,quantity,price,status", "glue,2000,1.8,active", "glue,3000,1,expired"),
    ],
)
def test_ways_to_write_the_same_break(saved, rows):
    items = saved("item,UoM,price,w1,w2", "glue,kg,2,5,5", "nut,pcs,2,5,5")
    glue, nut = read_catalogue(items, price_breaks=saved(*rows, name="b.csv"), **COSTS).values()
    assert (glue.discounts, nut.discounts) == (((2000, 0.1),), None)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            ("item,supplier,quantity,price", "bolt,A,300,6", "bolt,B,600,5"),
            "from A, B, and the item names no",
        ),
        (("code,quantity,price", "B-1,300,6"), "column code: if this names the items, none of them has"),
        (("item,quantity,price,scrap", "bolt,300,6,0.1"), "column scrap: this may change what a row means"),
        (("item,quantity,price,currency", "bolt,300,6,EUR", "bolt,600,5,USD"), "an earlier amount is in EUR"),
        (("item,quantity (t),price per kg", "bolt,3,6"), "bolt is counted in another unit"),
    ],
)
def test_breaks_whose_meaning_is_unclear(saved, wide, rows, message):
    with pytest.raises(InputError, match=message):
        read_catalogue(wide, price_breaks=saved(*rows, name="breaks.csv"), **COSTS)
