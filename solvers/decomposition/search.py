"""The native route for portfolios: a decomposition in which the DPs price the items. See docs/dp.md."""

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
from ..base.stalling import StallDetector
from ..dp.compiling import compile_timer
from ..verification.portfolios import Interrupted, concluded, none_found
from .branching import Branching, Pseudocosts
from .fix_and_optimise import Neighbourhoods
from .incumbent import Incumbent
from .master import Master, Mix, Point
from .pricing import Pricer
from .relaxation import Relaxation, Relaxed

MOST_GROUPS = 100
_TINY = 100  # items × periods, up to which branching needs no good plan to start from
_PATIENCE = 700  # fruitless searches nearby, and fewer for a small portfolio
_LEAST_WORK = 3000  # of branching, as `Pricer.work` counts it
_WORK_BEFORE_MILP = 100_000  # nodes × items × periods
_LEAST_CELLS = 200  # that a node counts as


def solve_natively(
    arrays: PortfolioArrays, pricer: Pricer, settings: Settings, *, is_last_resort: bool
) -> PortfolioPlan:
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
                plan and concluded(plan, best.bound, settings.gap, "dp", out_of_time=False)
            ) from None
    out_of_time = settings.seconds_left() == 0
    if (plan := best.plan()) is None:
        raise InfeasibleError() if best.bound == math.inf else none_found(out_of_time=out_of_time)
    if len(arrays.names) > MOST_GROUPS and root.mix:
        plan = replace(plan, worth=dict(zip(arrays.portfolio.resources, root.point.resources, strict=True)))
    return concluded(plan, best.bound, settings.gap, "dp", out_of_time=out_of_time)


def _search(relaxation: Relaxation, best: Incumbent, settings: Settings, is_last_resort: bool) -> Relaxed:
    arrays, columns = relaxation.arrays, relaxation.columns
    items, _, periods = arrays.shape
    best.offer(columns.plans[relaxation.first], columns.costs[relaxation.first])

    if best.is_proven:  # what the items share does not bear on them
        return Relaxed(best.bound, relaxation.origin, None)

    def is_enough(bound: float, mix: Mix | None) -> bool:
        best.raise_bound(bound)
        if mix is not None and mix.cost < best.cost:
            best.offer_mix(mix)
        return best.is_proven or (mix is not None and mix.cost - bound <= best.slack(mix.cost) / 5)

    master, root = _relaxed(relaxation, relaxation.origin, is_enough)
    best.raise_bound(root.bound)
    if root.mix and not best.is_proven:
        best.offer_mix(root.mix)
    if root.mix and arrays.capacity.size and items * periods > _TINY and not best.is_proven:
        nearby = Neighbourhoods(relaxation, master.fines, best, root.mix)
        nearby.round_off(root.mix, 1)
        for mix, effort in _easier_mixes(relaxation, root, master.fines, best):
            nearby.round_off(mix, effort)
        nearby.improve(min(8 * (items * periods - _TINY), _PATIENCE))
    if not best.is_proven:
        nodes = math.inf if is_last_resort else _WORK_BEFORE_MILP / max(items * periods, _LEAST_CELLS)
        stall, earlier_work = StallDetector(settings, _LEAST_WORK), relaxation.pricer.work
        master = relaxation.master(fines=master.fines) if master.is_grouped else master
        search = Branching(
            relaxation, master, best, relaxation.pricer.undecided().fixed, Pseudocosts(relaxation)
        )
        for bound in search.bounds(root.point, nodes, best.bound):
            best.raise_bound(bound)
            if stall.should_stop(relaxation.pricer.work - earlier_work, best.cutoff - best.bound):
                break
    return root


def _relaxed(
    relaxation: Relaxation, start: Point, is_enough: Callable[[float, Mix | None], bool]
) -> tuple[Master, Relaxed]:
    items = relaxation.arrays.shape[0]
    master = relaxation.master(np.array_split(np.arange(items), min(items, MOST_GROUPS)))
    found = relaxation.solve(master, relaxation.pricer.undecided(), start, is_enough)
    if found.mix and master.is_grouped and not (found.mix.weights == 1).all():
        found = found._replace(mix=_item_by_item(relaxation, master, found))
    return master, found


def _easier_mixes(
    relaxation: Relaxation, root: Relaxed, fines: Floats, best: Incumbent
) -> Iterator[tuple[Mix, int]]:
    """For as long as there is no plan: mixes that leave ever more room for rounding, with the effort."""
    steps = np.array(
        [[1, (step := restrictions_of(item).overshoot), step] for item in relaxation.pricer.items]
    )
    lumps = (relaxation.arrays.rates * steps).sum(axis=2).max(axis=1)  # what rounding one item may add
    for room, effort in ((0.5, 1), (0, 2), (1.5, 1), (4, 1), (12, 2), (0, 4)):
        if best.exposures is not None or relaxation.settings.seconds_left() == 0:
            return
        mix = root.mix
        if room:
            reserved = relaxation.with_reserve(room * lumps, 16 * fines)
            mix = _relaxed(
                reserved,
                root.point,
                lambda bound, mix: mix is not None and mix.cost - bound <= 1e-5 * relaxation.money,
            )[1].mix
        if mix:
            yield mix, effort


def _item_by_item(relaxation: Relaxation, grouped: Master, root: Relaxed) -> Mix:
    """The same plans, mixed for each item apart. Then about one item for each binding row is left a mix."""
    assert root.mix is not None
    numbers = root.mix.numbers
    counts = np.bincount(relaxation.columns.owners[numbers])
    firsts, settled = np.cumsum(counts) - counts, np.flatnonzero(counts == 1)
    master = relaxation.master(
        [*np.flatnonzero(counts > 1)[:, np.newaxis], *[settled] * bool(settled.size)], 4 * grouped.fines
    )
    for rank in range(counts.max()):
        master.add(numbers[firsts + np.minimum(rank, counts - 1)])
    master.add_tangents_at(root.mix.point)
    for _ in range(30):
        mix, has_grown = master.solve(
            max(root.mix.cost - root.bound, 1e-9 * relaxation.money), relaxation.settings.seconds_left()
        )
        if not has_grown:
            break
    return root.mix if mix is None or mix.fine else mix
