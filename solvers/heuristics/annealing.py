"""Improves the best solution by simulated annealing, over the items whose plans are chains of lots.

The other items keep their plans, the other variables keep their values but for overtime, and each risk is
taken at its worst prices. So what comes of it is only offered, and is judged as any other solution is.
"""

import math
from itertools import count
from typing import Any

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools, Floats, Ints

from ..decomposition.column_generation import Relaxed
from ..decomposition.incumbent import Candidate, Incumbent
from ..decomposition.lagrangian import DualPrices, Lagrangian
from ..decomposition.linked_items import OWN_COST, LinkedItems
from ..decomposition.pricing import undecided
from ..dp.exposures import ORDERS, SETUPS, STOCK
from .annealing_moves import Lots, Rows, anneal

_LEAST_ITEMS = 16  # with fewer, good plans need split lots
_MOVES_A_SETUP, _MOST_MOVES = 1500, 6_000_000
_HEAT = 0.08  # of the open gap, for each row
_WORTHWHILE = 0.05  # the share of the open gap that a run must gain


class LocalSearch:
    """`relaxed` is the relaxation of the node in which the best solution lies."""

    def __init__(self, lagrangian: Lagrangian, relaxed: Relaxed, best: Incumbent) -> None:
        duals, self._bound = relaxed.duals, relaxed.bound
        self._lagrangian, self._linked, self._best = lagrangian, lagrangian.linked, best
        self._items = np.setdiff1d(lagrangian.pricer.chains, _items_in_equations(self._linked))
        self._row_count = len(duals.rows) - len(self._linked.gates.items)
        self._duals = duals._replace(rows=duals.rows * (np.arange(len(duals.rows)) < self._row_count))
        self._pricer, self._seeds = lagrangian.pricer.part(self._items), count()

    @property
    def applies(self) -> bool:
        has_plain_rows = self._row_count > 0 and not self._linked.costs_stand_in_rows
        return has_plain_rows and len(self._items) >= _LEAST_ITEMS

    def run(self, patience: int) -> None:
        """Until so many runs in a row have gained little. Each starts from the best solution."""
        best, fruitless, first_gap = self._best, 0, self._open_gap()
        while best.solution is not None and not best.is_over and fruitless < patience:
            open_gap, before = self._open_gap(), best.cost
            if open_gap < best.slack(best.cost) / 4:
                return
            self._anneal(
                best.solution, _HEAT * math.sqrt(open_gap * first_gap) / self._row_count, next(self._seeds)
            )
            fruitless = fruitless + 1 if before - best.cost < _WORTHWHILE * open_gap else 0

    def _open_gap(self) -> float:
        return min(self._best.cost - max(self._best.bound, self._bound), self._lagrangian.cost_scale)

    def _anneal(self, start: Candidate, heat: float, seed: int) -> None:
        starts = start.plans[self._items, self._linked.span(SETUPS)] > 0.5
        to_lots = self._to_lots()
        lots = self._lots(start, starts, to_lots)
        rows = self._rows(start._replace(plans=self._with_lots(start, starts)), to_lots, heat)
        moves, found = min(_MOVES_A_SETUP * starts.size, _MOST_MOVES), starts.copy()
        if anneal(lots, rows, moves, heat, seed, found):
            self._best.offer(self._with_lots(start, found), start.others)

    def _with_lots(self, start: Candidate, starts: Bools) -> Floats:
        """The plans, with a lot from each start to the next. Those hold the least stock."""
        prices, plans = np.zeros(start.plans[self._items].shape), start.plans.copy()
        prices[:, self._linked.span(STOCK)] = 1.0
        decisions = undecided(self._linked)._replace(fixed=starts.astype(np.int8))
        plans[self._items] = self._pricer(prices, decisions).plans
        return plans

    def _to_lots(self) -> Any:
        """From all the plans' places to those of `Lots.costs`, where stock goes by the order's period."""
        (items, width), periods = self._linked.objective.shape, self._linked.periods
        own, place = np.divmod(np.arange(len(self._items) * (width - 1)), width - 1)
        kind, period = np.divmod(place, periods)
        period = period - self._pricer.leads[own] * (kind == STOCK)
        kind, is_kept = np.where(kind > STOCK, ORDERS, kind), period >= 0
        places = (self._items[own] * width + place)[is_kept], ((3 * own + kind) * periods + period)[is_kept]
        return sparse.csr_array(
            (np.ones(is_kept.sum()), places), (items * width, len(self._items) * 3 * periods)
        )

    def _lots(self, start: Candidate, starts: Bools, to_lots: Any) -> Lots:
        linked, pricer, periods = self._linked, self._pricer, self._linked.periods

        def rates(duals: DualPrices) -> Floats:
            prices = self._lagrangian.prices(duals)
            prices[self._items, : 3 * periods] += prices[self._items, -1:] * pricer.means.reshape(
                -1, 3 * periods
            )
            return np.asarray(prices.ravel() @ to_lots).reshape(-1, 3, periods)

        arrivals = np.arange(periods) + pricer.leads[:, np.newaxis]
        demands = np.take_along_axis(pricer.demands, arrivals.clip(max=periods - 1), 1) * (arrivals < periods)
        return Lots(
            starts.copy(),
            linked.closed_by(start.others, linked.fixed)[self._items],
            np.cumsum(np.pad(demands, ((0, 0), (1, 0))), axis=1),
            np.maximum.accumulate(np.where(demands > 0, np.arange(periods), -1), axis=1),
            rates(self._duals._replace(rows=0 * self._duals.rows)),
            rates(self._duals),
            pricer.tables,
            pricer.table_of,
            linked.objective[self._items, OWN_COST],
        )

    def _rows(self, start: Candidate, to_lots: Any, heat: float) -> Rows:
        linked, kept = self._linked, slice(self._row_count)
        prices, most_prices = self._duals.rows[kept], self._lagrangian.most_prices[kept]
        is_hard = np.isinf(most_prices)
        of_others = np.where(is_hard, linked.on_others[kept] @ start.others, 0.0)
        excess = linked.on_plans[kept] @ start.plans.ravel() + of_others - linked.limits[kept]
        excess[linked.is_equality[kept]] = 0.0  # no move touches them
        matrix = sparse.csc_array(linked.on_plans[kept] @ to_lots)
        surcharges = np.where(
            is_hard, heat * len(linked.items) / linked.row_sizes[kept], most_prices - prices
        )
        entries = matrix.indptr.astype(np.intp), matrix.indices.astype(np.intp), matrix.data
        return Rows(*entries, excess - 1e-10 * linked.row_sizes[kept], prices, surcharges, is_hard)


def _items_in_equations(linked: LinkedItems) -> Ints:
    """A move would hardly ever keep one, such as a firm order."""
    return np.asarray(linked.on_plans[linked.is_equality].indices // linked.objective.shape[1])
