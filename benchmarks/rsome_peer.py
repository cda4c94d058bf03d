"""Horizon scope in RSOME, whose open-source route for mixed-integer cones is ECOS."""

import multiprocessing
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from rww_models import LotSizing
from rww_models.problem.lot_sizing import costs_of
from rww_models.samples.generated import family_problem
from rww_solvers import solve

from .sizes import sized
from .timing import duration, timed

RSOME_SECONDS = 20


def silence_ecos() -> None:
    """It prints every node, whatever it is told."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def in_rsome(problem: LotSizing) -> float:
    import rsome
    from rsome import eco_solver, ro

    silence_ecos()
    d = problem.demand
    model = ro.Model()
    y = model.dvar(len(d), "B")
    x = model.dvar(len(d))
    stock = model.dvar(len(d))
    sizes = model.dvar(3)
    pairs = list(zip(costs_of(problem), (y, x, stock), strict=True))
    model.min(sum(cost.mean @ v + cost.radius * sizes[k] for k, (cost, v) in enumerate(pairs)))
    model.st([rsome.norm(cost.root.block() @ v) <= sizes[k] for k, (cost, v) in enumerate(pairs)])
    model.st(stock == np.tri(len(d)) @ (x - d), stock >= 0, stock[-1] == 0)
    model.st(x >= 0, x <= np.cumsum(d[::-1])[::-1] * y)
    model.solve(eco_solver, display=False)
    return float(model.get())


def rsome_result(way: Callable[[Any], float], problem: Any, optimum: float) -> str:
    with multiprocessing.get_context("fork").Pool(1) as pool:  # ECOS has no time limit of its own
        try:
            seconds, cost = pool.apply_async(timed, (way, problem)).get(RSOME_SECONDS)
        except multiprocessing.TimeoutError:
            return f"over {RSOME_SECONDS} s"
        except RuntimeError:
            return "no solution"
    return f"{duration(seconds)} ({(cost - optimum) / abs(optimum):+.2%})"


def main() -> None:
    for family, periods in (("usual", 52), ("volatile", 24)):
        problems = [family_problem(family, sized(periods, 4), seed, "horizon") for seed in range(sized(5, 1))]
        results = ", ".join(rsome_result(in_rsome, problem, solve(problem).cost) for problem in problems)
        print(f"{family}, {periods} periods, by seed (and its cost above the optimum): {results}", flush=True)
