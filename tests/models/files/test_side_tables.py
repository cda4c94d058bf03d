"""What every side table gets from the one reader: units, currencies, dates, names and options."""

from pathlib import Path

import pytest

from rww_models import InputError, InputWarning, read_portfolio
from rww_solvers import solve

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
