"""A primal heuristic for a bill of materials: level by level, at prices that speak for the levels below.

Top down, each item gets its cheapest plan that supplies its parents' plans. The dual prices of its
components' stock rows tell it what they would pay for an earlier order. With no prices that is how an ERP
plans. Bottom up, the plans' setups then give new prices, as in Graves's multi-pass heuristic (1981):

    π(t) = the cost of one more unit at hand in period t, from the setups that there are
    μ(t) = π(t) + holding(t) − π(t + 1)                    the price of the stock row
"""

import math

import numpy as np

from rww_models.base.frozen import Floats

from ..base import parameters
from ..base.part import Part
from ..decomposition.lagrangian import DualPrices
from ..decomposition.linked_items import OWN_COST, RowKind
from ..decomposition.pricing import undecided
from ..decomposition.state import SearchState
from ..dp.exposures import ORDERS, SETUPS, STOCK


class _Passes:
    def __init__(self, search: SearchState) -> None:
        linked = self._linked = search.linked
        self._lagrangian, self._best = search.lagrangian, search.best
        self._rows, self._numbers = linked.stock_rows, linked.rows_of(RowKind.STOCK)
        levels = self._rows.levels
        self._levels = [np.flatnonzero(levels == level) for level in np.unique(levels)]
        self._pricers = [search.lagrangian.pricer.part(items) for items in self._levels]
        self._on_plans, self._limits = linked.on_plans[self._numbers], linked.limits[self._numbers]

    def run(self, duals: DualPrices) -> None:
        """Until a pass gains nothing."""
        earlier = math.inf
        for _ in range(parameters.Levels.most_passes):
            if self._best.is_over or (plans := self._top_down(duals)) is None:
                return
            found = self._best.offer(plans)
            if found is None or found.cost >= earlier - 1e-9 * self._lagrangian.cost_scale:
                return
            earlier, duals = found.cost, self._implied_by(plans, duals)

    def _top_down(self, duals: DualPrices) -> Floats | None:
        linked, rows = self._linked, self._rows
        prices, plans = self._without_own_rows(duals), np.zeros(linked.objective.shape)
        root, floors = undecided(linked), np.zeros(linked.fixed.shape)
        for items, pricer in zip(self._levels, self._pricers, strict=True):
            floors[rows.items, rows.periods] = self._on_plans @ plans.ravel() - self._limits
            found = pricer.above(floors[items])(prices[items], root._replace(fixed=root.fixed[items]))
            if not np.isfinite(found.bounds).all():
                return None
            plans[items] = found.plans
        return plans

    def _without_own_rows(self, duals: DualPrices) -> Floats:
        """An item keeps its own stock rows outright, so their prices are only for its parents."""
        prices, rows = self._lagrangian.prices(duals), self._rows
        prices[:, self._linked.span(STOCK)][rows.items, rows.periods] += duals.rows[self._numbers]
        prices[:, OWN_COST] = prices[:, OWN_COST].clip(0)
        return prices

    def _implied_by(self, plans: Floats, duals: DualPrices) -> DualPrices:
        linked, rows, periods = self._linked, self._rows, self._linked.periods
        duals, table = duals._replace(rows=duals.rows.copy()), np.zeros(linked.fixed.shape)
        for items, pricer in zip(self._levels[:0:-1], self._pricers[:0:-1], strict=True):
            own = self._without_own_rows(duals)[items]
            rates = (
                own[:, : 3 * periods].reshape(-1, 3, periods) + own[:, OWN_COST, None, None] * pricer.means
            )
            placings = np.arange(periods) - pricer.leads[:, np.newaxis]  # by the period of arrival
            # Before its first setup, an item would have to order sooner, and is taken to be free to.
            setups = plans[items, linked.span(SETUPS)] > 0.5
            offers = np.where(setups | (setups.cumsum(axis=1) == 0), rates[:, ORDERS], math.inf)
            offers = np.take_along_axis(offers, placings.clip(0), axis=1)
            at_hand = offers[:, 0]
            for t in range(periods - 1):
                carried = at_hand + rates[:, STOCK, t]
                at_hand = np.minimum(carried, offers[:, t + 1])
                table[items, t] = carried - at_hand
            is_own = np.isin(rows.items, items)
            duals.rows[self._numbers[is_own]] = table[rows.items[is_own], rows.periods[is_own]]
        return duals


LEVELS: Part[SearchState] = Part(
    "level by level",
    lambda search: search.node.is_root and bool(search.linked.stock_rows.items.size),
    lambda search: search.tool(_Passes).run(search.node.relaxed.duals),
)
