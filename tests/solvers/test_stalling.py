"""Without a time limit, every route ends once its gap has stopped closing."""

import json
import math

import pyomo.environ as pyo
import pytest

import rww_solvers.plugin  # noqa: F401
from rww_models import LotSizingBlock, NoSolutionError, write_problem
from rww_models.samples.generated import family_problem
from rww_models.samples.portfolios import machine_family
from rww_solvers import crosscheck, solve, solve_many
from rww_solvers.base import parameters
from rww_solvers.base.settings import Settings
from rww_solvers.base.stalling import StallDetector
from support import rww


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr("rww_solvers.dp.horizon.route._LEAST_WORK", 4e8)
    monkeypatch.setattr(parameters.Branching, "least_work", 20)
    monkeypatch.setattr(parameters.FixAndOptimise, "patience", 2)
    monkeypatch.setattr(parameters.OuterApproximation, "least_work", 1e3)
    monkeypatch.setattr(parameters.OuterApproximation, "root_nodes", 5)
    monkeypatch.setattr("rww_solvers.backends.cvxpy_solvers._MOST_SCIP_NODES", 2)


def work_done(gap_after, **how):
    stall = StallDetector(Settings(**how), least_work=100)
    return next((work for work in range(1, 20_000) if stall.should_stop(work, gap_after(work))), None)


def test_the_rule():
    assert work_done(lambda work: 1.0) == 100
    assert work_done(lambda work: 1 + 1 / work) == 100
    assert work_done(lambda work: max(math.log2(3000 / work), 0)) is None  # it closes within the budget
    assert work_done(lambda work: 1 / work**2) == 6400
    assert work_done(lambda work: math.inf) == 6400
    assert work_done(lambda work: 1.0, time_limit=math.inf) is None


@pytest.mark.parametrize(("method", "periods"), [(None, 80), ("milp", 16), ("cvxpy", 12)])
def test_one_item(method, periods):
    problem = family_problem("volatile", periods, 1, "horizon")
    plan, optimum = solve(problem, method), solve(problem, time_limit=math.inf)
    assert (plan.status, plan.method, optimum.status) == ("feasible", method or "dp", "optimal")
    assert plan.lower_bound < optimum.cost <= plan.cost * (1 + 1e-6)
    assert "a time limit (--time-limit) lets it go on" in str(plan)
    assert solve(problem, method).to_dict() == plan.to_dict()


def test_a_catalogue_and_the_cross_check():
    problem = family_problem("volatile", 80, 1, "horizon")
    assert solve_many([problem])[0].to_dict() == solve(problem).to_dict()
    with pytest.raises(NoSolutionError, match="the dp route stopped with a gap"):
        crosscheck(problem)


def test_a_portfolio(tmp_path):
    write_problem(machine_family(40, 30, 1), tmp_path / "p.json")
    first, second = (json.loads(rww("solve", tmp_path / "p.json", "--json").stdout) for _ in range(2))
    assert (first["status"], first) == ("feasible", second)
    assert 1e-4 < first["gap"] < 0.05


def test_a_users_model():
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=family_problem("volatile", 16, 1, "horizon"), accuracy=0.5)
    m.total = pyo.Objective(expr=m.item.cost)
    with pytest.warns(UserWarning, match="The gap has stopped closing"):
        results = pyo.SolverFactory("rww").solve(m)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxIterations
    assert results.problem.lower_bound < results.problem.upper_bound == pytest.approx(m.item.plan().cost)
    pyo.assert_optimal_termination(pyo.SolverFactory("rww").solve(m, timelimit=math.inf))
