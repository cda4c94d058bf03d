"""Users' own models of many blocks under the `rww` solver, beside hand-written MILPs on HiGHS."""

import json
import math
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from pyomo.contrib.solver.common.factory import SolverFactory

import rww_solvers.plugin  # noqa: F401
from rww_solvers.backends.pyomo_solvers import backend
from rww_solvers.base.settings import Gap

from . import trigeiro
from .processes import megabytes, run
from .sizes import sized
from .timing import duration, overhead, speedup, timed
from .user_models import Case, Shift, assembly, big_m, facility_location, joint, machine, public, with_blocks

TIME_LIMIT = sized(60, 2)
MANY, WEEKS = sized((1000, 52), (20, 8))
SEEDS = range(sized(5, 1))
EXTRA_SHIFT, NEEDED_SHIFT = Shift(1, 0.2, 5), Shift(0.9, 0.3, 20)


class Run(NamedTuple):
    seconds: float
    cost: float
    bound: float
    is_proven: bool

    def __str__(self) -> str:
        if self.is_proven:
            return duration(self.seconds)
        return "no plan" if self.cost == math.inf else f"gap {1 - self.bound / self.cost:.2%}"


def ours(m: Any, gap: float, limit: float = TIME_LIMIT, **how: Any) -> Run:
    solve = partial(SolverFactory("rww").solve, raise_exception_on_nonoptimal_result=False)
    seconds, found = timed(solve, m, rel_gap=gap, time_limit=limit, **how)
    is_proven = found.solution_status.name == "optimal"
    return Run(seconds, found.incumbent_objective or math.inf, found.objective_bound or 0.0, is_proven)


def peer(case: Case, gap: float, ours: Run) -> Run:
    """The better of two. In lot scope only the block's own shortest-path model states the costs."""
    first = case.problems[0]
    builds: list[Callable[[Case], Any]] = [big_m if first.is_certain else with_blocks]
    builds += [facility_location] if first.is_certain or first.scope == "horizon" else []
    runs = []
    for build in builds:
        seconds, found = timed(backend("highs", None).run, build(case), TIME_LIMIT, Gap(gap))
        runs.append(Run(seconds, found.objective or math.inf, found.bound or 0.0, found.status == "optimal"))
        # A plain solver leaves out a little of each norm.
        assert ours.bound <= runs[-1].cost * (1 + (1e-9 if first.is_certain else 2e-4))
        assert runs[-1].bound <= ours.cost * (1 + 1e-9)
    return min(
        runs, key=lambda each: (0, each.seconds) if each.is_proven else (1, 1 - each.bound / each.cost)
    )


def built_and_solved(case: Case, gap: float, limit: float = TIME_LIMIT) -> tuple[float, Run]:
    seconds, m = timed(with_blocks, case)
    return seconds, ours(m, gap, limit)


def beside_building(name: str, cases: list[Case], gap: float, at_most: float) -> float:
    builds, runs = zip(*(built_and_solved(case, gap) for case in cases), strict=True)
    assert sized(all(each.is_proven for each in runs), True)
    overhead(name, seconds := median(each.seconds for each in runs), median(builds), at_most)
    return seconds


def beside_peer(name: str, make: Callable[[int], Case], gap: float) -> None:
    """The peer runs on the seed of our median time."""
    runs = [ours(with_blocks(make(seed)), gap) for seed in SEEDS]
    seed = sorted(SEEDS, key=lambda seed: runs[seed].seconds)[len(SEEDS) // 2]
    theirs = peer(make(seed), gap, runs[seed])
    name += f" (ours: {', '.join(map(str, runs))}; the peer: {theirs})"
    speedup(name, runs[seed].seconds, theirs.seconds, 10)


def many_blocks() -> None:
    cases = [machine(MANY, WEEKS, seed) for seed in SEEDS]
    seconds = beside_building(f"Machine, {MANY:,} blocks, to 0.1%, beside building", cases, 1e-3, 3)
    script = f"from benchmarks.blocks import *; built_and_solved(machine({MANY}, {WEEKS}, 0), 1e-3)"
    _, peak = run([sys.executable, "-c", script], Path(__file__).parents[1])
    overhead("Its peak memory, beside 2 GB", peak, 2e9, 1, megabytes)
    _, five_times = built_and_solved(machine(5 * MANY, WEEKS, 0), 1e-3)
    assert sized(five_times.is_proven, True)
    overhead(f"{5 * MANY:,} blocks, beside {MANY:,}", five_times.seconds, seconds, 7)
    cases = [machine(MANY, WEEKS, seed, shift=EXTRA_SHIFT) for seed in SEEDS]
    beside_building("With a second shift, to 0.2%", cases, 2e-3, 4)
    _, needed = built_and_solved(machine(MANY, WEEKS, 0, shift=NEEDED_SHIFT), 2e-3)
    print(f"| With a second shift that is needed | {needed} |", flush=True)


def left_to_the_milp() -> None:
    """One deactivated row in each block keeps the DPs from it, and changes no optimum."""
    case = machine(*sized((100, 30), (20, 8)), 0)
    m = with_blocks(case)
    for item in m.item.values():
        item.end_stock.deactivate()
    found = ours(m, 1e-3)
    print(f"| Altered blocks | {found} | {peer(case, 1e-3, found)} |", flush=True)
    size = sized((40, 24), (4, 5))
    plain = backend("highs", None).run(assembly(*size), TIME_LIMIT, Gap(1e-3))
    print(
        f"| An assembly, costs | {ours(assembly(*size), 1e-3).cost:.0f} | {plain.objective:.0f} |", flush=True
    )


def public_problems() -> None:
    names = ["set1ch", "exp-1-500-5-5", *(f"trigeiro/{name}" for name in trigeiro.NAMES)]
    for name in sized(names, names[:2]):
        data = json.loads((trigeiro.FOLDER.parent / f"{name}.json").read_text())
        found = ours(with_blocks(case := public(data)), 1e-6)
        assert found.bound - 0.5 <= data["optimum"] <= found.cost + 0.5
        theirs = peer(case, 1e-6, found)
        print(
            f"| {name} | {data['optimum']} | {found.cost:.7g}, {found} | {theirs.cost:.7g}, {theirs} |",
            flush=True,
        )


def main() -> None:
    for scope in (None, "lot", "horizon"):  # compiles
        ours(with_blocks(machine(20, 8, 0, scope)), 1e-3, 2)
    many_blocks()
    for scope in (None, "lot", "horizon"):
        make = partial(machine, *sized((100, 30), (6, 5)), scope=scope)
        beside_peer(f"100 blocks, {f'{scope} scope' if scope else 'certain costs'}, to 0.1%", make, 1e-3)
    for items, gap in sized(((20, 1e-3), (200, 1e-2)), ((20, 1e-2),)):
        beside_peer(f"Joint setups, {items} items, to {gap:.1%}", partial(joint, items, WEEKS), gap)
    left_to_the_milp()
    if trigeiro.FOLDER.exists():
        public_problems()
