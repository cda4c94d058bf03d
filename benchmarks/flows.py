"""Several sources and lost sales: one item, the sales and lines families, and the zoo's three models."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from math import isclose
from pathlib import Path
from statistics import geometric_mean, median

import cvxpy as cp
import numpy as np

from rww_models import LotSizing, Portfolio, Source
from rww_models.samples.flows import lines_family, sales_family
from rww_models.samples.generated import family_problem
from rww_solvers import solve

from .blocks import Run, ours
from .flow_models import big_m, facility_location, with_blocks
from .processes import megabytes, run
from .sizes import sized
from .timing import fastest, overhead, side_by_side, speedup, timed
from .zoo.models import build
from .zoo.race import GAP, plain, report
from .zoo.styles import ByHand, WithBlocks

SEEDS = sized(range(10, 15), range(1))  # none had a part in the tuning
YEAR, HALF_YEAR = sized((52, 26), (6, 4))
TIME_LIMIT = sized(60, 1)


def three_sources(seed: int) -> LotSizing:
    """The larger a source's minimum, the lower its price."""
    item = family_problem("certain", YEAR, seed)
    setup, price = item.setup_cost.mean, item.unit_cost.mean
    sources = {
        least: Source(setup_cost=share * setup, unit_cost=np.roll(price, least) + extra, min_order=least)
        for least, share, extra in ((700, 1, 0), (400, 0.6, 0.8), (150, 0.25, 2.5))
    }
    return item.replace(setup_cost=None, unit_cost=0, sources=sources)


def two_walks(seed: int) -> LotSizing:
    """The second source is a little dearer, and its price walks by itself."""
    item = family_problem("walk", HALF_YEAR, seed, "horizon")
    near = Source(setup_cost=100, unit_cost=item.unit_cost.replace(mean=item.unit_cost.mean + 0.2))
    sources = {"far": Source(setup_cost=item.setup_cost, unit_cost=item.unit_cost), "near": near}
    return item.replace(setup_cost=None, unit_cost=0, sources=sources)


def conic(item: LotSizing) -> float:
    to_come, rows = np.cumsum(item.demand[::-1])[::-1], []
    stock, bought = cp.Variable(len(to_come), nonneg=True), 0
    cost = item.holding_cost.mean @ stock
    for source in item.sources.values():
        setup, order = cp.Variable(len(to_come), boolean=True), cp.Variable(len(to_come), nonneg=True)
        price, bought = source.unit_cost, bought + order
        rows.append(order <= cp.multiply(to_come, setup))
        cost += source.setup_cost.mean @ setup + price.mean @ order
        cost += price.radius * cp.norm2(np.linalg.cholesky(price.cov).T @ order)
    rows += [stock == cp.hstack([0, stock[:-1]]) + bought - item.demand, stock[-1] == 0]
    with warnings.catch_warnings(action="ignore"):  # cvxpy calls a stop at the gap inaccurate
        return cp.Problem(cp.Minimize(cost), rows).solve(cp.SCIP, scip_params={"limits/gap": 1e-6})


def peer(portfolio: Portfolio, gap: float, found: Run, limit: float = TIME_LIMIT) -> Run:
    """The better of two."""
    runs = [plain(state(portfolio), limit, gap) for state in (big_m, facility_location)]
    assert all(max(each.bound, found.bound) <= min(each.cost, found.cost) * (1 + 1e-7) for each in runs)
    return min(
        runs, key=lambda each: (0, each.seconds) if each.is_proven else (1, 1 - each.bound / each.cost)
    )


def with_minimums() -> None:
    times = []
    for item in map(three_sources, SEEDS):
        plan, alone = solve(item), item.replace(sources=None, **vars(item.sources[700]))
        assert (plan.method, plan.status) == ("dp", "optimal")
        theirs = peer(Portfolio({0: item}), 1e-6, Run(0, plan.cost, plan.cost, True))
        times.append((*side_by_side(50, partial(solve, item), partial(solve, alone)), theirs.seconds))
    of_three, of_one, of_the_peer = map(geometric_mean, zip(*times, strict=True))
    overhead("Three sources with minimums, beside one", of_three, of_one, 5)
    speedup("The same beside HiGHS", of_three, of_the_peer, 500)


def with_walks() -> None:
    times = []
    for item in map(two_walks, SEEDS):
        (theirs, optimum), plan = timed(conic, item), solve(item, "dp")
        assert plan.status == "optimal"
        assert isclose(plan.cost, optimum, rel_tol=2e-6)
        times.append((fastest(3, solve, item), theirs))
    speedup("Two sources whose prices walk, beside SCIP", *map(geometric_mean, zip(*times, strict=True)), 100)


def beside_peer(name: str, make: Callable[[int], Portfolio], gap: float, target: float) -> None:
    """The peer runs on the seed of our median time, and long enough to meet the target."""
    runs = {seed: ours(with_blocks(make(seed)), gap, TIME_LIMIT) for seed in SEEDS}
    seed = sorted(runs, key=lambda seed: runs[seed].seconds)[len(runs) // 2]
    theirs = peer(make(seed), gap, runs[seed], sized(max(TIME_LIMIT, 1.2 * target * runs[seed].seconds), 1))
    name += f", to {gap:.1%} (ours: {', '.join(map(str, runs.values()))}; the peer: {theirs})"
    speedup(name, runs[seed].seconds, theirs.seconds, target)


def many_sales(seed: int) -> tuple[float, float]:
    """The seconds to solve, and to build."""
    building, m = timed(with_blocks, sales_family(sized(1000, 10), YEAR, seed))
    found = ours(m, 1e-3, TIME_LIMIT)
    assert sized(found.is_proven, True)
    return found.seconds, building


def main() -> None:
    with_minimums()
    with_walks()
    ours(with_blocks(sales_family(20, 8, 0)), 1e-3, 1)  # loads the kernels
    beside_peer("Sales, 100 blocks", partial(sales_family, sized(100, 6), HALF_YEAR), 3e-3, 20)
    times = zip(*map(many_sales, SEEDS[:3]), strict=True)
    overhead("Sales, 1,000 blocks, to 0.1%, beside building", *map(median, times), 3)
    script = f"from benchmarks.flows import *; many_sales({SEEDS[0]})"
    _, peak = run([sys.executable, "-c", script], Path(__file__).parents[1])
    overhead("Its peak memory, beside 2 GB", peak, 2e9, 1, megabytes)
    beside_peer("Lines, 200 blocks", partial(lines_family, sized(200, 8), HALF_YEAR), 1e-3, 5)
    for name in ("lines", "suppliers", "sales"):
        size = sized((30, 12), (10, 6))
        found = ours(build(name, WithBlocks, *size, 2), GAP, sized(5, 0.5))
        theirs = plain(build(name, ByHand, *size, 2), sized(20, 0.5))
        report(f"{name}, in a quarter of the peer's time", found, theirs, 0)
