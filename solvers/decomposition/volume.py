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

from ..base.parameters import Volume as Tuning
from ..dp.exposures import SETUPS
from .column_generation import Relaxed
from .incumbent import Incumbent
from .lagrangian import DualPrices, Lagrangian
from .linked_items import OWN_COST, RowKind
from .master import Combination
from .pricing import Decisions


class Volume:
    def __init__(self, lagrangian: Lagrangian, best: Incumbent) -> None:
        self._lagrangian = lagrangian
        self._linked = lagrangian.linked
        self._best = best
        self._rates = _step_rates(lagrangian)
        self._gate_rows = self._linked.rows_of(RowKind.GATE)
        # Each z that has gates, and by gate the number of its z among those.
        self._gated, self._owners = np.unique(self._linked.gates.variables, return_inverse=True)
        self._gate_counts = np.bincount(self._owners)

    def solve(
        self,
        decisions: Decisions,
        start: DualPrices,
        least_stretches: int = 1,
        after_stretch: Callable[[Relaxed], None] = lambda _: None,
    ) -> Relaxed:
        """The best bound, its prices, and the average as a combination without plans' numbers.

        It goes on while the bound may soon reach the cutoff.
        """
        lagrangian = self._lagrangian
        is_free = (decisions.lower[self._gated] < 0.5) & (decisions.upper[self._gated] > 0.5)
        duals = start._replace(rows=self._projected(start.rows, is_free))
        bound, plans, others = lagrangian.at(duals, decisions)
        step = Tuning.first_step * least_stretches**0.5
        failures = 0
        earlier_bound = bound
        for iteration in range(1, Tuning.stretch * Tuning.most_stretches):
            if bound >= self._best.cutoff or lagrangian.settings.seconds_left() == 0:
                break
            trial = self._trial(duals, plans, others, step, is_free)
            found = lagrangian.at(trial, decisions)
            alpha = max(Tuning.averaging, 1 / (iteration + 1))
            plans = plans + alpha * (found.plans - plans)
            others = others + alpha * (found.others - others)

            failures = 0 if found.bound > bound else failures + 1
            if found.bound > bound:
                bound = found.bound
                duals = trial
                step *= Tuning.growth
            elif failures % Tuning.failures_a_step == 0:
                step *= Tuning.shrinking

            if iteration % Tuning.stretch == 0:
                after_stretch(Relaxed(bound, duals, None))
                if iteration >= Tuning.stretch * least_stretches and not self._is_hopeful(
                    earlier_bound, bound
                ):
                    break
                earlier_bound = bound
        if not math.isfinite(bound):
            return Relaxed(bound, duals, None)
        others = self._with_gated(others, self._linked.on_plans @ plans.ravel(), duals.rows, is_free)
        others = self._without_noise(others.clip(decisions.lower, decisions.upper))
        average = Combination(np.empty(0, np.intp), np.empty(0), plans, others, bound, 0.0, duals)
        return Relaxed(bound, duals, average)

    def _is_hopeful(self, earlier_bound: float, bound: float) -> bool:
        to_gain = min(self._best.cutoff - bound, 1e-2 * self._lagrangian.cost_scale)
        return Tuning.hopeful_stretches * (bound - earlier_bound) > to_gain

    def _trial(
        self, duals: DualPrices, plans: Floats, others: Floats, step: float, is_free: Bools
    ) -> DualPrices:
        """The prices one step on from `duals`, along the excess of the average plans."""
        linked = self._linked
        gates = self._gate_rows
        activities = linked.on_plans @ plans.ravel()
        rows = duals.rows.copy()
        if len(gates) < len(rows):
            others = self._with_gated(others, activities, duals.rows, is_free)
            rows += step * self._rates * (activities + linked.on_others @ others - linked.limits)
        gate_prices = duals.rows[gates]
        mean_prices = np.bincount(self._owners, gate_prices) / self._gate_counts
        rows[gates] = gate_prices + step * mean_prices[self._owners] * activities[gates]
        touching = DualPrices(duals.rows, [risk.worst_case(plans, others)[1] for risk in linked.risks])
        tangents = duals.towards(touching, min(4 * step, 1.0)).tangents
        return DualPrices(self._projected(rows, is_free), tangents)

    def _projected(self, rows: Floats, is_free: Bools) -> Floats:
        """The nearest valid prices at which each free z's gates sum to its reduced cost.

        By Michelot's method: shift a z's prices alike, drop those that fall below 0, and shift again.
        """
        owners = self._owners
        wanted = rows[self._gate_rows]
        rows = rows.clip(self._lagrangian.least_prices, self._lagrangian.most_prices)
        rows[self._gate_rows] = 0.0
        totals = self._lagrangian.reduced_costs(rows)[self._gated].clip(0) * is_free
        shifts = (np.bincount(owners, wanted) - totals) / self._gate_counts
        kept_before = len(wanted)
        while True:
            is_kept = wanted >= shifts[owners]
            kept = int(np.count_nonzero(is_kept))
            if kept >= kept_before:
                break
            kept_before = kept
            counts = np.maximum(np.bincount(owners, is_kept), 1)
            shifts = np.where(totals > 0, (np.bincount(owners, wanted * is_kept) - totals) / counts, shifts)
        rows[self._gate_rows] = np.maximum(wanted - shifts[owners], 0.0) * (totals > 0)[owners]
        return rows

    def _with_gated(self, others: Floats, activities: Floats, rows: Floats, is_free: Bools) -> Floats:
        """The other variables, with each free z at its gates' average setup."""
        prices = rows[self._gate_rows]
        totals = np.bincount(self._owners, prices)
        weighted = np.bincount(self._owners, prices * activities[self._gate_rows])
        is_priced = (totals > 0) & is_free
        others = others.copy()
        others[self._gated[is_priced]] = weighted[is_priced] / totals[is_priced]
        return others

    def _without_noise(self, others: Floats) -> Floats:
        """With nearly whole integers made whole, unless that would leave none to branch on."""
        is_integer = self._linked.others.is_integer
        distances = np.abs(others - others.round()) * is_integer
        near = min(Tuning.nearly_whole, max(distances.max(initial=0), 1e-4))
        return np.where(is_integer & (distances < near), others.round(), others)


def _step_rates(lagrangian: Lagrangian) -> Floats:
    """By row: the price that a step of 1 adds for a unit of excess.

    A row is worth a period's part of the whole cost. A stock row is worth about one of its item's setups.
    Room that a gated z buys is worth less than z costs: a price beyond that leaves its gates none for good.
    """
    linked = lagrangian.linked
    worth = np.full(len(linked.limits), lagrangian.cost_scale / linked.periods)
    components = linked.stock_rows.items
    if components.size:
        prices = lagrangian.prices(lagrangian.origin)[components]
        own_costs = lagrangian.pricer.means[components, SETUPS]
        setups = np.abs(prices[:, linked.span(SETUPS)] + prices[:, OWN_COST:] * own_costs).mean(axis=1)
        worth[linked.rows_of(RowKind.STOCK)] = setups.clip(1e-2 * lagrangian.cost_scale / linked.fixed.size)
    rates = worth / linked.row_sizes**2
    gated = np.unique(linked.gates.variables)
    entries, costs = linked.on_others[:, gated].tocoo(), linked.others.cost[gated]
    is_bought = (entries.data < 0) & (costs[entries.col] > 0)
    limits = Tuning.bought_rate * costs[entries.col] / entries.data**2
    np.minimum.at(rates, entries.row[is_bought], limits[is_bought])
    return np.asarray(Tuning.row_rate * rates)
