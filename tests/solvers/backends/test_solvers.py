import json
import shlex
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from operator import mul

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.repn import generate_standard_repn

from benchmarks import trigeiro
from rww_models import InputError, LotSizingBlock, NoSolutionError, SolverError, read_problem, write_problem
from rww_models.samples.generated import awkward_problem, family_problem
from rww_solvers import crosscheck, solve, validate
from rww_solvers.backends.pyomo_solvers import backend
from support import EXAMPLES, PAPER_COST, rww

solvers = pytest.mark.parametrize("solver", ["highs", "scip", "glpk"])


@SolverFactory.register("boastful", doc="Claims a better objective than it found")
class Boastful(Highs):
    def solve(self, model, **keywords):
        results = super().solve(model, **keywords)
        results.incumbent_objective *= 0.99
        return results


@SolverFactory.register("narrow", doc="Solves honestly, but never looks at a lot of two periods")
class Narrow(Highs):
    def solve(self, model, **keywords):
        for (start, end), share in model.item.share.items():
            share.setub(0 if end == start + 1 else 1)
        return super().solve(model, **keywords)


@SolverFactory.register("forgetful", doc="Drops the objective's constant")
class Forgetful(Highs):
    def solve(self, model, **keywords):
        (objective,) = model.component_data_objects(pyo.Objective)
        results, constant = super().solve(model, **keywords), generate_standard_repn(objective.expr).constant
        results.incumbent_objective -= constant
        results.objective_bound -= constant
        return results


@SolverFactory.register("coarse", doc="Holds costs in 32 bits")
class Coarse(Highs):
    def solve(self, model, **keywords):
        (objective,) = model.component_data_objects(pyo.Objective)
        terms = generate_standard_repn(objective.expr)
        rates = np.float32(terms.linear_coefs).tolist()
        objective.expr = terms.constant + sum(map(mul, rates, terms.linear_vars))
        return super().solve(model, **keywords)


@pytest.mark.parametrize("solver", ["forgetful", "coarse"])
def test_a_fault_that_rescaling_would_hide_is_caught(solver):
    assert not validate(solver, features=[], count=0, tiers=["small"]).passed


def test_conformance_of_glpk():
    """It starts a process for each problem, so `make other-solvers` runs the rest."""
    result = validate("glpk", count=15, tiers=["awkward"])
    assert result.passed, str(result)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_conformance(solver):
    result = validate(solver, count=15)
    assert result.passed, str(result)
    names = [case.name for case in result.cases]
    assert {"the paper's example", "packs", "awkward, seed 14"} <= set(names)
    assert any(name.startswith("ordering rules, seed") for name in names)


@pytest.mark.parametrize("solver", ["boastful", "narrow"])
def test_a_wrong_solver_fails_and_its_failures_replay(tmp_path, solver):
    result = rww("validate", "--solver", solver, "--count", 3, "--failures", tmp_path / "failed")
    assert result.exit_code == 1
    replays = [shlex.split(line)[2:] for line in result.stderr.splitlines() if line.startswith("replay:")]
    assert 0 < len(replays) == result.stdout.count("FAIL") == len(list((tmp_path / "failed").iterdir()))
    for arguments in replays[:2]:
        replayed = rww(*arguments)
        assert replayed.exit_code == 1
        if arguments[0] == "check":
            assert json.loads(rww(*arguments, "--json").stdout)["verdict"] == "mismatch"
        else:
            assert replayed.stdout.count("FAIL") == 1
        assert rww(*("highs" if each == solver else each for each in arguments)).exit_code == 0


def test_a_false_claim_is_never_returned_as_a_plan(paper):
    with pytest.raises(SolverError, match="claims an objective"):
        solve(paper, solver="boastful")


@pytest.mark.parametrize("seed", range(10))
def test_written_problems_read_back_exactly(tmp_path, seed):
    problem = awkward_problem(seed)
    write_problem(problem, tmp_path / "p.json")
    assert solve(read_problem(tmp_path / "p.json")).to_dict() == solve(problem).to_dict()


@solvers
def test_the_command_takes_a_solver(solver):
    result = rww("solve", EXAMPLES / "paper.json", "--solver", solver, "--time-limit", 60, "--json")
    assert json.loads(result.stdout)["cost"] == pytest.approx(PAPER_COST)


@solvers
def test_an_infeasible_model_is_called_infeasible(paper, solver):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=paper)
    m.capacity = pyo.Constraint(m.item.periods, rule=lambda m, t: m.item.order[t] <= 100)
    m.total = pyo.Objective(expr=m.item.cost)
    assert backend(solver, None).run(m, None)[:2] == ("infeasible", None)
    with pytest.raises(NoSolutionError):
        m.item.plan()


