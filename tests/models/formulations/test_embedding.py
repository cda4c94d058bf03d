"""What the Pyomo block and the cvxpy model must both do."""

import warnings
from functools import partial

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from embeddings import embeddings, in_cvxpy, in_pyomo
from rww_models import (
    CvxpyLotSizing,
    CvxpyPortfolio,
    InputError,
    InputWarning,
    LotSizing,
    LotSizingBlock,
    NoSolutionError,
    Portfolio,
    PortfolioBlock,
    Resource,
    UncertainCost,
    adversary,
    evaluate,
)
from rww_solvers import solve
from support import problems

MODEST = problems(most_periods=6, money=st.just(1))


@embeddings
def test_capacity_splits_lots(paper, embed):
    plan, objective = embed(paper, lambda order, setup, stock, t: [order <= 180])
    assert plan.orders == pytest.approx([60, 100, 180, 180, 180, 0])
    assert (plan.cost, objective, adversary(plan).cost) == pytest.approx([7356.328588] * 3, abs=1e-5)
    assert plan.status == "feasible"


@embeddings
@settings(max_examples=30)
@given(MODEST)
def test_without_side_constraints_it_is_the_dp(embed, problem):
    plan, objective = embed(problem)
    assert (plan.cost, objective) == pytest.approx([solve(problem).cost] * 2, abs=1e-5)


@embeddings
@settings(max_examples=40)
@given(MODEST, st.randoms(use_true_random=False), st.sampled_from([0, 0, 12]))
def test_every_feasible_plan_can_be_chosen_at_its_price(embed, problem, random, surplus):
    orders = problem._net_demand.copy()
    orders[-1] += surplus
    for t in reversed(range(1, len(orders))):
        early = orders[t] * random.choice([0, 0.25, 0.5, 1])
        orders[t - 1 : t + 1] += early, -early
    setups = (orders > 0) | [random.random() < 0.3 for _ in orders]
    expected = evaluate(problem, orders, setups=setups, allow_end_stock=True)

    def fixed(order, setup, stock, t):
        return [order == orders[t], setup == int(setups[t]), stock == expected.stock[t]]

    plan, objective = embed(problem, fixed, max_end_stock=surplus)
    assert plan.orders == pytest.approx(orders)
    assert (plan.cost, objective, adversary(expected).cost) == pytest.approx([expected.cost] * 3, abs=1e-4)


@embeddings
@pytest.mark.parametrize("unit_cost", [0, UncertainCost(0, sd=0.1, radius=1)])
def test_a_cap_on_lots(embed, unit_cost):
    problem = LotSizing([10] * 6, setup_cost=100, unit_cost=unit_cost, holding_cost=0.1)
    assert embed(problem)[0].orders.tolist() == [60, 0, 0, 0, 0, 0]
    assert embed(problem, max_lot_length=2)[0].orders.tolist() == [20, 0] * 3


@embeddings
def test_a_minimum_order_needs_end_stock(embed):
    unit, holding = UncertainCost(2, sd=0.5, radius=2), UncertainCost(1, sd=0.25, radius=1)
    problem = LotSizing([0, 10], setup_cost=[100, 5], unit_cost=unit, holding_cost=holding)

    def minimum(order, setup, stock, t):
        return [order >= 25 * setup]

    with pytest.raises(NoSolutionError, match="no solution"):
        embed(problem, minimum)
    plan, objective = embed(problem, minimum, max_end_stock=25)
    assert plan.stock.tolist() == [0, 15]
    assert (plan.cost, objective) == pytest.approx([5 + 25 * (2 + 2 * 0.5) + 15 * (1 + 0.25)] * 2)


@embeddings
@pytest.mark.filterwarnings("ignore:an item's orders total")
def test_no_order_leaks_through_a_closed_setup(embed):
    plan, objective = embed(
        LotSizing([1, 1, 1, 1e7], setup_cost=100, unit_cost=[50, 0, 50, 0], holding_cost=60)
    )
    assert (plan.cost, objective) == pytest.approx([410, 410])


@embeddings
@pytest.mark.parametrize(
    "options", [{"max_lot_length": 0}, {"max_lot_length": 1.5}, {"max_end_stock": np.inf}]
)
def test_bad_options(paper, embed, options):
    with pytest.raises(InputError, match=next(iter(options))):
        embed(paper, **options)


