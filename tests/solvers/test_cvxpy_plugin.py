import copy
import math
import pickle

import cvxpy as cp
import numpy as np
import pytest
from cvxpy_models import compare

import rww_solvers.cvxpy_plugin  # noqa: F401
from rww_models import (
    CvxpyLotSizing,
    CvxpyPortfolio,
    InputError,
    LotSizing,
    NoSolutionError,
    Portfolio,
    Resource,
    UncertainCost,
    robust_cost,
)
from rww_models.samples.generated import family_problem
from rww_models.samples.portfolios import assembly_family, machine_family, pooled_family
from rww_solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore:.*too many subexpressions")


def alone(model, *rows):
    return cp.Problem(cp.Minimize(model.cost), [*model.constraints, *rows])


def stats(problem):
    return problem.solver_stats.extra_stats


def assert_every_row_holds(problem, tolerance=1e-6):
    assert max(np.max(row.violation(), initial=0) for row in problem.constraints) <= tolerance


@pytest.fixture
def hedged(paper):
    return paper.replace(scope="horizon")


# Seed 24 lifts a cap on orders. 61 forgoes a discount to reach a min_value, and 284 has a nearly round order.
@pytest.mark.parametrize("seeds", [range(12), range(12, 25), [61, 284]])
def test_random_problems_agree_with_cvxpy_s_own_solvers(seeds):
    assert "milp" in set(map(compare, seeds))


def test_an_ellipsoid_is_exact_on_highs(hedged):
    problem = alone(item := CvxpyLotSizing(hedged))
    assert problem.solve(method="rww") == pytest.approx(7144.8881, abs=0.008)
    assert (problem.status, problem.solver_stats.solver_name) == (cp.OPTIMAL, "rww")
    assert problem.value - 0.008 <= stats(problem)["bound"] <= problem.value + 1e-9
    assert item.plan().cost == pytest.approx(item.cost.value, rel=1e-9)
    assert item.unit_penalty.value == pytest.approx(item.plan().unit_penalty)
    assert_every_row_holds(problem)


def test_items_on_a_machine_are_decomposed_and_split_lots_get_their_shares():
    portfolio = machine_family(30, 12, 1)
    machine, items = portfolio.resources["machine"], list(map(CvxpyLotSizing, portfolio.items.values()))
    load = sum(item.order + machine.per_setup[i] * item.setup for i, item in enumerate(items))
    rows = [load <= machine.capacity, *(row for item in items for row in item.constraints)]
    problem = cp.Problem(cp.Maximize(-sum(item.cost for item in items)), rows)
    problem.solve(method="rww", rel_gap=0.01)
    assert stats(problem)["reason"] == "the DPs price 30 blocks, with 12 linking rows and 0 other variables"
    assert problem.value <= stats(problem)["bound"] <= 0.99 * problem.value
    assert -problem.value == pytest.approx(sum(item.plan().cost for item in items))
    assert any(item.stock.value[:-1] @ item.order.value[1:] > 1 for item in items)
    assert_every_row_holds(problem)


@pytest.mark.parametrize("portfolio", [pooled_family(3, 5, 1, 0), assembly_family(6, 2, 5, 0)])
def test_a_portfolio(portfolio):
    problem = alone(model := CvxpyPortfolio(portfolio))
    assert problem.solve(method="rww") == pytest.approx(solve(portfolio, gap=1e-6).cost, rel=3e-6)
    assert model.plan().cost == pytest.approx(problem.value)
    assert_every_row_holds(problem)


def test_overtime_may_be_more_than_any_load(paper):
    machine = Resource([150] * 5 + [math.inf], per_unit=1, overtime_cost=2)
    model = CvxpyPortfolio(Portfolio({"a": paper}, resources={"machine": machine}))
    problem = alone(model, model.overtime["machine"][0] >= 5000)
    assert problem.solve(method="rww") == pytest.approx(problem.solve(cp.HIGHS, mip_rel_gap=0))


@pytest.mark.filterwarnings("ignore::rww_models.InputWarning")
@pytest.mark.parametrize("unit", [1e-4, 1e7])
def test_in_other_units(unit):
    demand = unit * np.array([60, 0.001, 140, 200, 0, 80])
    item = LotSizing(
        demand, setup_cost=150, holding_cost=1 / unit, max_order=170 * unit, backlog_cost=3 / unit
    )
    problem = alone(model := CvxpyLotSizing(item))
    assert problem.solve(method="rww") == pytest.approx(solve(item).cost)
    assert model.plan().cost == pytest.approx(problem.value)
    assert_every_row_holds(problem, 1e-6 * max(unit, 1))


def test_it_solves_again_after_a_parameter_has_changed(paper):
    item, most = CvxpyLotSizing(paper), cp.Parameter()
    problem = alone(item, item.order <= most)
    for most.value in (1000, 150, 100, 180):
        found = problem.solve(method="rww")
        if most.value == 100:
            assert (problem.status, found, item.order.value) == (cp.INFEASIBLE, math.inf, None)
            with pytest.raises(NoSolutionError):
                item.plan()
        else:
            assert found == pytest.approx(solve(paper.replace(max_order=most.value)).cost)


def test_a_time_limit_gives_the_best_plan():
    problem = alone(item := CvxpyLotSizing(family_problem("volatile", 90, 0, "horizon"), max_lot_length=30))
    problem.solve(method="rww", time_limit=1.5)
    assert problem.status == cp.USER_LIMIT
    assert stats(problem)["bound"] < problem.value == pytest.approx(item.plan().cost)
    assert problem.solve(method="rww", time_limit=1e-6) == math.inf
    assert (problem.status, item.order.value) == (cp.USER_LIMIT, None)


