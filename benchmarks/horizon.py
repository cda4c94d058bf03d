"""Horizon scope on HiGHS beside the textbook conic model on SCIP, and RSOME on ECOS, at a gap of 1e-6."""

import multiprocessing
import os
import warnings
from math import isclose
from statistics import geometric_mean

import cvxpy as cp
import numpy as np

from rww_models import LotSizing
from rww_models.generated import family_problem
from rww_solvers import solve

from .timing import duration, speedup, timed

GAP = 1e-6
RSOME_SECONDS = 20


def textbook(problem: LotSizing) -> float:
    d = problem.demand
    y, x, stock = (
        cp.Variable(len(d), boolean=True),
        cp.Variable(len(d), nonneg=True),
        cp.Variable(len(d), nonneg=True),
    )
    rows = [
        stock[0] == x[0] - d[0],
        stock[1:] == stock[:-1] + x[1:] - d[1:],
        stock[-1] == 0,
        x <= cp.multiply(np.cumsum(d[::-1])[::-1], y),
    ]
    pairs = zip(problem._costs, (y, x, stock), strict=True)
    total = sum(cost.mean @ v + cost.radius * cp.norm2(cost._root.block() @ v) for cost, v in pairs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # cvxpy calls a stop at the gap inaccurate
        return cp.Problem(cp.Minimize(total), rows).solve(cp.SCIP, scip_params={"limits/gap": GAP})


def in_rsome(problem: LotSizing) -> float:
    import rsome
    from rsome import eco_solver, ro

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # ECOS prints every node, whatever it is told
    d = problem.demand
    model = ro.Model()
    y, x, stock, sizes = model.dvar(len(d), "B"), model.dvar(len(d)), model.dvar(len(d)), model.dvar(3)
    pairs = list(zip(problem._costs, (y, x, stock), strict=True))
    model.min(sum(cost.mean @ v + cost.radius * sizes[k] for k, (cost, v) in enumerate(pairs)))
    model.st([rsome.norm(cost._root.block() @ v) <= sizes[k] for k, (cost, v) in enumerate(pairs)])
    model.st(stock == np.tri(len(d)) @ (x - d), stock >= 0, stock[-1] == 0)
    model.st(x >= 0, x <= np.cumsum(d[::-1])[::-1] * y)
    model.solve(eco_solver, display=False)
    return float(model.get())


def rsome_result(problem: LotSizing, optimum: float) -> str:
    with multiprocessing.get_context("fork").Pool(1) as pool:  # ECOS has no time limit of its own
        try:
            seconds, cost = pool.apply_async(timed, (in_rsome, problem)).get(RSOME_SECONDS)
        except multiprocessing.TimeoutError:
            return f"over {RSOME_SECONDS} s"
        except RuntimeError:
            return "no solution"
    return f"{duration(seconds)} ({cost / optimum - 1:+.2%})"


def main() -> None:
    solve(family_problem("usual", 6, 0, "horizon"))
    textbook(family_problem("usual", 6, 0, "horizon"))
    for family, periods, target in (("usual", 52, 5), ("volatile", 24, 1)):
        problems = [family_problem(family, periods, seed, "horizon") for seed in range(5)]
        ours = [timed(solve, problem, gap=GAP) for problem in problems]
        theirs = [timed(textbook, problem) for problem in problems]
        for (_, plan), (_, cost) in zip(ours, theirs, strict=True):
            assert plan.status == "optimal"
            assert isclose(plan.cost, cost, rel_tol=2 * GAP)
        means = (geometric_mean(seconds for seconds, _ in runs) for runs in (ours, theirs))
        speedup(f"Horizon scope, {family} family, {periods} periods, beside SCIP", *means, target)
        results = (
            rsome_result(problem, plan.cost) for problem, (_, plan) in zip(problems, ours, strict=True)
        )
        print(f"RSOME on ECOS, by seed (and its cost above the optimum): {', '.join(results)}", flush=True)
