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

from ..base.parameters import Annealing as Tuning
from ..base.part import Part
from ..decomposition.incumbent import Candidate
from ..decomposition.lagrangian import DualPrices
from ..decomposition.linked_items import OWN_COST, RowKind
from ..decomposition.pricing import undecided
from ..decomposition.state import SearchState
from ..dp.exposures import ORDERS, SETUPS, STOCK
from .annealing_moves import Lots, Rows, anneal


def _applies(search: SearchState) -> bool:
    """After a dive at the root, or one that has found its node's best solution."""
    node = search.node
    if not node.is_for_diving or not (node.is_root or node.best.cost < node.cost_before):
        return False
    has_rows = bool((search.linked.kinds != RowKind.GATE).any()) and not search.linked.costs_stand_in_rows
    return has_rows and len(search.tool(_movable_items)) >= Tuning.least_items


def _movable_items(search: SearchState) -> Ints:
    """The chains of one flow that are in no equation, such as a firm order, which a move would break."""
    linked = search.linked
    in_equations = linked.on_plans[linked.is_equality].indices // linked.objective.shape[1]
    with_flows = linked.families.owners[len(linked.families.items) :]
    return np.setdiff1d(search.lagrangian.pricer.chains, np.append(in_equations, with_flows))


def _run(search: SearchState) -> None:
    _Annealing(search).run(Tuning.root_runs if search.node.is_root and search.effort.patience else 1)


class _Annealing:
    """The gates are no rows here: the start's joint orders close setups outright."""

    def __init__(self, search: SearchState) -> None:
        relaxed = search.node.relaxed
        is_kept = search.linked.kinds != RowKind.GATE
        self._lagrangian = search.lagrangian
        self._linked = search.linked
        self._best = search.node.best
        self._bound = relaxed.bound
        self._duals = relaxed.duals._replace(rows=relaxed.duals.rows * is_kept)
        self._kept_rows = np.flatnonzero(is_kept)
        self._items = search.tool(_movable_items)
        self._pricer = search.lagrangian.pricer.part(self._items)
        self._to_lots = self._places_among_lots()

    def run(self, patience: int) -> None:
        """Until so many runs in a row have gained little. Each starts from the best solution."""
        best = self._best
        first_gap = self._open_gap()
        fruitless = 0
        for seed in count():
            open_gap = self._open_gap()
            if best.solution is None or best.is_over or fruitless >= patience:
                return
            if open_gap < best.slack(best.cost) / 4:
                return
            before = best.cost
            heat = Tuning.heat * math.sqrt(open_gap * first_gap) / len(self._kept_rows)
            self._anneal(best.solution, heat, seed)
            fruitless = fruitless + 1 if before - best.cost < Tuning.worthwhile * open_gap else 0

    def _open_gap(self) -> float:
        """What the node's relaxation leaves to gain."""
        return min(self._best.cost - max(self._best.bound, self._bound), self._lagrangian.cost_scale)

    def _anneal(self, start: Candidate, heat: float, seed: int) -> None:
        starts = start.plans[self._items, self._linked.span(SETUPS)] > 0.5
        lots = self._lots(start, starts)
        rows = self._rows(self._with_lots(start, starts), start.others, heat)
        moves = min(Tuning.moves_a_setup * starts.size, Tuning.most_moves)
        if anneal(lots, rows, moves, heat, seed, starts):
            self._best.offer(self._with_lots(start, starts), start.others)

    def _with_lots(self, start: Candidate, starts: Bools) -> Floats:
        """The plans, with a lot from each start to the next. Those hold the least stock."""
        prices = np.zeros(start.plans[self._items].shape)
        prices[:, self._linked.span(STOCK)] = 1.0
        decisions = undecided(self._linked)._replace(fixed=starts.astype(np.int8))
        plans = start.plans.copy()
        plans[self._items] = self._pricer(prices, decisions).plans
        return plans

    def _places_among_lots(self) -> Any:
        """The 0-1 matrix from all the plans' places to those of `Lots.costs`.

        There stock goes by its order's period, and a billed quantity is the order.
        """
        periods = self._linked.periods
        width = self._linked.objective.shape[1]
        own, place = np.divmod(np.arange(len(self._items) * (width - 1)), width - 1)
        kind, period = np.divmod(place, periods)
        period = period - self._pricer.leads[own] * (kind == STOCK)
        kind = np.where(kind > STOCK, ORDERS, kind)
        sources = (self._items[own] * width + place)[period >= 0]
        targets = ((3 * own + kind) * periods + period)[period >= 0]
        shape = self._linked.objective.size, len(self._items) * 3 * periods
        return sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape)

    def _lots(self, start: Candidate, starts: Bools) -> Lots:
        periods = self._linked.periods
        pricer = self._pricer
        arrivals = np.arange(periods) + pricer.leads[:, np.newaxis]
        demands = np.take_along_axis(pricer.demands, arrivals.clip(max=periods - 1), 1) * (arrivals < periods)
        return Lots(
            starts=starts.copy(),
            fixed=self._linked.closed_by(start.others, self._linked.fixed)[self._items],
            demand_before=np.cumsum(np.pad(demands, ((0, 0), (1, 0))), axis=1),
            last_demand=np.maximum.accumulate(np.where(demands > 0, np.arange(periods), -1), axis=1),
            costs=self._rates(self._duals._replace(rows=0 * self._duals.rows)),
            priced_costs=self._rates(self._duals),
            tables=pricer.tables,
            table_of=pricer.table_of,
            weights=self._linked.objective[self._items, OWN_COST],
        )

    def _rates(self, duals: DualPrices) -> Floats:
        """What each setup, order and stock costs at these prices, with the item's own costs."""
        periods = self._linked.periods
        prices = self._lagrangian.prices(duals)
        own_costs = self._pricer.means.reshape(-1, 3 * periods)
        prices[self._items, : 3 * periods] += prices[self._items, OWN_COST:] * own_costs
        return np.asarray(prices.ravel() @ self._to_lots).reshape(-1, 3, periods)

    def _rows(self, plans: Floats, others: Floats, heat: float) -> Rows:
        """A row is soft if a variable such as overtime can relieve it, at the most that its price can be."""
        linked = self._linked
        kept = self._kept_rows
        on_plans = linked.on_plans[kept]
        prices = self._duals.rows[kept]
        most_prices = self._lagrangian.most_prices[kept]
        is_hard = np.isinf(most_prices)
        of_others = np.where(is_hard, linked.on_others[kept] @ others, 0.0)
        excess = on_plans @ plans.ravel() + of_others - linked.limits[kept]
        excess[linked.is_equality[kept]] = 0.0  # no move touches them
        matrix = sparse.csc_array(on_plans @ self._to_lots)
        first_surcharges = heat * len(linked.items) / linked.row_sizes[kept]
        return Rows(
            column_starts=matrix.indptr.astype(np.intp),
            rows=matrix.indices.astype(np.intp),
            entries=matrix.data,
            excess=excess - linked.tolerances[kept] / 2,
            prices=prices,
            least_surcharges=np.where(is_hard, first_surcharges, most_prices - prices),
            is_hard=is_hard,
        )


ANNEALING = Part("annealing", _applies, _run)
