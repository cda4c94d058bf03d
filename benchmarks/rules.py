"""Ordering rules on the usual family's mean costs, beside the textbook MILP, and beside having none."""

import warnings
from functools import partial
from math import isclose
from statistics import geometric_mean

import cvxpy as cp
import numpy as np

from rww_models import LotSizing
from rww_models.problem.lot_sizing import costs_of
from rww_models.samples.generated import family_problem
from rww_solvers import solve

from .sizes import sized
from .timing import fastest, overhead, side_by_side, speedup, timed

SEEDS = range(sized(5, 1))
LEAST, MOST = 240, 480


def textbook(problem: LotSizing) -> tuple[float, float]:
    """The seconds and the optimum. The limits are whole packs, so the rows are in packs."""
    d, pack = problem.demand, problem.order_multiple
    y = cp.Variable(len(d), boolean=True)
    packs = cp.Variable(len(d), integer=True)
    stock = cp.Variable(len(d), nonneg=True)
    x = pack * packs
    rows = [
        stock[0] == x[0] - d[0],
        stock[1:] == stock[:-1] + x[1:] - d[1:],
        stock[-1] <= LEAST + pack,
        packs >= LEAST / pack * y,
        packs <= MOST / pack * y,
    ]
    pairs = list(zip(costs_of(problem), (y, x, stock), strict=True))
    total = sum(cost.mean @ v for cost, v in pairs)
    total += sum(cost.radius * cp.norm2(cost.root.block() @ v) for cost, v in pairs if not cost.is_certain)
    model = cp.Problem(cp.Minimize(total), rows)
    with warnings.catch_warnings(action="ignore"):  # cvxpy calls a stop at the gap inaccurate
        if problem.is_certain:
            return timed(model.solve, cp.HIGHS, mip_rel_gap=0)
        return timed(model.solve, cp.SCIP, scip_params={"limits/gap": 1e-6})


def restricted(work: str, family: str, periods: int, pack: int, target: float) -> None:
    times = []
    for seed in SEEDS:
        problem = family_problem(family, sized(periods, 8), seed, "horizon")
        problem = problem.replace(min_order=LEAST, max_order=MOST, order_multiple=pack)
        (theirs, optimum), plan = textbook(problem), solve(problem, "dp")
        assert plan.status == "optimal"
        assert isclose(plan.cost, optimum, rel_tol=1e-9 if problem.is_certain else 2e-6)
        times.append((fastest(5, solve, problem), theirs))
    speedup(work, *map(geometric_mean, zip(*times, strict=True)), target)


def netted(family: str, scope: str) -> None:
    times = []
    for seed in SEEDS:
        plain = family_problem(family, 52, seed, scope)
        receipts = np.where(np.arange(52) % 13 == 3, 150, 0)
        ruled = plain.replace(
            initial_stock=plain.demand[:2].sum() + 30, lead_time=2, receipts=receipts, safety_stock=30
        )
        times.append(side_by_side(50, partial(solve, ruled), partial(solve, plain)))
    overhead(
        f"Lead time, receipts and safety stock: {family}, {scope} scope",
        *map(geometric_mean, zip(*times, strict=True)),
        1.5,
    )


def main() -> None:
    restricted("Orders of 240 to 480 in packs of 24", "certain", 52, 24, 1000)
    restricted("The same in packs of 1", "certain", 52, 1, 300)
    for case in (("certain", "lot"), ("usual", "lot"), ("usual", "horizon")):
        netted(*case)
    restricted("Horizon scope, walk, 26 periods, packs of 24", "walk", 26, 24, 1)
