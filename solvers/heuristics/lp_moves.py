"""LP moves: open, close or shift a setup, and let one warm LP find the quantities.

A move often takes along the setups of the item's parents and components in that period. It is accepted as in
annealing, so the walk may be dearer than the best solution. The user's own integers stay as they are.
"""

import math

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools, Floats, Ints

from ..backends.warm_lp import Vertex, WarmLp
from ..base.parameters import LpMoves as Tuning
from ..base.part import Part
from ..base.tolerance import NOISE
from .workbench import Workbench


class _Walk:
    """Setups go by their place in `Workbench.setups`, which is by block and then by period."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._costs = bench.program.cost[bench.setups]
        self._heat = Tuning.heat * abs(self._costs.mean())
        self._periods = bench.periods[bench.setups]
        to_neighbours = bench.neighbours[bench.orders]
        near = sparse.coo_array(to_neighbours @ to_neighbours.T)
        is_kin = (self._periods[near.row] == self._periods[near.col]) & (near.row != near.col)
        self._kin = sparse.csr_array((is_kin[is_kin], (near.row[is_kin], near.col[is_kin])), near.shape)
        self._lp = WarmLp(bench.program_for_fixed_setups, bench.settings)
        self._here: Vertex | None = None
        self._known_cost = math.inf  # of the best solution, when the walk last saw it

    def go_on(self) -> None:
        """For one step's work. It goes to the best solution first, if another method has improved that."""
        bench, lp = self._bench, self._lp
        assert bench.best is not None
        began = lp.work
        if bench.cost < self._known_cost:
            integers = np.flatnonzero(bench.program.is_integer)
            lp.pin(integers, bench.best[integers])
            self._here = lp.below(math.inf)
        cheapest = self._here
        while cheapest and self._here and lp.work < began + bench.effort and not bench.is_over:
            self._here = self._after_a_move(self._here)
            if self._here.objective < cheapest.objective:
                cheapest = self._here
        bench.work += lp.work - began
        if cheapest and cheapest.objective < bench.cost - bench.rounding:
            bench.offer(cheapest.values)
        self._known_cost = bench.cost

    def _after_a_move(self, here: Vertex) -> Vertex:
        bench = self._bench
        is_on = here.values[bench.setups] > 0.5
        for _ in range(Tuning.draws):
            self._lp.work += Tuning.a_draw
            moved, values = self._drawn(is_on)
            columns = bench.setups[moved]
            allowance = self._heat * bench.random.exponential()
            # The LP's cost is convex in the setups, so its slopes tell the least that a move can cost.
            if here.reduced_costs[columns] @ (values - is_on[moved]) < allowance:
                break
        self._lp.pin(columns, values)
        if (there := self._lp.below(here.objective + allowance, Tuning.pivots)) is not None:
            return self._without_idle_setups(there)
        self._lp.pin(columns, here.values[columns])
        return here

    def _without_idle_setups(self, here: Vertex) -> Vertex:
        setups, orders = self._bench.setups, self._bench.orders
        idle = setups[(here.values[setups] > 0.5) & (here.values[orders] < NOISE) & (self._costs > 0)]
        if idle.size:
            self._lp.pin(idle, np.zeros(len(idle)))
            here = self._lp.below(here.objective) or here
            self._lp.pin(idle, here.values[idle])
        return here

    def _drawn(self, is_on: Bools) -> tuple[Ints, Floats]:
        """Some setups, and the values that they are to take."""
        random = self._bench.random
        first = int(random.integers(len(is_on)))
        moved = np.array([first])
        if random.random() < Tuning.with_kin:
            kin = self._kin.indices[self._kin.indptr[first] : self._kin.indptr[first + 1]]
            is_taken = (is_on[kin] == is_on[first]) & (random.random(len(kin)) < Tuning.kin_taken)
            moved = np.append(moved, kin[is_taken])
        values = np.full(len(moved), float(not is_on[first]))
        if not is_on[first] or random.random() > Tuning.shifting:
            return moved, values
        step = 1 if random.random() < 0.5 else -1
        targets = (moved + step).clip(0, len(is_on) - 1)
        targets = targets[(self._periods[targets] == self._periods[first] + step) & ~is_on[targets]]
        return np.append(moved, targets), np.append(values, np.ones(len(targets)))


LP_MOVES: Part[Workbench] = Part(
    "LP moves",
    lambda bench: bool(bench.is_decided[bench.setups].any()),
    lambda bench: bench.tool(_Walk).go_on(),
)
