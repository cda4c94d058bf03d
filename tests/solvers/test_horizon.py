import itertools
import json
import math

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rww_models import adversary, evaluate
from rww_models.files.problem_json import problem_from_dict
from rww_models.formulations.cvxpy import cones
from rww_models.formulations.pyomo import norm_block
from rww_models.samples.generated import awkward_problem, fading_problem, family_problem
from rww_solvers import crosscheck, solve, validate
from rww_solvers.dp.horizon import start
from support import EXAMPLES, PAPER_ORDERS, costs_of, known_answers, problems, rww, svd_root, with_norm

methods = pytest.mark.parametrize("method", ["dp", "milp", "cvxpy"])


@pytest.fixture
def horizon(paper):
    return paper.replace(scope="horizon")


@methods
@pytest.mark.parametrize(
    ("q", "cost"), [(None, 7144.8881), (1, 6528.6460), (2, 7085.3348), ("inf", 8798.2361)]
)
def test_the_papers_example(horizon, method, q, cost):
    plan = solve(with_norm(horizon, q), method, gap=1e-8)
    assert plan.cost == pytest.approx(cost, abs=1e-4)
    assert (plan.gap <= 1e-7, plan.method) == (True, method)
    if q == 1:
        assert plan.orders == pytest.approx([60, 163.19, 76.81, 200, 200, 0], abs=0.005)


@methods
@known_answers("horizon")
def test_known_answers(case, method):
    plan = solve(problem_from_dict(case["problem"]), method)
    assert plan.cost == pytest.approx(case["cost"], abs=1e-4)
    assert plan.orders == pytest.approx(case["orders"], abs=0.02)


def by_enumeration(problem):
    count = len(problem.demand)
    y, x = cp.Parameter(count), cp.Variable(count, nonneg=True)
    stock = problem.initial_stock + cp.cumsum(x - problem.demand)
    needed = max(problem.demand.sum() - problem.initial_stock, 0)
    total = 0
    for cost, exposure in zip(costs_of(problem), (y, x, stock), strict=True):
        p = math.inf if cost.q == 1 else 1 if cost.q == math.inf else cost.q / (cost.q - 1)
        total += cost.mean @ exposure + cost.radius * cp.pnorm(svd_root(cost) @ exposure, p)
    model = cp.Problem(cp.Minimize(total), [stock >= 0, cp.sum(x) == needed, x <= needed * y])
    costs = []
    for pattern in itertools.product([0, 1], repeat=count):
        y.value = np.array(pattern)
        costs.append(model.solve(cp.CLARABEL))
    return min(costs)


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=40)
@given(problems(most_periods=5, money=st.just(1), norms=st.sampled_from([3, 2, 1.5, 1, 5, math.inf])))
def test_against_every_setup_pattern(problem):
    optimum = by_enumeration(problem)
    for method in ("dp", "milp"):
        plan = solve(problem.replace(scope="horizon"), method)
        assert plan.status == "optimal"
        assert plan.cost == pytest.approx(optimum, rel=2e-6, abs=1e-4)
        assert plan.lower_bound <= optimum + 1e-4


@pytest.mark.parametrize("method", ["dp", "milp"])
@pytest.mark.parametrize(("seed", "optimum"), [(150, 43305.377157), (147, 43429.518763)])
def test_optima_that_a_tight_tolerance_made_highs_cut_off(method, seed, optimum):
    plan = solve(family_problem("volatile", 24, seed, "horizon"), method)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, rel=1e-6))


@pytest.mark.parametrize("options", [None, {"mip_feasibility_tolerance": 1e-8}])
def test_correlations_that_fade_to_the_tolerances_do_not_mislead_presolve(options):
    for problem in (fading_problem(1, 0.01, q=1.5), fading_problem(27), fading_problem(30)):
        plan = solve(problem, "milp", options=options)
        assert (plan.status, plan.cost) == ("optimal", pytest.approx(solve(problem).cost, rel=1e-6))


@pytest.mark.parametrize(("family", "periods"), [("volatile", 24), ("usual", 52), ("walk", 26)])
def test_the_dp_and_the_milp_agree_at_real_sizes(family, periods):
    problem = family_problem(family, periods, 1, "horizon")
    dp, milp = solve(problem, "dp"), solve(problem, "milp")
    assert (dp.status, milp.status) == ("optimal", "optimal")
    assert dp.cost == pytest.approx(milp.cost, rel=1e-6)


@methods
def test_a_setup_without_an_order_can_be_a_hedge(method):
    setup = {"mean": [10, 1], "sd": 10, "correlation": -1, "radius": 1}
    plan = solve(
        problem_from_dict({"demand": [5, 0], "setup_cost": setup, "holding_cost": 1, "scope": "horizon"}),
        method,
    )
    assert (plan.setups.tolist(), plan.orders.tolist()) == ([True, True], [5, 0])
    assert plan.cost == pytest.approx(11)


