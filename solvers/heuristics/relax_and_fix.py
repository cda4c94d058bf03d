"""Relax-and-fix: a first plan, period by period (Stadtler, 2003).

The integers of a window of periods are whole, earlier ones are fixed, and later ones relaxed. Beyond a margin
the quantities keep the LP's values too, so a window's work does not grow with the horizon. A window first
keeps the integers that the LP has whole. Parts that no row links are searched apart. Where one has no
solution, the window takes back earlier periods.

A sweep may take minutes, so between slow windows the LP's other integers are rounded, for a plan meanwhile.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rww_models.base.frozen import Bools, Floats

from ..base.parameters import RelaxAndFix as Tuning
from ..base.parameters import Workbench as WorkbenchTuning
from ..base.part import Part
from ..base.tolerance import NOISE
from .rounding import Rounder
from .workbench import Workbench


def _run(bench: Workbench) -> None:
    horizon = int(bench.periods[bench.is_decided].max()) + 1
    width = max(min(round(Tuning.integers * horizon / bench.is_decided.sum()), horizon // 2), 1)
    enough = bench.work + Tuning.work
    while bench.work < enough and width <= max(horizon / 2, 1) and not bench.is_over:
        _sweep(bench, horizon, width)
        width += 1


def _sweep(bench: Workbench, horizon: int, width: int) -> None:
    if (x := bench.relaxed()) is None:
        return
    root, to_beat = bench.program.objective(x), bench.cost_to_beat
    next_rounding = bench.work + Tuning.between_roundings
    for first in range(0, horizon, width):
        if bench.cost_to_beat < bench.cost - bench.rounding:  # or its own roundings could end the sweep
            to_beat = min(to_beat, bench.cost_to_beat)
        if x is None or _foreseen(root, bench.program.objective(x), first / horizon) > to_beat:
            return
        if bench.work > next_rounding:
            bench.tool(Rounder).offer(x)
            next_rounding = bench.work + Tuning.between_roundings
        if (found := _decided(bench, x, first, first + width)) is None:
            return
        pinned = np.where(bench.is_decided & (bench.periods < first + width), found, np.nan)
        x = bench.relaxed(pinned)
    bench.offer(pinned)


def _foreseen(root: float, cost: float, done: float) -> float:
    """Where the LP's cost would end, if it rose as it has so far."""
    return root + (cost - root) / max(done, Tuning.least_done)


def _decided(bench: Workbench, x: Floats, first: int, stop: int) -> Floats | None:
    """A solution whose integers are whole up to `stop`, from one in which they are up to `first`."""
    periods, keeps_whole = bench.periods, True
    is_relaxed = (periods >= stop) | ~bench.is_decided
    while not bench.is_over:
        margin = Tuning.margin * (stop - first)
        is_far = (periods < first - margin) | (periods >= stop + margin)
        is_fractional = ~is_relaxed & (np.abs(x - x.round()) > NOISE)
        is_free = ~is_far & (is_relaxed | (is_fractional if keeps_whole else periods >= first))
        groups = _independent_groups(bench, is_free, is_fractional)
        for group in groups:
            gap = WorkbenchTuning.first_gap / len(groups)
            if (found := bench.search(~group, x, "first", is_relaxed, gap=gap).values) is None:
                break
            x = np.where(group, found, x)
        else:
            return x
        if is_free.all():
            return None
        first -= 0 if keeps_whole else stop - first
        keeps_whole = False
    return None


def _independent_groups(bench: Workbench, is_free: Bools, is_wanted: Bools) -> list[Bools]:
    """Of the free columns, by the rows that link them. Only those with a wanted column count."""
    rows = bench.program.matrix[:, is_free]
    graph = sparse.block_array([[None, rows.T], [rows, None]])
    labels = np.full(len(is_free), -1)
    labels[is_free] = connected_components(graph, directed=False)[1][: is_free.sum()]
    wanted = np.unique(labels[is_wanted])
    count = min(len(wanted), Tuning.most_groups)
    return [np.isin(labels, wanted[first::count]) for first in range(count)]


RELAX_AND_FIX: Part[Workbench] = Part("relax-and-fix", lambda bench: bool(bench.is_decided.any()), _run)
