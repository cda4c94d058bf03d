import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from rww_models import LotSizing, SolverError, UncertainCost, evaluate
from rww_models.samples.generated import awkward_problem, family_problem
from rww_solvers import solve, solve_many
from rww_solvers.backends.highs_program import HighsProgram
from rww_solvers.dp.exposures import FREE
from rww_solvers.dp.horizon import search, start
from support import with_norm

HARD = ("volatile", 200, 0, "horizon")


def unprovable():
    """The first awkward problem that is too near a kink for the DP to prove to 1e-9."""
    problems = (awkward_problem(seed, "horizon", 12) for seed in range(1000, 3000))
    return next(problem for problem in problems if solve(problem, "dp", gap=1e-9).status == "feasible")


def test_awkward_problems_are_proven_and_evaluated_right():
    for seed in range(500):
        plan = solve(awkward_problem(seed, "horizon", 16), "dp")
        assert plan.status == "optimal", seed
        assert plan.cost == pytest.approx(
            evaluate(plan.problem, plan.orders, setups=plan.setups).cost, rel=1e-9
        )


@pytest.mark.parametrize("gap", [0.1, 1e-2, 1e-4])
@pytest.mark.parametrize("q", [1, 2, 3, "inf"])
def test_a_loose_gap_still_has_a_true_bound(gap, q):
    problem = with_norm(family_problem("volatile", 18, 3, "horizon"), q)
    loose, exact = solve(problem, "dp", gap=gap), solve(problem, "dp", gap=1e-8)
    assert loose.gap <= gap
    assert loose.lower_bound <= exact.cost <= loose.cost * (1 + 1e-8)


@pytest.mark.parametrize("size", [1e-150, 1e-40, 1e45])
def test_no_unit_of_money_matters(size):
    def problem(unit):
        price = UncertainCost(np.array([7, 9, 8]) * unit, sd=3 * unit, correlation=0.3, radius=2)
        return LotSizing([100] * 3, setup_cost=20 * unit, unit_cost=price, holding_cost=unit, scope="horizon")

    assert solve(problem(size), "dp").cost / size == pytest.approx(solve(problem(1), "milp").cost, rel=1e-6)


@pytest.mark.parametrize("opening", [0, 10])
def test_nothing_to_order(opening):
    risky = UncertainCost(1, sd=1, radius=1)
    costs = dict.fromkeys(("setup_cost", "unit_cost", "holding_cost"), risky)
    plan = solve(LotSizing([0, 0, 0, 0], initial_stock=opening, scope="horizon", **costs))
    assert (plan.status, plan.method, plan.cost) == ("optimal", "dp", pytest.approx(6 * opening))


def test_the_search_stops_and_goes_on_in_the_memory_that_it_began_with():
    state, *_ = start.new_search(family_problem(*HARD), 1e-6)
    bounds = [search.advance(state, None) for _ in range(5)]
    assert bounds == sorted(bounds)
    assert 0 < bounds[-1] < state.state[0]["best"]
    assert 0 <= state.state[0]["depth"] < len(state.tree.nodes)
    assert (state.dp.fixed != FREE).any()


def test_only_the_default_hands_over():
    problem = unprovable()
    stuck, default = solve(problem, "dp", gap=1e-9), solve(problem, gap=1e-9)
    assert (stuck.method, default.method, default.status) == ("dp", "milp", "optimal")
    assert stuck.lower_bound <= default.cost
    for method, found_by in ((None, "milp"), ("dp", "dp")):
        assert solve_many([problem], method=method, gap=1e-9)[0].method == found_by


def test_a_catalogue_mixes_scopes_in_one_batch():
    problems = [family_problem("usual", 12, seed, scope) for seed in range(4) for scope in ("lot", "horizon")]
    assert [plan.to_dict() for plan in solve_many(problems)] == [solve(each).to_dict() for each in problems]


@pytest.mark.parametrize("call", ["solve(hard)", "solve_many([hard] * 50)"])
def test_ctrl_c_stops_a_search(launch, call):
    script = (
        "from rww_models.samples.generated import family_problem; from rww_solvers import solve, solve_many;"
        f"solve(family_problem('usual', 4, 0, 'horizon'));"
        f"hard = family_problem{HARD}; print(flush=True); {call}"
    )
    process = launch([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.readline()
    threading.Timer(1, process.send_signal, [signal.SIGINT]).start()
    assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]


@pytest.mark.parametrize(
    "lie", [{"bound": 1e9}, {"status": "infeasible", "objective": None, "values": None, "bound": None}]
)
@pytest.mark.parametrize("learns", [True, False])
def test_a_false_claim_is_never_a_proof(monkeypatch, paper, lie, learns):
    honest = HighsProgram.solve_milp

    def solve_milp(self, *arguments):
        outcome = honest(self, *arguments)
        return outcome if learns and "presolve" in self._options else outcome._replace(**lie)

    monkeypatch.setattr(HighsProgram, "solve_milp", solve_milp)
    if learns:
        plan = solve(paper.replace(scope="horizon"), "milp")
        assert (plan.status, plan.cost) == ("optimal", pytest.approx(7144.8881))
    else:
        with pytest.raises(SolverError, match="ended twice"):
            solve(paper.replace(scope="horizon"), "milp")
