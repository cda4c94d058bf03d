"""Pricing: each item's cheapest plan once resources and pooled risk are only prices, by the compiled DPs."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import loky
import numpy as np
from numpy.typing import NDArray

from rww_models import InfeasibleError, InputError
from rww_models.base import limits
from rww_models.base.errors import blaming
from rww_models.base.frozen import Floats, Ints, read_only, unchecked_copy
from rww_models.plan.item import exposures_of
from rww_models.problem.kinds import couples_lots, is_a_chain_of_lots, is_restricted
from rww_models.problem.lot_sizing import COST_FIELDS, costs_of, netting_of, restrictions_of
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..base.settings import Settings
from ..dp.horizon.route import solve_horizon_scope
from ..dp.levels.grid import Grid, grid_of
from ..dp.levels.recursion import CLOSED, FREE, LATE, empty_levels
from ..dp.pricing import cheapest_chains, cheapest_on_levels, lot_penalties
from ..dp.stacking import stacked_data, stacked_uncertainty

_STEPS_A_THREAD = 200_000
_SINGLES_A_THREAD = 8


class Decisions(NamedTuple):
    """What a node of the search has settled."""

    fixed: NDArray[np.int8]  # items × periods: FREE, CLOSED or OPEN
    packs: Mapping[int, Ints]  # for some items: the least and the most packs placed up to each period


class Priced(NamedTuple):
    plans: Floats  # exposures
    costs: Floats  # each item's own, without the prices
    bounds: Floats  # on that with the prices; infinite if the decisions leave no plan


class Pricer:
    """Raises `InputError` for an item that no DP can take, unless `held` gives it a plan to keep."""

    def __init__(self, arrays: PortfolioArrays, settings: Settings, held: Priced | None = None) -> None:
        self._settings, self._held, self.items = settings, held, arrays.without_pooled_risk
        self.packs = np.array([restrictions_of(item).pack for item in self.items])
        self._means = np.array([[cost.mean for cost in costs_of(item)] for item in self.items])
        self._demands = np.array([netting_of(item).net_demand for item in self.items])
        self._lean = np.array([netting_of(item).lean_stock for item in self.items])
        self._leads = np.array([netting_of(item).lead for item in self.items], np.intp)
        self._grids: dict[int, Grid] = {}
        self._kept: list[int] = []
        for at, item in enumerate(self.items):
            if is_restricted(item):
                try:
                    with blaming(f"item {arrays.names[at]}"):
                        self._grids[at] = grid_of(item)
                except InputError:
                    if held is None:
                        raise
                    self._kept.append(at)
        self._searched = {at for at, item in enumerate(self.items) if couples_lots(item)}
        self._tabulate(
            [at for at, item in enumerate(self.items) if is_a_chain_of_lots(item) and not item.is_certain]
        )
        self._cores = loky.cpu_count()
        # In rounds of a small portfolio, most of which is its master's LP.
        self._work_a_round = (
            max(1, self._demands.size / 2000) + len(self._searched) / 2 + len(self._grids) / 10
        )
        self.work = 0.0

    def undecided(self) -> Decisions:
        count = self._demands.shape[1]
        too_late = np.arange(count) >= count - self._leads[:, np.newaxis]
        return Decisions(np.where(too_late, CLOSED, FREE).astype(np.int8), {})

    def __call__(self, prices: Floats, decisions: Decisions, *, with_costs: bool = True) -> Priced:
        """`prices` go on top of the items' own costs. Without those, only the bounds have a meaning."""
        self.work += self._work_a_round
        rates = prices + self._means if with_costs else prices
        plans, rest = np.zeros(prices.shape), np.zeros(len(prices))  # the cost that the means do not give
        searched = self._searched if with_costs else set()
        alone = sorted({*self._grids, *searched} - {*self._kept})
        chains = np.delete(np.arange(len(prices)), [*alone, *self._kept])
        table_of = self._table_of if with_costs else np.full(len(prices), -1, np.intp)
        shortfalls = np.zeros(len(prices))

        def by_chains(items: Ints) -> None:
            cheapest_chains(
                items, self._demands, self._leads, rates, decisions.fixed, self._tables, table_of, plans, rest
            )

        def one_by_one(items: Ints) -> None:
            for at in items.tolist():
                if at in searched:
                    rest[at], shortfalls[at] = self._by_search(at, rates[at], decisions, plans[at])
                else:
                    rest[at] = self._on_levels(at, rates[at], decisions, plans[at], with_costs)

        self._shared_out(by_chains, chains, _STEPS_A_THREAD // prices.shape[2] ** 2 + 1)
        plans[chains, 2] += self._lean[chains]
        self._shared_out(one_by_one, np.array(alone, np.intp), _SINGLES_A_THREAD)
        costs = np.einsum("nkt,nkt->n", self._means, plans) * with_costs + rest
        if self._held is not None:
            plans[self._kept] = self._held.plans[self._kept]
            costs[self._kept] = self._held.costs[self._kept]
        return Priced(plans, costs, costs + np.einsum("nkt,nkt->n", prices, plans) - shortfalls)

    def _shared_out(self, work: Callable[[Ints], None], items: Ints, least: int) -> None:
        if (threads := min(self._cores, len(items) // least)) > 1:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(work, np.array_split(items, 4 * threads)))
        elif items.size:
            work(items)

    def _tabulate(self, items: list[int]) -> None:
        """Lot scope's penalties do not depend on the prices. That of a setup by itself joins its mean."""
        count = self._demands.shape[1]
        if len(items) * count**2 > limits.LOT_TABLE_CELLS:
            raise InputError(
                f"the items in lot scope have {len(items) * count**2:,} pairs of periods, and the DP's limit "
                f"in a portfolio is {limits.LOT_TABLE_CELLS:,}; use horizon scope, or longer periods"
            )
        self._tables = np.zeros((len(items), count, count) if items else (1, 1, 1))
        self._table_of = np.full(len(self.items), -1, np.intp)
        for table, at in enumerate(items):
            problems, alone = [self.items[at]], np.zeros(count)
            if self._leads[at] < count:
                shapes, (setup, unit, holding) = stacked_uncertainty(problems)
                demand = stacked_data(problems)[0, 0]
                lot_penalties(demand, shapes[0], (setup[0], unit[0], holding[0]), self._tables[table], alone)
            self._table_of[at] = table
            self._means[at, 0] += alone

    def _grid(self, at: int, decisions: Decisions) -> Grid | None:
        grid = self._grids.get(at)
        if grid is None or at not in decisions.packs:
            return grid
        least, most = map(netting_of(self.items[at]).on_arrival, decisions.packs[at])
        return grid._replace(low=np.maximum(grid.low, least), high=np.minimum(grid.high, most))

    def _on_levels(
        self, at: int, rates: Floats, decisions: Decisions, plan: Floats, with_costs: bool
    ) -> float:
        item, grid = self.items[at], self._grid(at, decisions)
        assert grid is not None
        levels, found = empty_levels(item, grid), np.zeros(plan.shape)
        levels.figures[LATE] = restrictions_of(item).backlog_cost * with_costs
        netting = netting_of(item)
        arriving = np.array([netting.on_arrival(rates[0]), netting.on_arrival(rates[1]), rates[2]])
        if not cheapest_on_levels(levels, arriving, netting.on_arrival(decisions.fixed[at]), found):
            return math.inf
        plan[:] = (netting.on_placing(found[0]), netting.on_placing(found[1]), found[2].clip(0))
        return float(levels.figures[LATE] @ (-found[2]).clip(0))

    def _by_search(self, at: int, rates: Floats, decisions: Decisions, plan: Floats) -> tuple[float, float]:
        """For an item with its own worst case over the horizon. Also gives how far its bound is below."""
        problem = self.items[at]
        costs: dict[str, Any] = {
            field: unchecked_copy(getattr(problem, field), mean=read_only(mean.copy()))
            for field, mean in zip(COST_FIELDS, rates, strict=True)
        }
        own = Settings(
            gap=max(self._settings.gap / 8, 1e-9), is_cancelled=lambda: self._settings.seconds_left() == 0
        )
        try:
            found = solve_horizon_scope(
                unchecked_copy(problem, **costs), self._grid(at, decisions), own, decisions.fixed[at]
            ).plan
        except InfeasibleError:
            return math.inf, 0.0
        plan[:] = exposures_of(found)
        return found.cost - float(np.vdot(rates, plan)), found.cost - (found.lower_bound or 0.0)
