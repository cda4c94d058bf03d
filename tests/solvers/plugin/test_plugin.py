import io
import math
import pickle

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

import rww_solvers.plugin  # noqa: F401
from rww_models import CvxpyLotSizing, LotSizingBlock, NoSolutionError
from rww_models.samples.generated import family_problem
from rww_solvers import solve
from support import with_norm


def model_of(problem, **options):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=problem.replace(scope="horizon"), **options)
    m.total = pyo.Objective(expr=m.item.cost)
    return m


def structure(m):
    rows = [row.name for row in m.component_data_objects(pyo.Constraint)]
    return rows, [(v.name, v.bounds, v.fixed) for v in m.component_data_objects(pyo.Var)]


@pytest.mark.parametrize("accuracy", [0.1, 1e-3, 1e-5])
@pytest.mark.parametrize("q", [1, 1.0001, 1.2, 2, 3, 50, 2500, math.inf])
def test_the_block_alone_is_as_accurate_as_it_says(q, accuracy):
    problem = with_norm(family_problem("volatile", 6, 0, "horizon"), q)
    m = model_of(problem, accuracy=accuracy)
    solver, random = pyo.SolverFactory("highs"), np.random.default_rng(0)
    m.cap = pyo.Param(m.item.periods, mutable=True, initialize=0)
    m.capacity = pyo.Constraint(m.item.periods, rule=lambda m, t: m.item.order[t] <= m.cap[t])
    for _ in range(2):
        m.cap.store_values(dict(zip(m.item.periods, random.uniform(200, 400, 6), strict=True)))
        solver.solve(m, options={"mip_rel_gap": 0})
        plan = m.item.plan()
        for term in ("setup_penalty", "unit_penalty", "holding_penalty"):
            exact, stated = getattr(plan, term), pyo.value(m.item.component(term))
            least = 1 if q in (1, math.inf) else 1 - accuracy
            assert exact * (least - 1e-7) - 1e-7 <= stated <= exact * (1 + 1e-7) + 1e-7


@pytest.mark.parametrize("solver", ["highs", "scip", "glpk"])
def test_two_items_on_one_machine_match_the_conic_model(solver):
    problems = {seed: family_problem("volatile", 6, seed, "horizon") for seed in (0, 1)}
    items = [CvxpyLotSizing(problem) for problem in problems.values()]
    rows = [*items[0].constraints, *items[1].constraints, items[0].order + items[1].order <= 420]
    optimum = cp.Problem(cp.Minimize(items[0].cost + items[1].cost), rows).solve(cp.SCIP)

    m = pyo.ConcreteModel()
    m.plant = pyo.Block()
    item = m.plant.item = LotSizingBlock([0, 1], problem=problems, accuracy=0.1)
    m.machine = pyo.Constraint(item[0].periods, rule=lambda m, t: item[0].order[t] + item[1].order[t] <= 420)
    m.profit = pyo.Objective(expr=1000 - item[0].cost - item[1].cost, sense=pyo.maximize)
    before = structure(m)
    results = pyo.SolverFactory("rww", solver=solver).solve(m)

    pyo.assert_optimal_termination(results)
    assert item[0].plan().cost + item[1].plan().cost == pytest.approx(optimum, rel=2e-6)
    assert 1000 - pyo.value(m.profit) == pytest.approx(optimum, rel=2e-6)
    assert 0 <= results.problem.upper_bound - results.problem.lower_bound + 1e-6 <= 1e-6 * optimum
    assert structure(m) == before


def test_the_model_stays_reusable(paper):
    m, plugin = model_of(paper, accuracy=0.1), pyo.SolverFactory("rww")
    plugin.solve(m)
    assert pyo.value(m.total) == pytest.approx(7144.8881, abs=0.008)
    m.pprint(ostream=io.StringIO())

    m.limit = pyo.Constraint(m.item.periods, rule=lambda m, t: m.item.order[t] <= 100)
    assert plugin.solve(m).solver.termination_condition == pyo.TerminationCondition.infeasible
    with pytest.raises(NoSolutionError):
        m.item.plan()

    m.del_component(m.limit)
    copy = pickle.loads(pickle.dumps(m.clone()))
    copy.solutions.load_from(plugin.solve(copy, load_solutions=False))
    assert copy.item.plan().cost == pytest.approx(7144.8881, abs=0.008)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))


@pytest.mark.parametrize(("budget", "condition"), [(7144, "infeasible"), (7300, "optimal")])
def test_a_budget_on_the_cost_holds_exactly(paper, budget, condition):
    m = model_of(paper, accuracy=0.3)
    m.total.set_value(sum(m.item.stock.values()) - 0.1 * m.item.order[2] + 100 * sum(m.item.setup.values()))
    m.budget = pyo.Constraint(expr=m.item.cost <= budget)
    assert str(pyo.SolverFactory("rww").solve(m).solver.termination_condition) == condition
    if condition == "optimal":
        assert m.item.plan().cost <= budget * (1 + 1e-6)


def test_a_time_limit_is_reported():
    m = model_of(family_problem("volatile", 40, 0), accuracy=0.1)
    results = pyo.SolverFactory("rww").solve(m, timelimit=1, method="milp")
    assert results.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit


def test_lot_scope_blocks_pass_through(paper):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=paper)
    m.total = pyo.Objective(expr=m.item.cost)
    pyo.assert_optimal_termination(pyo.SolverFactory("rww").solve(m))
    assert m.item.plan().cost == pytest.approx(solve(paper).cost)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_it_logs_and_times_on_request(paper, solver, capfd):
    pyo.SolverFactory("rww", solver=solver).solve(model_of(paper))
    assert capfd.readouterr().out == ""
    pyo.SolverFactory("rww", solver=solver).solve(model_of(paper), tee=True, report_timing=True)
    printed = capfd.readouterr().out.lower()
    assert solver in printed
    assert "cumtime" in printed