@pytest.mark.parametrize("method", ["dp", "milp"])
@pytest.mark.parametrize("seconds", [1e-6, 1])
def test_a_time_limit_gives_the_best_plan_evaluated_exactly(method, seconds):
    plan = solve(family_problem("volatile", 200, 0, "horizon"), method, time_limit=seconds)
    assert plan.status == "time limit"
    assert "not proven" in str(plan)
    assert 1e-6 < plan.gap < 0.9
    assert plan.cost == pytest.approx(adversary(plan).cost, rel=1e-8)


def test_every_plan_knows_its_worst_case(paper):
    plan = solve(paper)
    worst = plan.worst_case()
    assert worst.cost == pytest.approx(7144.8881, abs=1e-4)
    assert worst.cost == pytest.approx(evaluate(paper.replace(scope="horizon"), PAPER_ORDERS).cost)
    values = (worst.setup_cost, worst.unit_cost, worst.holding_cost)
    exposures = (plan.setups, plan.orders, plan.stock)
    assert sum(map(np.dot, values, exposures)) == pytest.approx(worst.cost)
    for cost, value in zip(costs_of(paper), values, strict=True):
        assert np.linalg.norm(np.linalg.solve(svd_root(cost), value - cost.mean), cost.q) == pytest.approx(
            cost.radius
        )
    variance = sum(v @ cost.cov @ v for cost, v in zip(costs_of(paper), exposures, strict=True))
    assert plan.cost_sd == pytest.approx(variance**0.5)


def test_the_crosscheck(horizon):
    result = crosscheck(horizon)
    assert (result.verdict, list(result.routes)) == ("same", ["dp", "milp", "cvxpy", "adversary"])
    assert result.routes["dp"].cost == pytest.approx(7144.8881, abs=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_awkward_problems(seed):
    result = crosscheck(awkward_problem(seed, "horizon", 6))
    assert result.verdict != "mismatch", result.difference


@pytest.mark.parametrize(
    ("module", "name", "fault"),
    [
        (cones, "conjugate", lambda q: q),
        (cones, "conjugate", lambda q: 1),
        (norm_block, "dual_exponent", lambda q: 1),
        (norm_block, "dual_exponent", lambda q: 50),
        (start, "_take_out_unavoidable", lambda rates, demand: rates[2].fill(0) or 0.0),
        (start, "Costs", lambda *parts, real=start.Costs: real(*parts[:5], parts[5][::-1].copy(), parts[6])),
    ],
)
def test_a_fault_in_one_route_is_caught(monkeypatch, module, name, fault):
    monkeypatch.setattr(module, name, fault)
    assert crosscheck(with_norm(family_problem("volatile", 8, 0, "horizon"), 3)).verdict == "mismatch"


def test_a_route_that_cannot_run_is_reported(horizon, monkeypatch):
    monkeypatch.setattr(cp, "installed_solvers", lambda: ["HIGHS", "CLARABEL"])
    assert "not run: the solver 'SCIP' is not installed" in str(crosscheck(horizon))


@pytest.mark.parametrize("solver", ["highs", "scip", "glpk"])
def test_conformance(solver):
    """`make other-solvers` runs the whole suite on each."""
    tiers = ["awkward", *["small"] * (solver == "highs")]
    result = validate(solver, scope="horizon", count=4, tiers=tiers)
    assert result.passed, str(result)


def test_the_switch_on_the_command_line(tmp_path):
    paper = EXAMPLES / "paper.json"
    plan = json.loads(rww("solve", paper, "--scope", "horizon", "--json").stdout)
    assert plan["cost"] == pytest.approx(7144.8881, abs=1e-4)
    assert json.loads(rww("check", paper, "--scope", "horizon", "--json").stdout)["verdict"] == "same"
    assert rww("solve", paper, "--scope", "horizon", "--method", "dp").stdout.endswith("by dp)\n")
    result = rww("export", paper, tmp_path / "m.lp", "--scope", "horizon", "--accuracy", 0.01)
    assert "up to 1%" in result.stderr
    assert "unit_norm_size" in (tmp_path / "m.lp").read_text()


@pytest.mark.parametrize("seed", [112, 410, 667], ids=["a free setup", "a leak", "a wide leak"])
def test_the_milp_proves_awkward_problems(seed):
    assert solve(awkward_problem(seed, "horizon", 12), "milp").status == "optimal"


@pytest.mark.parametrize("seed", [139, 375], ids=["dear opening stock", "an exposure near the cone's tip"])
def test_the_conic_route_proves_awkward_problems(seed):
    assert crosscheck(awkward_problem(seed, "horizon", 8)).verdict == "same"


def test_the_conic_route_out_of_time_has_a_bound():
    problem = family_problem("volatile", 48, 1, "horizon")
    classical = solve(problem.with_radius(0))
    plan = solve(problem, "cvxpy", time_limit=6)
    assert plan.status == "time limit"
    assert 0 < plan.lower_bound < evaluate(problem, classical.orders).cost
