"""The decomposition from start to end. docs/decomposition.md gives the method.

1. Column generation at the root gives a bound and a fractional solution.
2. Diving turns that into plans, and fix-and-optimise improves them.
3. Branch and price closes the gap.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from rww_models import InfeasibleError, PortfolioPlan
from rww_models.base.frozen import Floats
from rww_models.problem.lot_sizing import restrictions_of
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..base.progress import gap_display
from ..base.settings import Settings
from ..base.solution import Interrupted, Solution
from ..base.stalling import StallDetector
from ..dp.compiling import compile_timer
from ..verification.portfolios import none_found, with_proof
from .branching import Branching, Pseudocosts
from .fix_and_optimise import FixAndOptimise
from .incumbent import Incumbent
from .master import Combination, DualPrices, Master
from .pricing import Pricer
from .relaxation import Relaxation, Relaxed

MOST_GROUPS = 100
_TINY = 100  # items × periods, up to which branching needs no good plan to start from
_PATIENCE = 700  # fruitless rounds of fix-and-optimise, and fewer for a small portfolio
_LEAST_WORK = 3000  # of branching, as `Pricer.work` counts it
_WORK_BEFORE_MILP = 100_000  # nodes × items × periods
_LEAST_CELLS = 200  # that a node counts as


def solve_natively(
    arrays: PortfolioArrays, pricer: Pricer, settings: Settings, *, is_last_resort: bool
) -> Solution[PortfolioPlan]:
    """Unless it is the last resort, it leaves a long proof to the MILP."""
    with gap_display() as show:
        with compile_timer(settings.discount):
            relaxation = Relaxation(arrays, pricer, settings)
        best = Incumbent(relaxation, settings.gap, show)
        try:
            root = _search(relaxation, best, settings, is_last_resort)
        except KeyboardInterrupt:
            plan = best.plan()
            raise Interrupted(
                plan and with_proof(plan, best.bound, settings.gap, "dp", out_of_time=False)
            ) from None
    out_of_time = settings.seconds_left() == 0
    if (plan := best.plan()) is None:
        raise InfeasibleError() if best.bound == math.inf else none_found(out_of_time=out_of_time)
    if len(arrays.names) > MOST_GROUPS and root.combination:
        plan = replace(plan, worth=dict(zip(arrays.portfolio.resources, root.duals.resources, strict=True)))
    return Solution(with_proof(plan, best.bound, settings.gap, "dp", out_of_time=out_of_time))


def _search(relaxation: Relaxation, best: Incumbent, settings: Settings, is_last_resort: bool) -> Relaxed:
    arrays, columns = relaxation.arrays, relaxation.columns
    items, _, periods = arrays.shape
    best.offer(columns.plans[relaxation.first], columns.costs[relaxation.first])

    if best.is_proven:  # what the items share does not bear on them
        return Relaxed(best.bound, relaxation.origin, None)

    def is_enough(bound: float, combination: Combination | None) -> bool:
        best.raise_bound(bound)
        if combination is not None and combination.cost < best.cost:
            best.offer_combination(combination)
        return best.is_proven or (
            combination is not None and combination.cost - bound <= best.slack(combination.cost) / 5
        )

    master, root = _relaxed(relaxation, relaxation.origin, is_enough)
    best.raise_bound(root.bound)
    if root.combination and not best.is_proven:
        best.offer_combination(root.combination)
    if root.combination and arrays.capacity.size and items * periods > _TINY and not best.is_proven:
        heuristic = FixAndOptimise(relaxation, master.artificial_costs, best, root.combination)
        heuristic.dive(root.combination, 1)
        for combination, effort in _easier_combinations(relaxation, root, master.artificial_costs, best):
            heuristic.dive(combination, effort)
        heuristic.improve(min(8 * (items * periods - _TINY), _PATIENCE))
    if not best.is_proven:
        nodes = math.inf if is_last_resort else _WORK_BEFORE_MILP / max(items * periods, _LEAST_CELLS)
        stall, earlier_work = StallDetector(settings, _LEAST_WORK), relaxation.pricer.work
        master = relaxation.master(artificial_costs=master.artificial_costs) if master.is_grouped else master
        search = Branching(
            relaxation, master, best, relaxation.pricer.undecided().fixed, Pseudocosts(relaxation)
        )
        for bound in search.bounds(root.duals, nodes, best.bound):
            best.raise_bound(bound)
            if stall.should_stop(relaxation.pricer.work - earlier_work, best.cutoff - best.bound):
                break
    return root


def _relaxed(
    relaxation: Relaxation, start: DualPrices, is_enough: Callable[[float, Combination | None], bool]
) -> tuple[Master, Relaxed]:
    items = relaxation.arrays.shape[0]
    master = relaxation.master(np.array_split(np.arange(items), min(items, MOST_GROUPS)))
    found = relaxation.solve(master, relaxation.pricer.undecided(), start, is_enough)
    if found.combination and master.is_grouped and not (found.combination.weights == 1).all():
        found = found._replace(combination=_item_by_item(relaxation, master, found))
    return master, found


def _easier_combinations(
    relaxation: Relaxation, root: Relaxed, artificial_costs: Floats, best: Incumbent
) -> Iterator[tuple[Combination, int]]:
    """For as long as there is no plan: solutions that reserve ever more capacity, each with an effort."""
    steps = np.array(
        [[1, (step := restrictions_of(item).overshoot), step] for item in relaxation.pricer.items]
    )
    rounding_allowance = (
        (relaxation.arrays.rates * steps).sum(axis=2).max(axis=1)
    )  # what rounding one item may add
    for reserve, effort in ((0.5, 1), (0, 2), (1.5, 1), (4, 1), (12, 2), (0, 4)):
        if best.exposures is not None or relaxation.settings.seconds_left() == 0:
            return
        combination = root.combination
        if reserve:
            reserved = relaxation.with_reserve(reserve * rounding_allowance, 16 * artificial_costs)
            combination = _relaxed(
                reserved,
                root.duals,
                lambda bound, combination: (
                    combination is not None and combination.cost - bound <= 1e-5 * relaxation.cost_scale
                ),
            )[1].combination
        if combination:
            yield combination, effort


def _item_by_item(relaxation: Relaxation, grouped: Master, root: Relaxed) -> Combination:
    """The same plans, combined item by item. Then about one item for each binding row is left fractional."""
    assert root.combination is not None
    numbers = root.combination.numbers
    counts = np.bincount(relaxation.columns.owners[numbers])
    firsts, settled = np.cumsum(counts) - counts, np.flatnonzero(counts == 1)
    master = relaxation.master(
        [*np.flatnonzero(counts > 1)[:, np.newaxis], *[settled] * bool(settled.size)],
        4 * grouped.artificial_costs,
    )
    for rank in range(counts.max()):
        master.add(numbers[firsts + np.minimum(rank, counts - 1)])
    master.add_tangents_at(root.combination.duals)
    for _ in range(30):
        combination, has_grown = master.solve(
            max(root.combination.cost - root.bound, 1e-9 * relaxation.cost_scale),
            relaxation.settings.seconds_left(),
        )
        if not has_grown:
            break
    return root.combination if combination is None or combination.artificial_cost else combination
