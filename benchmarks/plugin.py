"""A horizon-scope block with a capacity, under the `rww` solver, beside the conic model on SCIP."""

from math import isclose
from statistics import geometric_mean

import pyomo.environ as pyo

import rww_solvers.plugin  # noqa: F401
from rww_models import LotSizing, LotSizingBlock

from .horizon import GAP, family, textbook
from .timing import speedup, timed

CASES = (("usual", 24, 400), ("usual", 52, 400), ("volatile", 16, 400), ("walk", 52, 1500))


def with_block(problem: LotSizing, capacity: float) -> float:
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=problem)
    m.capacity = pyo.Constraint(
        m.item.periods, rule=lambda m, t: m.item.order[t] <= capacity * m.item.setup[t]
    )
    m.total = pyo.Objective(expr=m.item.cost)
    pyo.assert_optimal_termination(pyo.SolverFactory("rww").solve(m))
    return m.item.plan().cost


def main() -> None:
    for warm_up in (with_block, textbook):
        warm_up(family("usual", 6)[0], 400)
    means = []
    for name, periods, capacity in CASES:
        times = []
        for problem in family(name, periods):
            (ours, cost), (theirs, optimum) = (
                timed(way, problem, capacity) for way in (with_block, textbook)
            )
            assert isclose(cost, optimum, rel_tol=2 * GAP)
            times.append((ours, theirs))
        means.append(list(map(geometric_mean, zip(*times, strict=True))))
        speedup(f"{name}, {periods} periods, capacity {capacity:,}", *means[-1], 1)
    speedup("All four", *map(geometric_mean, zip(*means, strict=True)), 1.5)
