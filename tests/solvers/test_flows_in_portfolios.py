import json

import pytest

import linked_models
from coordinated import compare
from rww_models import (
    InputError,
    JointOrder,
    LotSizing,
    Portfolio,
    Resource,
    Source,
    read_portfolio,
    write_problem,
)
from rww_models.problem.portfolio_arrays import PortfolioArrays
from rww_models.samples.flows import flowing_portfolio
from rww_solvers import solve

LINES = {"old": Source(setup_cost=10, unit_cost=2), "new": Source(setup_cost=10, unit_cost=1)}
BOLT = LotSizing([100, 100], holding_cost=50, sources=LINES)


@pytest.mark.parametrize("seed", range(4))
def test_every_route_agrees_with_the_textbook(seed):
    compare(seed, "flows")


def test_a_resource_may_name_a_source():
    line = Resource(36, per_unit={("bolt", "new"): 0.9})
    plan = solve(
        Portfolio({"bolt": BOLT}, resources={"line": line, "power": Resource(999, per_unit={"bolt": 2})})
    )
    assert plan.plans["bolt"].sources["new"].orders == pytest.approx([40, 40])
    assert (plan.loads["line"], plan.loads["power"]) == (pytest.approx([36, 36]), pytest.approx([200, 200]))


def test_a_joint_order_may_name_a_source():
    plan = solve(Portfolio({"bolt": BOLT}, joint_orders={"crew": JointOrder([50, 500], [("bolt", "new")])}))
    assert plan.joint_orders["crew"].tolist() == [True, False]
    assert plan.cost == 160 + 210


@pytest.mark.parametrize(
    ("rates", "fault"),
    [
        ({"per_unit": {("bolt", "x"): 1}}, "item bolt has no source 'x'"),
        ({"per_unit": {("nut", "old"): 1}}, "which is not an item"),
        ({"per_stock": {("bolt", "old"): 1}}, "the stock is the item's"),
    ],
)
def test_bad_names(rates, fault):
    with pytest.raises(InputError, match=f"resource line: .*{fault}"):
        Portfolio({"bolt": BOLT}, resources={"line": Resource(1, **rates)})


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(12))
def test_a_file_keeps_it_all(tmp_path, seed):
    write_problem(portfolio := flowing_portfolio(seed), first := tmp_path / "first.json")
    write_problem(again := read_portfolio(first), second := tmp_path / "second.json")
    assert json.loads(first.read_text()) == json.loads(second.read_text())
    assert (PortfolioArrays(again).rates == PortfolioArrays(portfolio).rates).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_decomposition_prices_them_in_a_users_model(seed):
    linked_models.compare(seed, "flows")
