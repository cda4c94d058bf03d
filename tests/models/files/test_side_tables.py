"""What every side table gets from the one reader: units, currencies, dates, names and options."""

import json
from pathlib import Path

import pytest

from rww_models import InputError, InputWarning, read_portfolio
from rww_solvers import solve
from support import rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CASES = Path(__file__).parent / "cases"
BOLT = CASES / "bolt.csv"


def terms(saved, *rows, items=BOLT, **options):
    (joint,) = read_portfolio(items, suppliers=saved(*rows), **options).joint_orders.values()
    return joint.cost, joint.min_value


def test_a_minimum_value_in_thousands():
    plan = solve(read_portfolio(BOLT, suppliers=CASES / "suppliers_in_thousands.csv"))
    assert plan.plans["bolt"].orders.tolist() == pytest.approx([3000, 0])


def test_a_supplier_in_another_currency():
    with pytest.raises(InputError, match=r"row 2, column cost \(JPY\): this is in JPY.*in EUR"):
        read_portfolio(BOLT, suppliers=CASES / "suppliers_in_yen.csv")


@pytest.mark.parametrize(
    "rows",
    [
        ("Vendor,Freight EUR,Min value kEUR", "ACME,40,1.5"),
        ("supplier,cost,min_value,currency", "Acme,40,1500,eur", "Other,500,30000,JPY"),
        ("supplier;cost;min_value", ";€;k€", "Acme;40;1,5"),
        ("supplier,cost,min_value,scrap,level", "Acme,€40,1500,0%,A"),
    ],
)
def test_ways_to_write_the_same_terms(saved, rows):
    assert terms(saved, *rows) == (40, 1500)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (("supplier,cost,currency", "Acme,40,USD"), "this is in USD"),
        (("supplier,cost", "Acme,40 GBP"), "this is in GBP"),
        (("supplier,cost", "Acme,3%"), "not a percentage"),
        (("supplier,cost (EUR),currency", "Acme,40,USD"), "do not give one unit"),
        (("supplier,min_value,UoM", "Acme,40,kg"), "column UoM: this may change what a row means"),
        (("supplier,cost,Valid from (planned) date", "Acme,40,2020-01-01"), "--column suppliers.valid_from="),
        (("supplier,cost,valid to", "Acme,40,soon"), "row 2, column valid to: 'soon' is not a date"),
    ],
)
def test_what_changes_a_row_is_understood_or_refused(saved, rows, fault):
    with pytest.raises(InputError, match=fault):
        terms(saved, *rows)


def test_items_in_two_currencies_are_no_portfolio(saved):
    items = saved("item,setup_cost,holding_cost,currency,w1,w2", "a,1,1,EUR,5,5", "b,1,1,USD,5,5")
    with pytest.raises(InputError, match="item b is in USD and item a in EUR"):
        read_portfolio(items)


@pytest.mark.parametrize(
    "rows",
    [
        ("supplier,valid from,valid to,cost", "Acme,,2020-12-31,1", "Acme,2021-01-01,31.12.9999,2"),
        ("supplier,valid from,cost", "Acme,2021-01-01,2", "Acme,2019-01-01,1", "Acme,2199-01-01,3"),
        ("supplier,valid until,cost", "Acme,01/02/2020,1", "Acme,,2"),
        ("supplier,valid until,cost", "Acme,43831,1", "Acme,NULL,2"),
    ],
)
def test_a_plan_without_dates_goes_by_today(saved, rows):
    with pytest.warns(InputWarning, match="left out as not valid on .*, which is today: row [23]"):
        assert terms(saved, *rows) == (2, 0)


@pytest.mark.parametrize(("begins", "cost"), [("2031-05", 1), ("2031-06", 2)])
def test_a_plan_with_dates_goes_by_its_first(saved, begins, cost):
    items = saved("item,supplier,month,demand", f"a,Acme,{begins},5", name="items.csv")
    rows = "supplier,from date,to date,cost", "Acme,2031-01-01,2031-05,1", "Acme,2031-06-01,,2"
    assert terms(saved, *rows, items=items, setup_cost=1, holding_cost=1) == (cost, 0)


