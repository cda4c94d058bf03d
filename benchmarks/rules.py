"""Ordering rules and price breaks: beside the textbook model, beside small quantities, and beside no rule."""

import warnings
from collections.abc import Callable
from functools import partial
from math import isclose, pi
from statistics import geometric_mean

import cvxpy as cp
import numpy as np

from rww_models import LotSizing
from rww_models.problem.lot_sizing import costs_of
from rww_models.samples.generated import TWO_BREAKS, family_problem
from rww_solvers import solve

from .sizes import sized
from .timing import fastest, overhead, side_by_side, speedup, timed

SEEDS = range(sized(5, 1))
YEAR, HALF_YEAR = sized(52, 8), sized(26, 4)
RULES = {
    "a minimum": {"min_order": 700},
    "a maximum": {"max_order": 300},
    "both": {"min_order": 250, "max_order": 400},
    "packs of 24": {"order_multiple": 24},
    "a minimum and a stock limit": {"min_order": 400, "max_stock": 600},
    "a maximum and backlog": {"max_order": 300, "backlog_cost": 1.5},
    "two breaks": {"discounts": TWO_BREAKS},
}


def textbook(problem: LotSizing) -> tuple[float, float]:
    """The seconds and the optimum. Each tier has a binary and a part of the order."""
    d, pack, breaks = problem.demand, problem.order_multiple or 0, problem.discounts or ()
    least = 0 if problem.min_order is None else problem.min_order[0]
    starts, shares = np.array([(least, 0), *breaks], float).T
    spare = starts[-1] + pack
    most = d[::-1].cumsum()[::-1] + spare if problem.max_order is None else problem.max_order
    limits = np.minimum.outer(np.append(starts[1:], np.inf), most)

    chosen = cp.Variable(limits.shape, boolean=True)
    counts, unit = (
        cp.Variable(limits.shape, integer=bool(pack)),
        pack or 1,
    )  # with packs, the rows count those
    parts = unit * counts
    y, x, stock = cp.sum(chosen, axis=0), cp.sum(parts, axis=0), cp.Variable(len(d), nonneg=True)
    rows = [
        stock[0] == x[0] - d[0],
        stock[1:] == stock[:-1] + x[1:] - d[1:],
        stock[-1] <= spare,
        counts >= np.diag(starts / unit) @ chosen,
        counts <= cp.multiply(limits // pack if pack else limits, chosen),
    ]
    rows += [y <= 1] * bool(breaks)
    pairs = list(zip(costs_of(problem), (y, (1 - shares) @ parts, stock), strict=True))
    total = sum(cost.mean @ v for cost, v in pairs)
    total += sum(cost.radius * cp.norm2(cost.root.block() @ v) for cost, v in pairs if not cost.is_certain)
    model = cp.Problem(cp.Minimize(total), rows)
    # cvxpy calls a stop at the gap inaccurate, and multiplies infinite bounds by 0.
    with warnings.catch_warnings(action="ignore"):
        if problem.is_certain:
            return timed(model.solve, cp.HIGHS, mip_rel_gap=0)
        return timed(model.solve, cp.SCIP, scip_params={"limits/gap": 1e-6})


def beside_textbook(work: str, family: str, periods: int, target: float, **rules: object) -> None:
    times = []
    for seed in SEEDS:
        problem = family_problem(family, periods, seed, "horizon").replace(**rules)
        (theirs, optimum), plan = textbook(problem), solve(problem, "dp")
        assert plan.status == "optimal"
        assert isclose(plan.cost, optimum, rel_tol=1e-9 if problem.is_certain else 2e-6)
        times.append((fastest(20, solve, problem), theirs))
    speedup(work, *map(geometric_mean, zip(*times, strict=True)), target)


def beside_plainer(
    work: str, pair: Callable[[int], tuple[LotSizing, LotSizing]], rounds: int, target: float
) -> None:
    times = []
    for problems in map(pair, SEEDS):
        assert {(plan.method, plan.status) for plan in map(solve, problems)} == {("dp", "optimal")}
        times.append(side_by_side(rounds, *(partial(solve, problem) for problem in problems)))
    overhead(work, *map(geometric_mean, zip(*times, strict=True)), target)


def larger(rules: dict, is_whole: bool, seed: int) -> tuple[LotSizing, LotSizing]:
    """Setups grow too, so that the lots stay as long. The demands share no factor."""
    small, factor = family_problem("certain", YEAR, seed).replace(**rules), 10_000
    demand = small.demand * factor + np.random.default_rng(seed).integers(factor, size=YEAR) / (
        1 if is_whole else pi
    )
    scaled = {
        name: rule * factor for name, rule in rules.items() if name not in ("backlog_cost", "discounts")
    }
    scaled["discounts"] = [(quantity * factor, share) for quantity, share in small.discounts or ()]
    large = small.replace(demand=demand, setup_cost=small.setup_cost.mean * factor, **scaled)
    if is_whole and not small.order_multiple:
        return large.replace(order_multiple=1), small.replace(order_multiple=1)
    return large, small


def netted(family: str, scope: str, seed: int) -> tuple[LotSizing, LotSizing]:
    plain = family_problem(family, 52, seed, scope)
    receipts = np.where(np.arange(52) % 13 == 3, 150, 0)
    opening = plain.demand[:2].sum() + 30
    return plain.replace(initial_stock=opening, lead_time=2, receipts=receipts, safety_stock=30), plain


def in_whole_units(setup_factor: float, seed: int) -> tuple[LotSizing, LotSizing]:
    walk = family_problem("walk", YEAR, seed, "horizon")
    plain = walk.replace(demand=walk.demand * 1000, setup_cost=walk.setup_cost.mean * setup_factor)
    return plain.replace(order_multiple=1), plain


def main() -> None:
    in_packs = {"min_order": 240, "max_order": 480}
    beside_textbook(
        "Orders of 240 to 480 in packs of 24", "certain", YEAR, 1000, **in_packs, order_multiple=24
    )
    beside_textbook("The same in packs of 1", "certain", YEAR, 300, **in_packs, order_multiple=1)
    beside_textbook("Orders of 250 to 400, decimals", "breaks", YEAR, 1500, **RULES["both"], discounts=None)
    beside_textbook("The breaks family", "breaks", YEAR, 10_000)
    beside_textbook(
        "Horizon scope, walk, 26 periods, packs of 24", "walk", HALF_YEAR, 1, **in_packs, order_multiple=24
    )
    beside_textbook("The same with two breaks instead", "walk", HALF_YEAR, 100, discounts=TWO_BREAKS)
    for name, rules in RULES.items():
        for kind, is_whole in (("whole units", True), ("any decimals", False)):
            beside_plainer(f"Quantities × 10,000, {kind}: {name}", partial(larger, rules, is_whole), 50, 3)
    beside_plainer("Walk × 1,000, whole units beside no packs", partial(in_whole_units, 1000), 5, 10)
    beside_plainer("The same with the setup cost left at 150", partial(in_whole_units, 1), 1, 10)
    for family, scope in (("certain", "lot"), ("usual", "lot"), ("usual", "horizon")):
        work = f"Lead time, receipts and safety stock: {family}, {scope} scope"
        beside_plainer(work, partial(netted, family, scope), 50, 1.5)
