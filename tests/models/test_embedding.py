"""What the Pyomo block and the cvxpy model must both do."""

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rww_models import (
    CvxpyLotSizing,
    InputError,
    LotSizing,
    LotSizingBlock,
    NoSolutionError,
    UncertainCost,
    adversary,
    evaluate,
)
from rww_solvers import solve
from support import problems


def in_pyomo(problem, rows=lambda order, setup, stock, t: [], **options):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=problem, **options)
    m.rows = pyo.ConstraintList()
    for t, label in enumerate(m.item.periods):
        for row in rows(m.item.order[label], m.item.setup[label], m.item.stock[label], t):
            m.rows.add(row)
    m.total = pyo.Objective(expr=m.item.cost)
    results = pyo.SolverFactory("highs").solve(m, load_solutions=False, options={"mip_rel_gap": 0})
    if len(results.solution):
        m.solutions.load_from(results)
    return m.item.plan(), pyo.value(m.total)


def in_cvxpy(problem, rows=lambda order, setup, stock, t: [], **options):
    item = CvxpyLotSizing(problem, **options)
    extra = [
        row for t in range(len(item.periods)) for row in rows(item.order[t], item.setup[t], item.stock[t], t)
    ]
    value = cp.Problem(cp.Minimize(item.cost), item.constraints + extra).solve(cp.HIGHS, mip_rel_gap=0)
    return item.plan(), value


embeddings = pytest.mark.parametrize("embed", [in_pyomo, in_cvxpy])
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
def test_shelf_life(embed, unit_cost):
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
