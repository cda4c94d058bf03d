import numpy as np
import pytest

from rww_models import LotSizing, UncertainCost, evaluate
from rww_models.samples.generated import awkward_problem, family_problem
from rww_solvers import solve
from support import Literal


@pytest.mark.parametrize("seed", range(120))
def test_pruning_never_loses_the_optimum(seed):
    problem = awkward_problem(seed, most_periods=30)
    for variant in (problem, problem.with_radius(0)):
        literal = Literal(variant)
        optimum = literal.unpruned_recursion()
        assert solve(variant).cost == pytest.approx(optimum, abs=1e-12 * max(map(abs, literal.lots.values())))


@pytest.mark.parametrize("family", ["usual", "volatile", "independent", "certain"])
def test_families_against_the_unpruned_recursion(family):
    problem = family_problem(family, 52, 0)
    assert solve(problem).cost == pytest.approx(Literal(problem).unpruned_recursion(), rel=1e-13)


def test_a_penalty_that_falls_as_the_lot_grows():
    hedged = UncertainCost(0, sd=10, correlation=-1, radius=1)
    plan = solve(LotSizing([10] * 4, setup_cost=1, unit_cost=hedged, holding_cost=[5, 5.1, 5, 0]))
    assert plan.orders.tolist() == [20, 0, 20, 0]
    assert plan.unit_penalty == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("unit_cost", [0, UncertainCost(0, sd=1, q="inf", radius=1)])
def test_ties_go_to_the_shorter_lot_and_the_later_order(unit_cost):
    assert solve(LotSizing([10, 10], setup_cost=20, unit_cost=unit_cost, holding_cost=2)).orders.tolist() == [
        10,
        10,
    ]
    assert solve(LotSizing([0, 10], setup_cost=20, unit_cost=unit_cost, holding_cost=0)).orders.tolist() == [
        0,
        10,
    ]


@pytest.mark.parametrize("q", [1 + 1e-15, 1 + 1e-9, 1e9, 1e300])
def test_extreme_norms_approach_their_limits(paper, q):
    def cost(q):
        return solve(paper.replace(unit_cost=paper.unit_cost.replace(q=q))).cost

    assert cost(q) == pytest.approx(cost(1 if q < 2 else "inf"), rel=1e-8)


def test_the_hull_keeps_small_differences_after_large_sums():
    demand = np.append([10, 10], np.full(1000, 1e12))
    for holding, orders in ((2 - 1e-9, [20, 0]), (2 + 1e-9, [10, 10])):
        problem = LotSizing(demand, setup_cost=20, holding_cost=np.append(holding, np.full(1001, 1e6 / 3)))
        plan = solve(problem)
        assert plan.orders[:2].tolist() == orders
        assert evaluate(problem, plan.orders).cost == pytest.approx(plan.cost)
