"""Solvers that the test extra does not install. `make other-solvers` does, and runs these."""

import json
import shutil
import subprocess
from importlib.util import find_spec

import numpy as np
import pyomo.environ as pyo
import pytest

import rww_solvers.plugin  # noqa: F401
from rww_models import InputError, LotSizing, LotSizingBlock, NoSolutionError, SolverError
from rww_models.samples.generated import family_problem
from rww_solvers import solve
from support import COMMAND, EXAMPLES, PAPER_COST

PACKAGES = {"gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress"}
LICENSED = ["gurobi_direct", "cplex_direct", "xpress"]
ALL = [
    *LICENSED,
    "gurobi",
    "gurobi_persistent",
    "appsi_gurobi",
    "cplex",
    "cplex_persistent",
    "cbc",
    "appsi_cbc",
]


def each_of(names):
    def is_missing(name):
        package = next((package for key, package in PACKAGES.items() if key in name), None)
        return not (find_spec(package) if package else shutil.which("cbc"))

    marked = [
        pytest.param(name, marks=pytest.mark.skipif(is_missing(name), reason="not installed"))
        for name in names
    ]
    return pytest.mark.parametrize("solver", marked)


def market_split(rows=5):
    """Small enough for any licence, and with no solution that a solver finds in seconds."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, 10 * rows))
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=LotSizing([20, 20], setup_cost=10, holding_cost=1))
    m.pick = pyo.Var(range(10 * rows), domain=pyo.Binary)
    m.split = pyo.ConstraintList(rule=[row @ list(m.pick.values()) == row.sum() // 2 for row in weights])
    m.total = pyo.Objective(expr=m.item.cost + sum(m.pick.values()))
    return m


@each_of(ALL)
def test_the_output_is_json_alone(solver):
    run = subprocess.run(
        [*COMMAND, "solve", EXAMPLES / "paper.json", "--solver", solver, "--json"], capture_output=True
    )
    assert json.loads(run.stdout)["cost"] == pytest.approx(PAPER_COST)


@each_of(ALL)
def test_a_misspelt_option_is_bad_input(paper, solver):
    with pytest.raises(InputError, match="nonsense"):
        solve(paper, solver=solver, options={"nonsense": 1})


@each_of([*LICENSED, "cplex_persistent", "cbc", "appsi_cbc"])
def test_a_time_limit_without_a_solution(solver):
    m = market_split(7)
    results = pyo.SolverFactory("rww", solver=solver).solve(m, timelimit=1)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit
    with pytest.raises(NoSolutionError):
        m.item.plan()


@each_of(LICENSED)
@pytest.mark.parametrize("method", ["milp", "cvxpy"])
def test_a_licence_limit_is_named(solver, method):
    with pytest.raises(SolverError, match="licence"):
        solve(family_problem("usual", 400, 0, "horizon"), method, solver=solver)


@each_of(["gurobi"])
@pytest.mark.parametrize("method", ["milp", "cvxpy"])
@pytest.mark.parametrize("options", [{"MIPGap": 0.2}, {"NodeLimit": 1}])
def test_a_users_limit_proves_only_its_bound(solver, method, options):
    problem = family_problem("volatile", 12, 1, "horizon")
    plan = solve(problem, method, solver=solver, options=options)
    assert plan.status == "feasible"
    assert plan.lower_bound < solve(problem).cost * (1 - 1e-6)
