"""The decomposition, the heuristics and the MILP side by side, as a user meets them."""

import json
import os
import signal
import threading
from importlib import import_module
from time import perf_counter

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from side_by_side import from_the_start

import rww_solvers.plugin  # noqa: F401
from benchmarks import blocks
from benchmarks.zoo import public
from benchmarks.zoo.models import build
from benchmarks.zoo.styles import ByHand, WithBlocks
from coordinated import multilevel
from rww_solvers import solve
from rww_solvers.backends.pyomo_solvers import backend
from rww_solvers.base.settings import Gap
from rww_solvers.milp.covers import CoverPool
from rww_solvers.search import milp_lanes
from users_models import assert_rows_hold

needs_public_data = pytest.mark.skipif(not public.FOLDER.exists(), reason="the public data are missing")


def solved(m, **how):
    return SolverFactory("rww").solve(m, raise_exception_on_nonoptimal_result=False, **how)


@pytest.fixture
def at_once():
    with from_the_start():
        yield


@pytest.mark.parametrize(
    ("name", "how"),
    [("sales", {}), ("carry_over", {"time_limit": 100}), ("sales", {"time_limit": 100, "threads": 1})],
)
def test_they_prove_the_optimum_of_the_model_by_hand(at_once, name, how):
    optimum = backend("highs", None).run(build(name, ByHand, 6, 6), None, Gap(1e-7)).objective
    results = solved(m := build(name, WithBlocks, 6, 6), **how)
    assert results.solution_status.name == "optimal"
    assert pyo.value(m.total) == pytest.approx(optimum, rel=2e-6)
    assert results.objective_bound <= optimum * (1 + 1e-9)
    assert_rows_hold(m)


def test_without_a_time_limit_the_result_repeats(at_once):
    runs = []
    for _ in range(2):
        results = solved(m := build("changeovers", WithBlocks, 5, 6), rel_gap=0.03)
        runs.append((results.objective_bound, [each.value for each in m.component_data_objects(pyo.Var)]))
        assert "  cuts  " in results.solver_log  # of the heuristics
    assert runs[0] == runs[1]


def test_a_smaller_gap_gives_no_dearer_plan():
    loose, tight = (solved(build("changeovers", WithBlocks, 5, 8), rel_gap=gap) for gap in (0.3, 0.1))
    assert tight.incumbent_objective <= loose.incumbent_objective


def test_another_solver_starts_from_the_heuristics_plan():
    how = {"solver": "scip", "solver_options": {"limits/nodes": 1, "limits/solutions": 1}, "method": "milp"}
    results = solved(m := build("changeovers", WithBlocks, 5, 8), **how)
    assert results.incumbent_objective < 18_000  # every setup open costs 23,808
    assert_rows_hold(m)


def test_ctrl_c_ends_every_method():
    m, threads = build("trucks", WithBlocks, 20, 10), threading.active_count()
    threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        solved(m, time_limit=500)
    deadline = perf_counter() + 60
    while threading.active_count() > threads:
        assert perf_counter() < deadline
        threading.Event().wait(0.05)


@needs_public_data
def test_a_tight_bill_of_materials_gets_a_plan():
    """Lot for lot does not fit it. The gap, and not the clock, ends the search."""
    portfolio = multilevel(public.FOLDER / "td_G8065131.json")[0]
    plan = solve(portfolio, gap=0.4, time_limit=60)
    assert plan.status == "optimal"
    assert plan.lower_bound < plan.cost < 1_000_000


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("module", "function", "seed", "is_timed", "ending"),
    [
        ("users_models", "compare", 63, False, "optimal"),  # a budget, and a setup that a lead time shuts
        ("users_models", "compare", 94, True, "optimal"),  # the DPs' bound stops the MILP, at a gap of 0
        ("units", "compare_units", 0, True, "no plan"),  # which the MILP is the first to find
        ("changes", "compare", 16, True, "optimal"),  # loading the program takes an LP
    ],
)
def test_seeded_models(module, function, seed, is_timed, ending):
    with from_the_start(is_timed):
        assert getattr(import_module(module), function)(seed, "highs") == ending


@needs_public_data
def test_a_small_milp_gets_the_cuts_where_little_is_left_to_branch_on(at_once, monkeypatch):
    """Without them HiGHS spends most of its time on reaching the bound that the DPs have."""
    pools = []
    monkeypatch.setattr(milp_lanes, "CoverPool", lambda *given: pools.append(given) or CoverPool(*given))
    data = json.loads((public.FOLDER.parent / "set1ch.json").read_text())
    results = solved(blocks.with_blocks(blocks.public(data)))
    assert results.incumbent_objective == pytest.approx(data["optimum"])
    assert len(pools) == 1