def test_a_date_in_doubt_is_refused_only_if_it_matters(saved):
    items = saved("item,supplier,setup_cost,holding_cost,2031-03,2031-04", "a,Acme,1,1,5,5", name="items.csv")
    rows = "supplier,valid from,valid to,cost", "Acme,,01/04/2031,1", "Acme,02/04/2031,,2"
    with pytest.raises(InputError, match="'01/04/2031' may be 2031-04-01 or 2031-01-04; settle it"):
        terms(saved, *rows, items=items)
    rows = "supplier,valid to,cost", "Acme,15/03/2031,1"
    with pytest.warns(InputWarning, match="row 2 begins or ends within the plan"):
        assert terms(saved, *rows, items=items) == (1, 0)


def legs(*options, bill=CASES / "bill_other_titles.csv", items=CASES / "items.csv"):
    result = rww("solve", items, "--components", bill, "--json", *options)
    if result.exit_code:
        return result.stderr
    return next(sum(plan["orders"]) for plan in json.loads(result.stdout)["plans"] if plan["item"] == "leg")


def test_the_options_reach_a_side_table(saved):
    assert legs("--column", "parent=menu_item", "--column", "quantity=quantity_per_item") == 400
    bill = saved("A,B,C,Site,Scrap", "table,leg,4,North,9", "table,leg,3,South,9")
    titles = "--column", "parent=A", "--column", "component=B", "--column", "components.quantity=C"
    assert legs(*titles, "--ignore", "scrap", "--where", "site=south", bill=bill) == 300
    assert legs(
        *titles, "--unit", "scrap=%", "--where", "components.Site!=South", bill=bill
    ) == pytest.approx(436)


def test_an_option_that_is_for_the_demand_leaves_a_side_table_whole(saved):
    items = saved(
        "item,Site,Quantity,setup_cost,holding_cost,w1,w2", "table,X,1,1,1,100,0", "leg,X,1,1,1,0,0"
    )
    bill = saved("parent,component,quantity,site", "table,leg,4,", name="bill.csv")
    assert legs("--where", "Site=X", "--ignore", "Quantity", bill=bill, items=items) == 400


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        (("--column", "parent=Dish"), "there is none with the title 'Dish'"),
        (("--column", "components.parent=Dish"), "a table of components needs a column parent"),
        (("--column", "components.price=ingredient"), "'price' is not one of the columns of components"),
        (("--where", "suppliers.Town=Ely"), "is for a table of suppliers, and there is none"),
        (("--where", "components.Town=Ely"), "--where needs a column 'Town'"),
        (("--unit", "quantity=g", "--price-breaks", CASES / "breaks_expired.csv"), "say which is meant"),
    ],
)
def test_an_option_that_reaches_nothing(options, fault):
    assert fault in legs(*options)


def press(saved, *rows):
    titles = "item,setup_cost,holding_cost,Press per unit (min),press_per_setup (h),2031-W01,2031-W02"
    items = saved(titles, "a,1,1,6,2,5,5", name="items.csv")
    found = read_portfolio(items, resources=saved(*rows)).resources["press"]
    return found.capacity, found.per_unit["a"], found.per_setup["a"], found.overtime_cost


@pytest.mark.parametrize(
    "rows",
    [
        ("resource,capacity (hours),overtime cost", "press,40,30"),
        ("Machine,capacity (h/week),overtime cost per minute", "press,40,0.5"),
        ("resource,capacity,unit,overtime cost", "press,40,hours per week,30", "store,9,pallets,"),
    ],
)
def test_what_items_use_is_converted_to_the_capacitys_unit(saved, rows):
    assert press(saved, *rows) == pytest.approx((40, 0.1, 2, 30))


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (("resource,capacity (hours per day)", "press,8"), "by the day, and the periods are weekly"),
        (("resource,capacity (kg)", "press,8"), "the columns of press are in different units"),
        (("resource,capacity (h)", ",8"), "row 2, column resource: the name is missing"),
        (("resource,capacity", "press,8"), "the columns of press are in different units"),
        (("resource,capacity (h),yield", "press,8,90%"), "column yield: this may change what a row means"),
    ],
)
def test_a_capacity_whose_meaning_is_unclear(saved, rows, fault):
    with pytest.raises(InputError, match=fault):
        press(saved, *rows)
