"""Relax-and-fix: a first plan, period by period (Stadtler, 2003).

The integers of a window of periods are whole, earlier ones are fixed, and later ones relaxed. Beyond a margin
the quantities keep the LP's values too, so a window's work does not grow with the horizon. A window first
keeps the integers that the LP has whole. Where it has no solution it takes back earlier periods.
"""

import numpy as np

from rww_models.base.frozen import Floats

from ..base.parameters import RelaxAndFix as Tuning
from ..base.part import Part
from ..base.tolerance import NOISE
from .workbench import Workbench


def _run(bench: Workbench) -> None:
    horizon = int(bench.periods[bench.is_decided].max()) + 1
    width = max(round(Tuning.integers * horizon / bench.is_decided.sum()), 1)
    x = bench.relaxed(np.full(len(bench.periods), np.nan))
    root = 0.0 if x is None else bench.program.objective(x)
    for first in range(0, horizon, width):
        bench.take_suggestion()
        if x is None or _is_hopeless(bench, root, x, first / horizon):
            return
        if (found := _decided(bench, x, first, first + width)) is None:
            return
        pinned = np.where(bench.is_decided & (bench.periods < first + width), found, np.nan)
        x = bench.relaxed(pinned)
    bench.offer(pinned)


def _is_hopeless(bench: Workbench, root: float, x: Floats, done: float) -> bool:
    """Whether the LP's cost, rising as it has so far, would end above the best solution's."""
    return root + (bench.program.objective(x) - root) / max(done, Tuning.least_done) > bench.cost


def _decided(bench: Workbench, x: Floats, first: int, stop: int) -> Floats | None:
    """A solution whose integers are whole up to `stop`, from one in which they are up to `first`."""
    periods = bench.periods
    is_relaxed = (periods >= stop) | ~bench.is_decided
    keeps_whole = np.abs(x - x.round()) < NOISE
    while not bench.is_over:
        margin = Tuning.margin * (stop - first)
        is_far = (periods < first - margin) | (periods >= stop + margin)
        is_fixed = is_far | (~is_relaxed & ((periods < first) | keeps_whole))
        found = bench.search(is_fixed, x, "first", is_relaxed).values
        if found is not None or not is_fixed.any():
            return found
        if keeps_whole.any():
            keeps_whole[:] = False
        else:
            first -= stop - first
    return None


RELAX_AND_FIX: Part[Workbench] = Part("relax-and-fix", lambda bench: bool(bench.is_decided.any()), _run)
