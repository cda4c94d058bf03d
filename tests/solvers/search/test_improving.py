"""Each heuristic on the matrix runs beside just those that it builds on, and must gain."""

from itertools import pairwise

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from matrices import milp_of

from benchmarks.zoo.models import build
from benchmarks.zoo.styles import WithBlocks
from rww_models import LotSizingBlock
from rww_models.samples.generated import family_problem
from rww_solvers.backends.loaded import Suggestion
from rww_solvers.base import parameters
from rww_solvers.base.settings import Settings
from rww_solvers.heuristics.relax_and_fix import RELAX_AND_FIX
from rww_solvers.heuristics.workbench import Workbench
from rww_solvers.search.driver import drive
from rww_solvers.search.improving import FIRST_PLANS, STEPS, improve

# The parts that it builds on, a model of the zoo, and the least fraction of the cost to gain.
CASES = {
    "every setup open": ((), ("changeovers", 5, 8), 0.5),
    "slope scaling": (("every setup open",), ("sales", 10, 10), 0.3),
    "rounding": (("slope scaling", "cuts"), ("scenarios", 8, 8), 0.1),
    "relax-and-fix": (("slope scaling",), ("carry_over", 12, 8), 0.1),
    "cuts": (("relax-and-fix",), ("lines", 12, 12), 0.05),
    "sub-MILPs": (("slope scaling",), ("changeovers", 5, 8), 0.1),
    "LP moves": (("slope scaling",), ("carry_over", 9, 8), 0.05),
}
NAMES = {part.name for part in (*FIRST_PLANS, *STEPS)}


def cost_with(parts, name, items, periods, monkeypatch):
    monkeypatch.setattr(parameters, "SWITCHED_OFF", NAMES - set(parts))
    monkeypatch.setattr(parameters.RelaxAndFix, "work", 1e-9)  # one sweep
    bench = Workbench(milp_of(build(name, WithBlocks, items, periods)), Settings())
    improve(bench, patience=0.3)
    return bench.cost


@pytest.mark.parametrize("name", CASES)
def test_a_heuristic_gains(name, monkeypatch):
    beneath, model, gain = CASES[name]
    without = cost_with(beneath, *model, monkeypatch)
    assert cost_with((*beneath, name), *model, monkeypatch) < (1 - gain) * without


def test_every_heuristic_has_a_case():
    assert set(CASES) == NAMES


def test_a_suggestion_waits_while_relax_and_fix_needs_its_basis(monkeypatch):
    monkeypatch.setattr(parameters.RelaxAndFix, "work", 1e-9)
    bench = Workbench(milp_of(build("carry_over", WithBlocks, 9, 6)), Settings())
    bench.suggestion = suggestion = Suggestion(1e30, np.ones(len(bench.is_kept)))
    RELAX_AND_FIX.run(bench)
    assert bench.suggestion is suggestion
    assert bench.cost_to_beat == bench.cost < suggestion.cost


def costs_along_a_sweep(between_roundings, monkeypatch):
    """The best before each of its LPs, and at its end."""
    monkeypatch.setattr(parameters.RelaxAndFix, "work", 1e-9)
    monkeypatch.setattr(parameters.RelaxAndFix, "between_roundings", between_roundings)
    bench = Workbench(milp_of(build("sales", WithBlocks, 20, 8)), Settings())
    drive(FIRST_PLANS[:1], bench)
    costs, relaxed = [], bench.relaxed
    bench.relaxed = lambda *pinned: costs.append(bench.cost) or relaxed(*pinned)
    RELAX_AND_FIX.run(bench)
    return [*costs, bench.cost]


def test_a_slow_sweep_gives_plans_as_it_goes_and_ends_no_dearer(monkeypatch):
    quick, slow = (costs_along_a_sweep(work, monkeypatch) for work in (1e9, 0))
    assert slow[-2] < 0.99 * quick[-2]
    assert len(slow) == len(quick)
    assert slow[-1] <= quick[-1]


def test_the_simplex_method_goes_on_from_the_barrier_s_basis(monkeypatch):
    """Pivots there would come from a stale basis, on which HiGHS writes past its arrays."""
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=family_problem("volatile", 40, 0).replace(scope="horizon"), accuracy=0.1)
    m.total = pyo.Objective(expr=m.item.cost)
    runs, run = [], highspy.Highs.run

    def noted(highs):
        ending = run(highs)
        runs.append((highs.getInfo().ipm_iteration_count > 0, highs.getInfo().simplex_iteration_count))
        return ending

    monkeypatch.setattr(highspy.Highs, "run", noted)
    monkeypatch.setattr(parameters, "SWITCHED_OFF", {"rounding", "relax-and-fix"})
    drive(FIRST_PLANS, Workbench(milp_of(m), Settings()))
    assert [pivots for (was_barrier, _), (_, pivots) in pairwise(runs) if was_barrier] == [0]
