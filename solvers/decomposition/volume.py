"""The volume algorithm (Barahona and Anbil, 2000), for more linking rows than a master can hold.

    trial = best prices + step × the average excess of each row
    average ← average + α (the excess at the trial's minimiser − average)

The step grows when the Lagrangian bound rises, and shrinks when it does not. The averaged minimisers approach
a fractional solution.

Such rows are the stock rows of a bill of materials, or gates, setup ≤ z. The prices of gates are projected so
that they share out just the cost of their z. That loses nothing, and spares the method z's jumps between 0
and 1. The value of z is then its gates' average setup, weighted by those prices.
"""

import math
from collections.abc import Callable

import numpy as np

from rww_models.base.frozen import Bools, Floats

from ..dp.exposures import SETUPS
from .column_generation import Relaxed
from .incumbent import Incumbent
from .lagrangian import DualPrices, Lagrangian
from .linked_items import OWN_COST
from .master import Combination
from .pricing import Decisions

_AVERAGING = 0.1  # α
_FIRST_STEP = 0.1
_FAILURES_A_STEP = 5
_STRETCH = 40  # iterations, after which progress is judged
_MOST_STRETCHES = 20
_NEARLY_WHOLE = 0.02
_STOCK_RATE = 4.0


class Volume:
    def __init__(self, lagrangian: Lagrangian, best: Incumbent) -> None:
        self._lagrangian, self._best = lagrangian, best
        linked = self._linked = lagrangian.linked
        self._gate_rows = slice(len(linked.limits) - len(linked.gates.items), None)
        self._gated, self._group = np.unique(linked.gates.variables, return_inverse=True)
        self._group_sizes = np.bincount(self._group)
        # A step of 1, on an excess as large as the row, adds the price at which that row would cost all.
        self._rates = 4 * lagrangian.cost_scale / (linked.periods * linked.row_sizes**2)
        # A stock row is worth far less: about one of its item's setups.
        components, count = linked.stock_rows.items, len(linked.stock_rows.items)
        setups = lagrangian.prices(lagrangian.origin)[components]
        setups = (
            setups[:, : linked.periods] + setups[:, OWN_COST:] * lagrangian.pricer.means[components, SETUPS]
        )
        worth = np.maximum(np.abs(setups).mean(axis=1), 1e-2 * lagrangian.cost_scale / linked.fixed.size)
        self._rates[:count] = _STOCK_RATE * worth / linked.row_sizes[:count] ** 2

    def solve(
        self,
        decisions: Decisions,
        start: DualPrices,
        least_stretches: int = 1,
        after_stretch: Callable[[float, DualPrices], None] = lambda *_: None,
    ) -> Relaxed:
        """Goes on while the bound may soon reach the cutoff. The combination has no plans' numbers."""
        lagrangian, linked = self._lagrangian, self._linked
        is_free = (decisions.lower[self._gated] < 0.5) & (decisions.upper[self._gated] > 0.5)
        duals = start._replace(rows=self._projected(start.rows, is_free))
        bound, plans, others = lagrangian.at(duals, decisions)
        step, failures, earlier_bound = _FIRST_STEP * least_stretches**0.5, 0, bound
        for iteration in range(1, _STRETCH * _MOST_STRETCHES):
            if bound >= self._best.cutoff or lagrangian.settings.seconds_left() == 0:
                break
            trial = self._trial(duals, plans, others, step, is_free)
            found = lagrangian.at(trial, decisions)
            share = max(_AVERAGING, 1 / (iteration + 1))
            plans, others = plans + share * (found.plans - plans), others + share * (found.others - others)
            if found.bound > bound:
                bound, duals, step, failures = found.bound, trial, 1.1 * step, 0
            elif (failures := failures + 1) == _FAILURES_A_STEP:
                step, failures = 0.66 * step, 0
            if iteration % _STRETCH == 0:
                after_stretch(bound, duals)
                progress, earlier_bound = bound - earlier_bound, bound
                to_gain = min(self._best.cutoff - bound, 1e-2 * lagrangian.cost_scale)
                if iteration >= _STRETCH * least_stretches and not 3 * progress > to_gain:
                    break
        if not math.isfinite(bound):
            return Relaxed(bound, duals, None)
        others = self._with_gated(others, linked.on_plans @ plans.ravel(), duals.rows, is_free)
        others = others.clip(decisions.lower, decisions.upper)
        # The average is noisy, so a nearly whole value counts as whole, unless that leaves none to branch on.
        distances = np.abs(others - others.round()) * linked.others.is_integer
        is_nearly_whole = linked.others.is_integer & (
            distances < min(_NEARLY_WHOLE, max(distances.max(initial=0), 1e-4))
        )
        others[is_nearly_whole] = others[is_nearly_whole].round()
        return Relaxed(
            bound, duals, Combination(np.empty(0, np.intp), np.empty(0), plans, others, bound, 0.0, duals)
        )

    def _trial(
        self, duals: DualPrices, plans: Floats, others: Floats, step: float, is_free: Bools
    ) -> DualPrices:
        linked, gate_rows = self._linked, self._gate_rows
        activities = linked.on_plans @ plans.ravel()
        rows = duals.rows.copy()
        if gate_rows.start:
            others = self._with_gated(others, activities, duals.rows, is_free)
            rows += step * self._rates * (activities + linked.on_others @ others - linked.limits)
        mean_prices = np.bincount(self._group, duals.rows[gate_rows]) / self._group_sizes
        rows[gate_rows] = duals.rows[gate_rows] + step * mean_prices[self._group] * activities[gate_rows]
        touching = DualPrices(duals.rows, [risk.worst_case(plans, others)[1] for risk in linked.risks])
        return DualPrices(
            self._projected(rows, is_free), duals.towards(touching, min(4 * step, 1.0)).tangents
        )

    def _projected(self, rows: Floats, is_free: Bools) -> Floats:
        """Each free z's gates get the nearest prices that sum to its reduced cost, by Michelot's method."""
        lagrangian, group, wanted = self._lagrangian, self._group, rows[self._gate_rows]
        rows = rows.clip(lagrangian.least_prices, lagrangian.most_prices)
        rows[self._gate_rows] = 0.0
        totals = lagrangian.reduced_costs(rows)[self._gated].clip(0) * is_free
        shifts, paying = (np.bincount(group, wanted) - totals) / self._group_sizes, len(wanted)
        while True:
            is_paying = wanted >= shifts[group]
            if paying <= (paying := int(np.count_nonzero(is_paying))):
                break
            counts = np.maximum(np.bincount(group, is_paying), 1)
            shifts = np.where(totals > 0, (np.bincount(group, wanted * is_paying) - totals) / counts, shifts)
        rows[self._gate_rows] = np.maximum(wanted - shifts[group], 0.0) * (totals > 0)[group]
        return rows

    def _with_gated(self, others: Floats, activities: Floats, rows: Floats, is_free: Bools) -> Floats:
        prices, others = rows[self._gate_rows], others.copy()
        totals = np.bincount(self._group, prices)
        is_priced = (totals > 0) & is_free
        weighted = np.bincount(self._group, prices * activities[self._gate_rows])
        others[self._gated[is_priced]] = weighted[is_priced] / totals[is_priced]
        return others
