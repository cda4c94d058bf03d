"""An item on two rows with two suppliers has two sources."""

import csv
import io

import pytest

from rww_models import InputError, LotSizing, Source, read_catalogue, read_portfolio, read_problem
from rww_solvers import solve
from support import rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

WEEKS = "2031-W01", "2031-W02", "2031-W03", "2031-W04"
FORECAST = [("Item", *WEEKS), ("bolt", 60, 100, 140, 200), ("nut", 5, 5, 5, 5)]
TITLES = "Item", "Supplier", "Price", "Order cost", "Lead time (days)", "MOQ", "On hand", "Shelf life (days)"
SEA, LOCAL = ("bolt", "Sea", 5, 300, 14, 200, 20, 21), ("bolt", "Local", 8, 40, 0, None, 20, None)
NUT = "nut", "Local", 1, 10, 0, None, 0, None
BOLT = LotSizing(
    [60, 100, 140, 200],
    holding_cost=1,
    initial_stock=20,
    shelf_life=3,
    periods=WEEKS,
    sources={
        "Sea": Source(setup_cost=300, unit_cost=5, lead_time=2, min_order=200),
        "Local": Source(setup_cost=40, unit_cost=8),
    },
)


@pytest.fixture
def book(workbook):
    def book(*rows, titles=TITLES, **sheets):
        return workbook(**{"Forecast": FORECAST, "Items": [titles, *(rows or (SEA, NUT, LOCAL))]} | sheets)

    return book


def orders_of(problem):
    plan = solve(problem)
    return plan.cost, {name: own.orders.tolist() for name, own in plan.sources.items()}


def test_an_item_sheet_gives_sources_and_a_shelf_life(book):
    bolt, nut = read_catalogue(book(), holding_cost=1).values()
    assert orders_of(bolt) == orders_of(BOLT)
    assert orders_of(bolt)[1] == {"Sea": [340, 0, 0, 0], "Local": [40, 100, 0, 0]}
    assert (bolt.shelf_life, nut.sources) == (3, None)


def test_order_lines_are_not_counted_once_for_each_supplier(book):
    lines = [("Item", "Week", "Qty"), *zip(["bolt", None, None, None], WEEKS, BOLT.demand, strict=True)]
    assert orders_of(read_problem(book(Forecast=lines), holding_cost=1, per="week")) == orders_of(BOLT)


def test_the_suppliers_may_have_a_sheet_beside_the_stock(book):
    stock = [("Item", "Supplier", "On hand", "Shelf life"), ("bolt", "Sea", 20, 3), ("nut", "Local", 0, 0)]
    path = book(SEA[:6], LOCAL[:6], NUT[:6], titles=TITLES[:6], Stock=stock)
    assert orders_of(read_catalogue(path, holding_cost=1)["bolt"]) == orders_of(BOLT)


def wide(saved, second):
    rows = (*TITLES, *WEEKS), (*SEA, *FORECAST[1][1:]), (*NUT, *FORECAST[2][1:]), (*LOCAL, *second)
    return saved(*(",".join("" if cell is None else str(cell) for cell in row) for row in rows))


@pytest.mark.parametrize("second", [[None] * 4, [0] * 4])
def test_a_wide_table_has_the_demand_in_one_of_the_rows(saved, second):
    result = rww("solve", wide(saved, second), "--holding-cost", 1)
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    assert [row["order from Sea"] for row in rows] == ["340", *"0000000"]
    assert float(rows[0]["cost"]) == solve(BOLT).cost


def test_the_same_demand_twice_may_be_a_sum(saved):
    with pytest.raises(InputError, match=r"row 4, .*its other row has one too; give it in one row"):
        read_catalogue(wide(saved, FORECAST[1][1:]), holding_cost=1)


def test_each_source_has_its_own_breaks_supplier_and_resource(book):
    path = book(
        (*SEA, 1),
        (*LOCAL, None),
        (*NUT, None),
        titles=(*TITLES, "port per unit"),
        Breaks=[("Item", "Supplier", "From", "Price"), ("bolt", "LOCAL", 100, 6)],
        Suppliers=[("Supplier", "Freight"), ("Sea", 7), ("Local", 3)],
    )
    portfolio = read_portfolio(path, holding_rate=0.52, capacity={"port": 250})
    bolt = portfolio.items["bolt"]
    assert [own.discounts for own in bolt.sources.values()] == [None, ((100, 0.25),)]
    assert list(portfolio.joint_orders["Local"].items) == [("bolt", "Local"), "nut"]
    assert portfolio.resources["port"].per_unit == {("bolt", "Sea"): 1}
    assert bolt.holding_cost.mean == pytest.approx([0.05] * 4)


def test_each_source_has_its_own_risk(book):
    path = book((*SEA, 0.5), (*LOCAL, 2), (*NUT, 0), titles=(*TITLES, "Price SD"))
    sources = read_catalogue(path, holding_cost=1, confidence=0.9)["bolt"].sources
    assert [own.unit_cost.sd[0] for own in sources.values()] == [0.5, 2]


def test_a_market_price_is_one_risk(book, saved):
    cov = saved("1,0,0,0", "0,1,0,0", "0,0,1,0", "0,0,0,1")
    bolt = read_catalogue(book(), holding_cost=1, confidence=0.9, cov={"unit_cost": cov})["bolt"]
    assert (bolt.unit_cost.mean[0], bolt.unit_cost.cov[0, 0]) == (5, 1)
    assert [own.unit_cost.mean[0] for own in bolt.sources.values()] == [0, 3]
    with pytest.raises(InputError, match="source Sea: its discounts cannot apply"):
        read_catalogue(book(), holding_cost=1, confidence=0.9, cov={"unit_cost": cov}, discounts={9: 0.1})


@pytest.mark.parametrize(
    ("column", "cell", "fault"),
    [
        ("On hand", 30, "row 3, column On hand: an item has one for all its suppliers"),
        ("Supplier", "SEA", "row 3, column Item: item bolt is already in row 2; for several sources"),
        ("Supplier", None, "item bolt is already in row 2"),
        ("Price", None, "row 3, column Price"),
        ("Price", "$8", "row 3, column Supplier: its unit or its currency is not that of Sea's row"),
        ("UoM", "box", "row 3, column UoM: an item has one for all its suppliers"),
    ],
)
def test_rows_that_are_no_two_offers(book, column, cell, fault):
    titles, first = (*TITLES, "UoM"), (*SEA[:2], "€5", *SEA[3:], "pcs")
    second = dict(zip(titles, (*LOCAL, None), strict=True)) | {column: cell}
    with pytest.raises(InputError, match=fault):
        read_catalogue(book(first, list(second.values()), titles=titles), holding_cost=1)