SMALL = LotSizing([20, 20, 20], setup_cost=10, unit_cost=2, holding_cost=0.1)
every_solver = pytest.mark.parametrize(
    "embed",
    [in_cvxpy, *(partial(in_pyomo, solver=name) for name in ("highs", "scip", "glpk"))],
    ids=["cvxpy", "highs", "scip", "glpk"],
)


@every_solver
@pytest.mark.parametrize("limit", [1e3, 1e5, 1e7, 1e10, 1e13])
@pytest.mark.parametrize("cap", [None, 3], ids=["balances", "shares"])
def test_a_generous_end_stock_is_safe(embed, limit, cap):
    for rows in (
        lambda order, setup, stock, t: [stock >= 5],
        lambda order, setup, stock, t: [order == 65] * (t == 0),
    ):
        plan, objective = embed(SMALL, rows, max_end_stock=limit, max_lot_length=cap)
        assert plan.orders.tolist() == [65, 0, 0]
        assert (plan.cost, objective) == pytest.approx([147.5, 147.5])


@embeddings
def test_a_generous_limit_can_be_reached(embed):
    plan, _ = embed(SMALL, lambda order, setup, stock, t: [order >= 9_876_543] * (t == 2), max_end_stock=1e7)
    assert plan.orders.tolist() == [40, 0, 9_876_543]


@embeddings
@pytest.mark.parametrize("option", ["max_end_stock", "max_extra_demand"])
def test_a_limit_that_cannot_be_safe_is_refused(embed, option):
    with pytest.raises(InputError, match=f"{option} is 1e.15.*give at most"):
        embed(SMALL, **{option: 1e15})


def holding(problem, orders, setups, **options):
    item = CvxpyLotSizing(problem, **options)
    item.order.value, item.setup.value = np.array(orders, float), np.array(setups)
    return item


def test_a_real_quantity_is_never_taken_for_noise():
    with pytest.raises(NoSolutionError, match="period 3 has an order without a setup"):
        holding(SMALL, [60, 0, 5], [1, 0, 0], max_end_stock=1e10).plan()
    assert holding(SMALL, [60.01, 0, 0], [1, 0, 0], max_end_stock=1e10).plan().orders[0] == 60.01


@pytest.mark.parametrize(("held", "read"), [(20.99999964, 21), (22.50000031, 22.5), (20.123456, 20.123456)])
def test_whole_packs_come_back_whole(held, read):
    problem = LotSizing([7, 6, 7], setup_cost=10, holding_cost=0.1)
    assert holding(problem, [held, 0, 0], [1, 0, 0], max_end_stock=3).plan().orders.tolist() == [read, 0, 0]


def as_block(**arguments):
    pyo.ConcreteModel().item = (PortfolioBlock if "portfolio" in arguments else LotSizingBlock)(**arguments)


def as_cvxpy(**arguments):
    (CvxpyPortfolio if "portfolio" in arguments else CvxpyLotSizing)(**arguments)


def tens(**rules):
    return LotSizing(**{"demand": [10] * 4, "setup_cost": 99, "holding_cost": 1} | rules)


def on_a_machine(rate):
    return Portfolio({"a": tens()}, resources={"press": Resource(50 * rate, per_unit=rate)})


@pytest.mark.parametrize("build", [as_block, as_cvxpy])
@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        (
            {"problem": tens(safety_stock=25), "max_lot_length": 2},
            "period 1 ends with at least 25 .* only 10",
        ),
        ({"problem": tens(initial_stock=31), "max_lot_length": 3}, "at least 21 in stock, of which only 20"),
        ({"problem": tens(safety_stock=10, initial_stock=20), "max_lot_length": 2}, None),
        ({"problem": tens(demand=[8e6] * 4)}, "total more than 1e.07"),
        ({"problem": tens(demand=[0.004] * 4)}, "total less than 0.1"),
        ({"problem": tens(demand=[1e6] * 4), "max_end_stock": 1e12}, None),
        ({"portfolio": on_a_machine(1e-9)}, "resource press has a rate"),
        ({"portfolio": on_a_machine(1e-3)}, None),
    ],
)
def test_building_warns_of_what_a_modeller_would_not_expect(build, arguments, warning):
    with pytest.warns(InputWarning, match=warning) if warning else warnings.catch_warnings(action="error"):
        build(**arguments)
