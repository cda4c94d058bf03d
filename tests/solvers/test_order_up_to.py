from contextlib import suppress
from itertools import product

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import linked_models
import rww_solvers.cvxpy_plugin
import rww_solvers.plugin  # noqa: F401
from rww_models import (
    CvxpyLotSizing,
    InfeasibleError,
    InputError,
    LotSizing,
    LotSizingBlock,
    Portfolio,
    Resource,
    UncertainDemand,
    evaluate,
)
from rww_models.samples.reacting import reviewed_portfolio, reviewed_problem
from rww_solvers import crosscheck, solve, solve_by_rule, solve_many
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


@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_the_routes_agree(scope):
    verdicts = []
    for seed in range(100, 108):
        try:
            verdicts.append(crosscheck(reviewed_problem(seed, scope, 6)).verdict)
        except InfeasibleError:
            continue
    assert len(verdicts) >= 5
    assert set(verdicts) <= {"same", "tie"}


def test_the_crosscheck_sees_a_wrong_buffer(monkeypatch):
    from rww_models.problem import reviews

    spreads = reviews._spreads
    monkeypatch.setattr(reviews, "_spreads", lambda *given: spreads(*given) * 0.999)
    assert crosscheck(AHEAD.replace()).verdict == "mismatch"


def test_a_portfolio_counts_the_quantities_at_mean_demand():
    items = {
        "ahead": AHEAD,
        "steady": AHEAD.replace(unit_cost=1, setup_cost=200),
        "fixed": AHEAD.replace(policy="fixed"),
    }
    check = crosscheck(Portfolio(items, resources={"dock": Resource(700, per_unit=1, per_setup=20)}))
    assert check.verdict in ("same", "tie")
    assert check.routes["dp"].cost > sum(solve(item).cost for item in items.values())


@pytest.mark.parametrize("solver", ["highs", "rww"])
def test_a_block_takes_the_users_rows_and_new_data(solver):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=TEN.replace(policy="fixed"))
    m.total = pyo.Objective(expr=m.item.cost)
    m.item.update(TEN)
    pyo.SolverFactory(solver).solve(m)
    assert m.item.plan().levels == pytest.approx(solve(TEN).levels)
    m.small = pyo.Constraint(m.item.periods, rule=lambda m, t: m.item.order[t] <= 1700)
    pyo.SolverFactory(solver).solve(m)

    item = CvxpyLotSizing(TEN)
    twin = cp.Problem(cp.Minimize(item.cost), [*item.constraints, item.order <= 1700])
    twin.solve(**({"method": "rww"} if solver == "rww" else {"solver": "HIGHS"}))
    assert max(np.max(row.violation()) for row in twin.constraints) < 1e-6
    assert pyo.value(m.total) == pytest.approx(twin.value, rel=2e-4)
    assert item.plan().cost == pytest.approx(twin.value)
    assert m.item.plan().cost > solve(TEN).cost + 100


@pytest.mark.parametrize("option", ["max_extra_demand", "max_lot_length"])
def test_an_embedding_names_what_it_cannot_take(option):
    with pytest.raises(InputError, match=f"{option} cannot go with policy"):
        CvxpyLotSizing(TEN, **{option: 3})


@pytest.mark.parametrize("seed", [48, 64])
def test_scip_claims_no_more_digits_than_it_has_beside_a_dear_buffer(seed):
    check = crosscheck(reviewed_problem(seed, "horizon"))
    assert check.verdict == "same"


def test_a_review_needs_no_truck():
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=AHEAD)
    m.truck = pyo.Var(m.item.periods, domain=pyo.Binary)
    m.loading = pyo.Constraint(m.item.periods, rule=lambda m, t: m.item.order[t] <= 2000 * m.truck[t])
    m.total = pyo.Objective(expr=m.item.cost + 500 * sum(m.truck.values()))
    pyo.SolverFactory("rww").solve(m, method="decomposition")
    assert pyo.value(m.total) == pytest.approx(1990 + 500)


@pytest.mark.parametrize("seed", [1, 2, 3, 115])  # in 2 and 115, buffers that are equal differ by rounding
def test_the_decomposition_agrees_with_the_milp(seed):
    assert linked_models.compare(seed, "reviews")
    with suppress(InfeasibleError):
        assert crosscheck(reviewed_portfolio(seed)).verdict != "mismatch"
