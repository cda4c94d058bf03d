"""Sub-MILPs: short searches in which most integers keep the best solution's values.

The free ones lie in a window of periods, and are those that a breadth-first walk through the short rows
reaches first. So a user's own integers move with the setups that they are tied to. Each shape of
neighbourhood grows while its searches are quick, and is drawn the more often the more it gains.
"""

import math

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from rww_models.base.frozen import Bools, Ints

from ..base.gains import Gains, drawn
from ..base.parameters import SubMilps as Tuning
from ..base.part import Part
from .workbench import Workbench


class _Shape(Gains):
    def __init__(self, least_window: float, margin: float | None) -> None:
        super().__init__()
        self.least_window = least_window  # of periods
        self.margin = margin  # periods round the window, beyond which the quantities are fixed too
        self.size = float(Tuning.first_size)  # free integers


class _SubMilps:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._horizon = int(bench.periods.max()) + 1
        self._integers = int(bench.is_decided.sum())
        self._shapes = [_Shape(*figures) for figures in Tuning.shapes]

    def search(self) -> None:
        bench = self._bench
        assert bench.best is not None
        shape = self._shapes[drawn(self._shapes, bench.random)]
        cost, earlier_work = bench.cost, bench.work
        found = bench.search(self._fixed_columns(shape), bench.best, "short")
        if found.values is not None and (found.objective or 0.0) < cost - bench.rounding:
            bench.offer(found.values)
        work = bench.work - earlier_work
        shape.record(cost - bench.cost, work)
        is_quick = found.status == "optimal" and work < bench.effort
        shape.size *= Tuning.growth if is_quick else 1 / Tuning.growth ** (1 + found.is_cut_short)
        shape.size = min(max(shape.size, Tuning.least_size), self._integers)

    def _fixed_columns(self, shape: _Shape) -> Bools:
        bench = self._bench
        periods = bench.periods
        holding_all = math.ceil(shape.size * self._horizon / self._integers)
        window = int(min(max(shape.least_window, holding_all), self._horizon))
        first = int(np.clip(bench.random.integers(self._horizon) - window // 2, 0, self._horizon - window))
        is_fixed = bench.is_decided.copy()
        in_window = np.flatnonzero((periods >= first) & (periods < first + window))
        is_reached = self._reached(bench.random.permutation(in_window), int(shape.size))
        is_fixed &= ~is_reached
        if shape.margin is None:
            is_near: Bools = bench.neighbours @ is_reached | is_reached
            return is_fixed | ~is_near
        return is_fixed | (periods < first - shape.margin) | (periods >= first + window + shape.margin)

    def _reached(self, columns: Ints, wanted: int) -> Bools:
        """By column: those that walks among these pass, up to so many integers."""
        graph = self._bench.neighbours[columns][:, columns].astype(float)
        graph.sort_indices()
        is_integer, is_passed = self._bench.is_decided[columns], np.zeros(len(columns), bool)
        while wanted > 0 and (is_left := is_integer & ~is_passed).any():
            walk = breadth_first_order(graph, is_left.argmax(), return_predecessors=False)
            walk = walk[is_integer[walk].cumsum() <= wanted]
            is_passed[walk] = True
            wanted -= is_integer[walk].sum()
        is_reached = np.zeros(len(self._bench.periods), bool)
        is_reached[columns] = is_passed
        return is_reached


SUB_MILPS: Part[Workbench] = Part(
    "sub-MILPs", lambda bench: bool(bench.is_decided.any()), lambda bench: bench.tool(_SubMilps).search()
)