def test_a_robust_cost_alone_has_cvxpy_s_own_duals():
    price = UncertainCost([5, 6, 7], sd=[3, 1, 0.5], correlation=0.3, radius=1.5)
    x = cp.Variable(3, nonneg=True)
    rows = [cp.sum(x) == 100, x[1] <= 30]
    problem = cp.Problem(cp.Maximize(900 - robust_cost(price, x)), rows)
    expected = [problem.solve(cp.CLARABEL), *(row.dual_value for row in rows)]
    found = [problem.solve(method="rww"), *(row.dual_value for row in rows)]
    assert stats(problem)["method"] == "milp"
    assert found == pytest.approx(expected, rel=1e-3)
    assert cp.Problem(cp.Minimize(robust_cost(price, -x))).solve(method="rww") == -math.inf


def test_an_item_that_lacks_a_constraint_is_solved_as_written(paper):
    item = CvxpyLotSizing(paper)
    rows = [row for row in item.constraints if not any(each is item.setup for each in row.variables())]
    problem = cp.Problem(cp.Minimize(item.cost), rows)
    assert problem.solve(method="rww") == pytest.approx(problem.solve(cp.HIGHS, mip_rel_gap=0))
    assert problem.solve(method="rww") < solve(paper).cost - 100
    assert stats(problem)["reason"].endswith("as written: CvxpyLotSizing[0] lacks 1 of its constraints")


def test_a_row_on_an_item_s_inner_variables_holds(paper):
    item = CvxpyLotSizing(paper)
    share = max(item.cost.variables(), key=lambda variable: variable.size)
    problem = alone(item, share[0] == 0)
    assert problem.solve(method="rww") == pytest.approx(problem.solve(cp.HIGHS, mip_rel_gap=0))
    assert problem.solve(method="rww") > solve(paper).cost + 1
    assert "inner variables of CvxpyLotSizing[0]" in stats(problem)["reason"]


def test_a_portfolio_s_items_are_found_without_its_own_rows():
    model = CvxpyPortfolio(portfolio := machine_family(8, 6, 0))
    problem = cp.Problem(cp.Minimize(model.cost), model.constraints[:-1])
    assert problem.solve(method="rww") == pytest.approx(
        sum(solve(each).cost for each in portfolio.items.values())
    )
    assert stats(problem)["reason"].startswith("the DPs price 8 blocks")


def test_a_cost_on_the_wrong_side_is_refused_by_name(hedged):
    item = CvxpyLotSizing(hedged)
    with pytest.raises(InputError, match=r"CvxpyLotSizing\[0\] is on the wrong side"):
        alone(item, item.cost >= 1e5).solve(method="rww")
    with pytest.raises(InputError, match="wrong side: the objective rewards it"):
        cp.Problem(cp.Maximize(item.cost), item.constraints).solve(method="rww")
    less_averse = cp.Problem(cp.Minimize(item.cost - 0.5 * item.unit_penalty), item.constraints)
    assert less_averse.solve(method="rww") == pytest.approx(less_averse.solve(cp.SCIP), rel=1e-5)
    x = cp.Variable(2, bounds=[0, 1])
    cost = robust_cost(UncertainCost([1, 2], sd=1, radius=1), x)
    with pytest.raises(InputError, match=r"robust_cost\[0\] is on the wrong side: constraints\[1,0\]"):
        cp.Problem(cp.Minimize(x[0]), [x[1] <= 0.5, cost >= 2]).solve(method="rww")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_user_s_own_cones_go_to_scip(paper, sign):
    item = CvxpyLotSizing(paper)
    total = item.cost + 0.5 * cp.norm2(item.order)
    problem = cp.Problem(cp.Minimize(total) if sign == 1 else cp.Maximize(-total), item.constraints)
    optimum = problem.solve(cp.SCIP)
    assert problem.solve(method="rww", rel_gap=0.01) == pytest.approx(optimum, rel=0.01)
    assert (problem.status, stats(problem)["method"]) == (cp.OPTIMAL, "conic")
    assert "cones of its own, so SCIP" in stats(problem)["reason"]
    assert sign * stats(problem)["bound"] <= sign * optimum + 1e-3


def test_cones_without_integers_go_to_clarabel():
    x = cp.Variable()
    problem = cp.Problem(cp.Minimize(cp.exp(x) - x))
    assert problem.solve(method="rww", time_limit=5) == pytest.approx(1)
    assert (problem.status, "CLARABEL" in stats(problem)["reason"]) == (cp.OPTIMAL, True)


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda problem: pickle.loads(pickle.dumps(problem))])
def test_a_copy_is_recognised_too(hedged, copied):
    problem = copied(alone(CvxpyLotSizing(hedged)))
    assert problem.solve(method="rww") == pytest.approx(7144.8881, abs=0.008)
    assert stats(problem)["method"] != "conic"
    assert_every_row_holds(problem)


@pytest.mark.parametrize("solver", [cp.HIGHS, cp.SCIP, cp.GLPK_MI])
def test_it_logs_on_request(paper, solver, capfd):
    problem = alone(CvxpyLotSizing(paper))
    assert problem.solve(solver, method="rww") == pytest.approx(7122.687464)
    assert capfd.readouterr().out == ""
    problem.solve(solver, method="rww", verbose=True)
    assert "rww: Optimal (objective 7122.68" in capfd.readouterr().out


def test_bad_options_are_refused(paper):
    problem = alone(CvxpyLotSizing(paper))
    with pytest.raises(TypeError, match="mip_rel_gap"):
        problem.solve(method="rww", mip_rel_gap=0)
    with pytest.raises(ValueError, match="time_limit"):
        problem.solve(method="rww", time_limit=-1)
    with pytest.raises(InputError, match="no_such"):
        problem.solve(method="rww", solver_options={"no_such": 1})
