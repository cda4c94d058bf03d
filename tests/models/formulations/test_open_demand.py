from itertools import pairwise

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from embeddings import embeddings, in_pyomo
from rww_models import CvxpyLotSizing, InputError, LotSizing, LotSizingBlock, NoSolutionError, UncertainCost
from rww_solvers import solve
from support import problems


@embeddings
@settings(max_examples=40)
@given(problems(5, st.just(1), st.sampled_from([1, 2])), st.randoms(use_true_random=False))
def test_a_fixed_extra_demand_is_the_problem_with_the_total(embed, problem, random):
    problem = problem.replace(scope="horizon")
    extra = np.array([random.choice([0, 0, 7, 30.5]) for _ in problem.periods])
    total = problem.replace(demand=problem.demand + extra)
    plan, objective = embed(problem, extra=extra, max_extra_demand=random.choice([200, 1e4, 1e7]))
    assert plan.problem.demand.tolist() == total.demand.tolist()
    assert (plan.cost, objective) == pytest.approx([solve(total).cost] * 2, rel=1e-5, abs=1e-3)


@embeddings
@pytest.mark.parametrize(("extra", "bought"), [(0, 0), (30, 0), (80, 40)])
def test_nothing_is_bought_beyond_the_total_demand(embed, extra, bought):
    problem = LotSizing([5, 5], setup_cost=1, unit_cost=-9, holding_cost=0, initial_stock=50)
    assert embed(problem, extra=[0, extra], max_extra_demand=100)[0].orders.sum() == bought


@embeddings
@pytest.mark.parametrize("most", [0, 99])
def test_the_limit_is_on_the_sum(embed, most):
    problem = LotSizing([0, 0], setup_cost=1, holding_cost=1)
    with pytest.raises(NoSolutionError):
        embed(problem, extra=[50, 50], max_extra_demand=most)


@embeddings
def test_lots_need_fixed_demands(embed, paper):
    with pytest.raises(InputError, match="horizon scope"):
        embed(paper, max_extra_demand=10)
    with pytest.raises(InputError, match="max_lot_length"):
        embed(paper.with_radius(0), max_extra_demand=10, max_lot_length=2)


def test_an_unused_supplier_has_an_empty_plan():
    problem = LotSizing(
        [0, 0], setup_cost=1, unit_cost=UncertainCost(5, sd=1, radius=1), holding_cost=1, scope="horizon"
    )
    plan, _ = in_pyomo(problem, max_extra_demand=100)
    assert (plan.cost, plan.orders.tolist()) == (0, [0, 0])


def test_each_item_has_its_own_limit():
    m = pyo.ConcreteModel()
    problem = LotSizing([1, 1], setup_cost=1, holding_cost=1)
    m.item = LotSizingBlock(["top", "part"], problem=problem, max_extra_demand={"top": None, "part": 9})
    assert not hasattr(m.item["top"], "extra_demand")
    assert m.item["part"].extra_demand[2].bounds == (0, 9)


def test_split_sourcing_in_cvxpy():
    cheap, steady = (
        CvxpyLotSizing(
            LotSizing([0] * 6, setup_cost=20, unit_cost=price, holding_cost=1, scope="horizon"),
            max_extra_demand=700,
        )
        for price in (
            UncertainCost(mean, sd=sd, correlation=0.7, radius=2) for mean, sd in ((7, 0.5), (8, 0.2))
        )
    )
    rows = [cheap.extra_demand + steady.extra_demand == [60, 100, 140, 200, 120, 80], cheap.order <= 100]
    cp.Problem(cp.Minimize(cheap.cost + steady.cost), cheap.constraints + steady.constraints + rows).solve(
        cp.SCIP
    )
    assert cheap.plan().cost + steady.plan().cost == pytest.approx(5710.1901, abs=0.006)


# The five-level chain of Dellaert and Jeunet.
TOP = [80, 100, 125, 100, 50, 50, 100, 125, 125, 100, 50, 100]
CHAIN = [
    LotSizing(np.multiply(TOP, level == 0), setup_cost=setup, holding_cost=holding)
    for level, (setup, holding) in enumerate(
        [(1.28, 0.073205), (3.2, 0.06655), (8, 0.0605), (20, 0.055), (50, 0.05)]
    )
]


@pytest.mark.parametrize("most", [sum(TOP), 1e6])
def test_a_chain_in_pyomo(most):
    m = pyo.ConcreteModel()
    m.level = LotSizingBlock(
        range(5), problem=dict(enumerate(CHAIN)), max_extra_demand=lambda m, k: k and most
    )
    m.feed = pyo.Constraint(
        range(1, 5),
        m.level[0].periods,
        rule=lambda m, k, t: m.level[k].extra_demand[t] == m.level[k - 1].order[t],
    )
    m.total = pyo.Objective(expr=sum(m.level[:].cost))
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    assert sum(level.plan().cost for level in m.level.values()) == pytest.approx(336.547875)


def test_a_chain_in_cvxpy():
    levels = [CvxpyLotSizing(problem, max_extra_demand=k and sum(TOP)) for k, problem in enumerate(CHAIN)]
    rows = [below.extra_demand == above.order for above, below in pairwise(levels)]
    rows += [row for level in levels for row in level.constraints]
    cp.Problem(cp.Minimize(sum(level.cost for level in levels)), rows).solve(cp.HIGHS, mip_rel_gap=0)
    assert sum(level.plan().cost for level in levels) == pytest.approx(336.547875)
