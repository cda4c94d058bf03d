from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from rww_models import InfeasibleError, InputError, LotSizing, UncertainDemand, evaluate
from rww_models.samples.reacting import reviewed_problem
from rww_solvers import solve, solve_by_rule, solve_many
from rww_solvers.dp.piecewise.route import some_plan
from support import dual_norm, svd_root

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

MEAN = np.array([800, 850, 700, 200, 800, 700, 650, 600, 500, 200])
TEN = LotSizing(
    UncertainDemand(MEAN, sd=MEAN / 3, radius=1.645), setup_cost=2500, holding_cost=1, policy="order_up_to"
)
SIX = UncertainDemand([60, 100, 140, 200, 120, 80], sd=20, correlation=0.5, radius=2)
AHEAD = LotSizing(SIX, setup_cost=30, unit_cost=[2, 9, 9, 9, 9, 9], holding_cost=0.2, policy="order_up_to")


def by_enumeration(problem):
    """An LP for every set of setups, from the definition."""
    demand, lead, count = problem.uncertain_demand, int(problem.lead_time), len(problem.demand)
    root, safety = (
        svd_root(demand),
        problem.safety_stock if problem.safety_stock is not None else np.zeros(count),
    )
    position = problem.initial_stock + np.cumsum(
        (0 if problem.receipts is None else problem.receipts) - problem.demand
    )

    def buffer(s, t):
        spread = dual_norm(root[:, s : t + 1].sum(axis=1), demand.q, demand.gamma)
        return safety[t] + demand.radius * spread if t >= lead else 0

    most = max(0, *(buffer(s, t) - position[t] for t in range(count) for s in range(max(t - lead, 0) + 1)))
    arrived, holding, costs = np.tri(count, k=-lead), problem.holding_cost.mean, [np.inf]
    for chosen in product([0, 1], repeat=max(count - lead, 0)):
        setups = np.append(chosen, np.zeros(count))[:count]
        needs = [
            buffer(max([0, *np.flatnonzero(setups[: max(t - lead + 1, 0)])]), t) for t in range(count)
        ] - position
        rows, limits = np.vstack([-arrived, np.ones(count)]), np.append(-needs, most)
        found = linprog(
            problem.unit_cost.mean + holding @ arrived, rows, limits, bounds=[(0, most * y) for y in setups]
        )
        if found.success:
            costs.append(found.fun + problem.setup_cost.mean @ setups + holding @ position)
    return min(costs)


def test_the_policy_is_cheaper_than_fixed_orders():
    plans = solve_many([TEN, TEN.replace(policy="fixed"), TEN.replace(unit_cost=4)])
    assert [plan.cost for plan in plans] == pytest.approx([19404.3833, 22612.3732, 45036.075])
    assert (plans[0].status, plans[0].method) == ("optimal", "dp")


def test_a_review_may_expect_to_order_nothing():
    plan = solve(AHEAD)
    assert plan.cost == pytest.approx(1990)
    assert np.count_nonzero(plan.orders) == 1 < plan.setups.sum()
    assert "level" in str(plan)


def test_a_large_common_price_changes_no_plan_that_ends_alike():
    dear, dearer = (solve(TEN.replace(unit_cost=price)) for price in (1e4, 1e14))
    assert dearer.orders == pytest.approx(dear.orders)


@pytest.mark.parametrize("seed", [seed for seed in range(24) if seed % 4])
def test_the_dp_finds_the_best_of_all_setups(seed):
    problem = reviewed_problem(seed, most_periods=5)
    problem = problem.replace(lead_time=int(problem.lead_time))
    if (expected := by_enumeration(problem)) == np.inf:
        with pytest.raises(InfeasibleError):
            solve(problem)
    else:
        plan = solve(problem)
        assert plan.cost == pytest.approx(expected, rel=1e-7)
        assert evaluate(problem, plan.orders, setups=plan.setups).cost == pytest.approx(plan.cost)
        assert some_plan(problem).cost >= plan.cost - 1e-9


def test_a_textbook_rule_says_that_it_has_no_policy():
    with pytest.raises(InputError, match="makes fixed orders"):
        solve_by_rule(TEN, "silver_meal")
