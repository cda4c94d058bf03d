"""One machine's items through cvxpy's `method="rww"`, beside the same model in Pyomo."""

import sys
import warnings
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import cvxpy as cp

import rww_solvers.cvxpy_plugin  # noqa: F401
from rww_models import CvxpyLotSizing
from rww_models.samples.portfolios import machine_family

from .blocks import Run, built_and_solved
from .processes import megabytes, run
from .sizes import sized
from .timing import overhead, side_by_side
from .user_models import machine

GAP = 1e-3


def in_cvxpy(items: int, periods: int, seed: int) -> cp.Problem:
    portfolio = machine_family(items, periods, seed)
    resource = portfolio.resources["machine"]
    models = {name: CvxpyLotSizing(item) for name, item in portfolio.items.items()}
    with warnings.catch_warnings(action="ignore"):  # cvxpy advises against so many terms
        load = sum(model.order + resource.per_setup[name] * model.setup for name, model in models.items())
        rows = [row for model in models.values() for row in model.constraints]
        problem = cp.Problem(
            cp.Minimize(sum(model.cost for model in models.values())), [*rows, load <= resource.capacity]
        )
        problem.solve(method="rww", rel_gap=GAP, time_limit=sized(120, 2))
    assert problem.status in sized([cp.OPTIMAL], [cp.OPTIMAL, cp.USER_LIMIT])
    return problem


def in_pyomo(items: int, periods: int, seed: int) -> Run:
    return built_and_solved(machine(items, periods, seed), GAP, sized(120, 2))[1]


def main() -> None:
    times = []
    for case in ((*sized((300, 26), (30, 8)), seed) for seed in range(sized(5, 1))):
        problem, found = in_cvxpy(*case), in_pyomo(*case)
        bounds = found.bound, problem.solver_stats.extra_stats["bound"]
        assert max(bounds) <= min(found.cost, problem.value) * (1 + 1e-9)
        del problem  # or each collection of garbage would go through it
        times.append(side_by_side(sized(2, 1), partial(in_cvxpy, *case), partial(in_pyomo, *case)))
    both = map(geometric_mean, zip(*times, strict=True))
    overhead("300 items to 0.1%, with building, beside Pyomo", *both, 1.5)
    script = f"from benchmarks.in_cvxpy import *; in_cvxpy(*{sized((1000, 52), (30, 8))}, 0)"
    seconds, peak = run([sys.executable, "-c", script], Path(__file__).parents[1])
    overhead(f"1,000 items, in {seconds:.0f} s: peak memory beside 2 GB", peak, 2e9, 1, megabytes)