def crowded_machine(count=8, periods=40, capacity=1050):
    random = np.random.default_rng(0)
    shape = {"unit_cost": 0, "holding_cost": 1, "unit_time": 1, "setup_time": 30}
    items = [
        shape | {"demand": random.integers(50, 150, periods), "setup_cost": 200 * (3 + i % 5)}
        for i in range(count)
    ]
    return trigeiro.with_blocks({"items": items, "capacity": [250 * count] + [capacity] * (periods - 1)})


@solvers
def test_a_time_limit_is_called_a_time_limit(solver):
    m = crowded_machine()
    outcome = backend(solver, None).run(m, 2)
    assert outcome.status == "time limit"
    if outcome.objective is not None:
        assert outcome.bound < outcome.objective
        assert m.item[0].plan().status == "feasible"


@pytest.mark.parametrize("method", ["milp", "cvxpy"])
def test_no_plan_in_time(method):
    with pytest.raises(NoSolutionError, match="time limit"):
        solve(family_problem("usual", 104, 0), method, time_limit=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "hihgs"}, "knows no solver named 'hihgs'"),
        ({"solver": "mosek"}, "'mosek' is not installed"),
        ({"solver": "glpk", "options": {"mipgpa": 0}}, "glpk rejects"),
        ({"method": "cvxpy", "solver": "scip", "options": {"limits/gpa": 0}}, "SCIP rejects"),
        ({"method": "cvxpy", "solver": "nope"}, "'NOPE' is not installed"),
        ({"options": {"mip_rel_gpa": 0}}, "did you mean 'mip_rel_gap'"),
        ({"method": "cvxpy", "options": {"mip_rel_gpa": 0}}, "did you mean 'mip_rel_gap'"),
        ({"options": {"presolve": "maybe"}}, "does not accept 'maybe'"),
        ({"solver": "scip", "options": {"limits/gpa": 0}}, "scip rejects"),
        ({"method": "dp", "solver": "glpk"}, "uses no solver"),
        ({"method": "milp", "time_limit": 0}, "time_limit must be above 0"),
    ],
)
def test_bad_solver_settings(paper, arguments, message):
    with pytest.raises(InputError, match=message):
        solve(paper, **arguments)


def test_the_thread_count_can_change(paper):
    for threads in (1, 2, 1):
        assert crosscheck(paper, options={"threads": threads}).verdict == "same"


def test_export(tmp_path):
    assert rww("export", EXAMPLES / "plan.csv", tmp_path / "m.lp", "--max-lot-length", 2).exit_code == 0
    assert "order(2027_03)" in (tmp_path / "m.lp").read_text()
    assert rww("export", EXAMPLES / "plan.csv", tmp_path / "m.txt").exit_code == 2
    assert rww("export", EXAMPLES / "plan.csv", tmp_path / "missing" / "m.lp").exit_code == 2


@pytest.mark.parametrize(
    ("method", "solver", "options"),
    [
        ("milp", "highs", {"mip_max_nodes": 1}),
        ("milp", "highs", {"mip_rel_gap": 0.2}),
        ("milp", "scip", {"limits/nodes": 1}),
        ("cvxpy", "scip", {"limits/nodes": 1}),
        ("cvxpy", "scip", {"limits/gap": 0.2}),
    ],
)
def test_a_users_limit_is_neither_a_proof_nor_a_time_limit(method, solver, options):
    problem = family_problem("volatile", 16, 1, "horizon")
    plan = solve(problem, method, solver=solver, options=options)
    assert plan.status == "feasible"
    assert plan.lower_bound < solve(problem).cost * (1 - 1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_glpk_copes_with_tangents(seed):
    problem = family_problem("volatile", 26, seed, "horizon")
    plan = solve(problem, solver="glpk", gap=0.02, time_limit=3)
    assert plan.lower_bound <= solve(problem).cost <= plan.cost * (1 + 1e-6)


def test_threads_share_one_lock(paper):
    with ThreadPoolExecutor(4) as pool:
        plans = list(pool.map(lambda k: solve(paper, ("milp", "cvxpy")[k % 4 == 3]), range(24), timeout=120))
    assert [plan.cost for plan in plans] == pytest.approx([PAPER_COST] * 24)


def test_ctrl_c_inside_highs_is_an_interrupt(launch):
    program = (
        "from rww_models.samples.generated import family_problem; import rww_solvers.plugin as p;"
        "problem = family_problem('volatile', 80, 0, 'horizon'); print(flush=True);"
        "import rww_solvers; rww_solvers.solve(problem, 'milp', time_limit=60)"
    )
    run = launch([sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    run.stdout.readline()
    time.sleep(4)
    run.send_signal(signal.SIGINT)
    assert run.communicate(timeout=50)[1].rstrip().endswith("KeyboardInterrupt")
