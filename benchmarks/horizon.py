"""Horizon scope at a gap of 1e-6, beside the textbook conic model on SCIP."""

import warnings
from functools import partial
from math import isclose
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

import cvxpy as cp
import numpy as np

from rww_models import LotSizing, write_problem
from rww_models.problem.lot_sizing import costs_of
from rww_models.samples.generated import family_problem
from rww_solvers import solve

from .processes import RWW, megabytes, run
from .sizes import sized
from .timing import duration, fastest, speedup, timed

GAP = 1e-6
SEEDS = range(sized(5, 1))


def textbook_plan(problem: LotSizing, capacity: float = np.inf) -> tuple[tuple, list]:
    """The setups, orders and stocks, and their rows."""
    d = problem.demand
    y = cp.Variable(len(d), boolean=True)
    x = cp.Variable(len(d), nonneg=True)
    stock = cp.Variable(len(d), nonneg=True)
    rows = [
        stock[0] == x[0] - d[0],
        stock[1:] == stock[:-1] + x[1:] - d[1:],
        stock[-1] == 0,
        x <= cp.multiply(np.cumsum(d[::-1])[::-1].clip(max=capacity), y),
    ]
    return (y, x, stock), rows


def textbook(problem: LotSizing, capacity: float = np.inf) -> float:
    exposures, rows = textbook_plan(problem, capacity)
    pairs = list(zip(costs_of(problem), exposures, strict=True))
    total = sum(cost.mean @ v for cost, v in pairs)
    total += sum(cost.radius * cp.norm2(cost.root.block() @ v) for cost, v in pairs if not cost.is_certain)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # cvxpy calls a stop at the gap inaccurate
        return cp.Problem(cp.Minimize(total), rows).solve(cp.SCIP, scip_params={"limits/gap": GAP})


def family(name: str, periods: int) -> list[LotSizing]:
    return [family_problem(name, sized(periods, 6), seed, "horizon") for seed in SEEDS]


def by_dp(problems: list[LotSizing], optima: list[float], repeats: int = 5) -> float:
    for problem, optimum in zip(problems, optima, strict=True):
        plan = solve(problem, "dp")
        assert plan.status == "optimal"
        assert isclose(plan.cost, optimum, rel_tol=2 * GAP)
    return geometric_mean(fastest(repeats, solve, problem, "dp") for problem in problems)


def beside_scip(name: str, periods: int, target: float) -> None:
    problems = family(name, periods)
    seconds, optima = zip(*(timed(textbook, problem) for problem in problems), strict=True)
    theirs = geometric_mean(seconds)
    speedup(f"DP, {name}, {periods} periods, beside SCIP", by_dp(problems, list(optima)), theirs, target)
    seconds, plans = zip(*(timed(solve, problem, "milp") for problem in problems), strict=True)
    assert all(isclose(plan.cost, cost, rel_tol=2 * GAP) for plan, cost in zip(plans, optima, strict=True))
    assert all(plan.status == "optimal" for plan in plans)
    speedup("The same by the MILP", geometric_mean(seconds), theirs, 1)


def alone(name: str, periods: int) -> None:
    """Memory is that of the whole command on the slowest problem, and on one of six periods."""
    problems = family(name, periods)
    seconds, plans = zip(*map(partial(timed, solve), problems), strict=True)
    assert all((plan.status, plan.method) == ("optimal", "dp") for plan in plans)
    peaks = []
    with TemporaryDirectory() as folder:
        for problem in (problems[np.argmax(seconds)], family(name, 6)[0]):
            write_problem(problem, Path(folder) / "problem.json")
            peaks.append(megabytes(run([*RWW, "solve", "problem.json"], Path(folder))[1]))
    times = f"{duration(geometric_mean(seconds))} | {duration(max(seconds))}"
    print(f"| {name}, {periods} periods | {times} | {' | '.join(peaks)} |", flush=True)


def main() -> None:
    for warm_up in (solve, partial(solve, method="milp"), textbook):
        warm_up(family("usual", 6)[0])
    for case in (("usual", 52, 3000), ("walk", 52, 1500), ("volatile", 24, 1000)):
        beside_scip(*case)
    for name, periods in (("volatile", 52), ("usual", 365), ("walk", 365)):
        alone(name, periods)
