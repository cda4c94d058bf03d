"""Pricing: each item's cheapest plan once resources and pooled risk are only prices, by the compiled DPs."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import loky
import numpy as np
from numpy.typing import NDArray

from rww_models import InfeasibleError, InputError
from rww_models.base import limits
from rww_models.base.errors import blaming
from rww_models.base.frozen import Bools, Floats, Ints
from rww_models.plan.item import stacked_exposures
from rww_models.problem.kinds import couples_lots, is_a_chain_of_lots, is_restricted, require_dp
from rww_models.problem.lot_sizing import costs_of, netting_of, restrictions_of
from rww_models.problem.portfolio_arrays import BILLED, PortfolioArrays

from ..base.settings import Settings
from ..dp.exposures import CLOSED, FREE, LIST_PRICE, ORDERS
from ..dp.horizon.route import solve_horizon_scope
from ..dp.piecewise.node import Node, within_packs
from ..dp.piecewise.pricing import cheapest_column
from ..dp.piecewise.rules import Rules, rules_for
from ..dp.pricing import cheapest_chains, lot_penalties
from ..dp.stacking import stacked_data, stacked_uncertainty

_STEPS_A_THREAD = 200_000
_SINGLES_A_THREAD = 8


class Decisions(NamedTuple):
    """What a node of the search has settled."""

    fixed: NDArray[np.int8]  # items × periods: FREE, CLOSED or OPEN
    packs: Mapping[int, Ints]  # for some items: the least and the most packs placed up to each period
    breaks: Mapping[int, NDArray[np.int8]]  # for some items, breaks × periods: whether the order reaches it


class Priced(NamedTuple):
    plans: Floats  # exposures
    costs: Floats  # each item's own, without the prices
    bounds: Floats  # on that with the prices; infinite if the decisions leave no plan


class Pricer:
    """Raises `InputError` for an item that no DP can take, unless `held` gives it a plan to keep."""

    def __init__(self, arrays: PortfolioArrays, settings: Settings, held: Priced | None = None) -> None:
        self._settings, self._held, self.items = settings, held, arrays.without_pooled_risk
        self.packs = np.array([restrictions_of(item).pack for item in self.items])
        self.discounted = [at for at, item in enumerate(self.items) if item.discounts]
        self.kinds_of_decision = 2 + max(len(item.discounts or ()) for item in self.items)
        self._means = np.zeros(arrays.shape)
        self._means[:, arrays.cost_rows] = [[cost.mean for cost in costs_of(item)] for item in self.items]
        self._demands = np.array([netting_of(item).net_demand for item in self.items])
        self._lean = np.array([netting_of(item).lean_stock for item in self.items])
        self._leads = np.array([netting_of(item).lead for item in self.items], np.intp)
        self._rules: dict[int, Rules] = {}
        self._kept: list[int] = []
        for at, item in enumerate(self.items):
            if is_restricted(item):
                try:
                    with blaming(f"item {arrays.names[at]}"):
                        require_dp(item)
                    self._rules[at] = rules_for(item)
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
            max(1, self._demands.size / 2000) + len(self._searched) / 2 + len(self._rules) / 10
        )
        self.work = 0.0

    def undecided(self) -> Decisions:
        count = self._demands.shape[1]
        too_late = np.arange(count) >= count - self._leads[:, np.newaxis]
        return Decisions(np.where(too_late, CLOSED, FREE).astype(np.int8), {}, {})

    def undecided_breaks(self, item: int) -> NDArray[np.int8]:
        return np.full((len(self.items[item].discounts or ()), self._demands.shape[1]), FREE, np.int8)

    def breaks_reached(self, item: int, orders: Floats) -> Bools:
        """Breaks × periods, for one row of orders or for each of several."""
        tiers = restrictions_of(self.items[item]).tiers
        return np.asarray(
            tiers.of(orders)[..., np.newaxis, :] > np.arange(len(tiers.shares) - 1)[:, np.newaxis]
        )

    def __call__(self, prices: Floats, decisions: Decisions, *, with_costs: bool = True) -> Priced:
        """`prices` go on top of the items' own costs. Without those, only the bounds have a meaning."""
        self.work += self._work_a_round
        rates = prices + self._means if with_costs else prices.copy()
        if has_billed_row := prices.shape[1] > BILLED:  # for the DPs, that price is a part of the order's
            rates[:, ORDERS] += rates[:, BILLED]
        plans, rest = np.zeros(prices.shape), np.zeros(len(prices))  # the cost that the means do not give
        searched = self._searched if with_costs else set()
        alone = sorted({*self._rules, *searched} - {*self._kept})
        chains = np.delete(np.arange(len(prices)), [*alone, *self._kept])
        table_of = self._table_of if with_costs else np.full(len(prices), -1, np.intp)
        shortfalls = np.zeros(len(prices))

        def by_chains(items: Ints) -> None:
            cheapest_chains(
                items, self._demands, self._leads, rates, decisions.fixed, self._tables, table_of, plans, rest
            )

        def one_by_one(items: Ints) -> None:
            for at in items.tolist():
                node = self._node(at, rates[at], decisions)
                if at in searched:
                    rest[at], shortfalls[at] = self._by_search(at, node, plans[at])
                else:
                    rest[at] = self._under_rules(at, node, plans[at], with_costs)

        self._shared_out(by_chains, chains, _STEPS_A_THREAD // prices.shape[2] ** 2 + 1)
        plans[chains, 2] += self._lean[chains]
        if has_billed_row:
            plans[chains, BILLED] = plans[chains, ORDERS]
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

    def _node(self, at: int, rates: Floats, decisions: Decisions) -> Node:
        prices = rates if len(rates) > LIST_PRICE else np.vstack([rates, rates[ORDERS]])
        fixed = np.vstack([decisions.fixed[at], decisions.breaks.get(at, self.undecided_breaks(at))])
        rules = self._rules.get(at)
        return Node(prices, fixed, rules and within_packs(self.items[at], rules, decisions.packs.get(at)))

    def _under_rules(self, at: int, node: Node, plan: Floats, with_costs: bool) -> float:
        """Returns the cost of the plan's backlog."""
        item = self.items[at]
        if (column := cheapest_column(item, node, with_costs)) is None:
            return math.inf
        billed = restrictions_of(item).tiers.billed(column.orders)
        plan[:] = (column.setups, column.orders, column.stock, billed)[: len(plan)]
        return column.backlog_cost * with_costs

    def _by_search(self, at: int, node: Node, plan: Floats) -> tuple[float, float]:
        """For an item with its own worst case over the horizon. Also gives how far its bound is below."""
        own = Settings(
            gap=max(self._settings.gap / 8, 1e-9), is_cancelled=lambda: self._settings.seconds_left() == 0
        )
        try:
            found = solve_horizon_scope(self.items[at], own, node).plan
        except InfeasibleError:
            return math.inf, 0.0
        plan[:] = stacked_exposures([found], len(plan))[0]
        return found.cost - float(np.vdot(self._means[at], plan)), found.cost - (found.lower_bound or 0.0)
