"""Pricing: each item's cheapest plan at given prices, by the compiled DPs.

    minimise over the plans x of item i    prices_i · x

The last price is the weight w of the item's own robust cost. For w ≥ 0 that is a lot-sizing problem again.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from typing import NamedTuple, Self

import loky
import numpy as np
from numpy.typing import NDArray

from rww_models import InfeasibleError, InputError, LotSizing
from rww_models.base import limits
from rww_models.base.frozen import Bools, Floats, Ints
from rww_models.evaluation.item import evaluate_item
from rww_models.plan.item import stacked_exposures
from rww_models.problem.kinds import couples_lots, is_restricted
from rww_models.problem.lot_sizing import costs_of, netting_of, restrictions_of

from ..base import parameters
from ..base.settings import Settings
from ..base.threads import in_parallel
from ..base.tolerance import ROW_TOLERANCE, size_of
from ..dp.exposures import FREE, LIST_PRICE, ORDERS, SETUPS, STOCK
from ..dp.horizon.route import solve_horizon_scope
from ..dp.piecewise.node import Bounds, Node, within_bounds, within_packs
from ..dp.piecewise.pricing import cheapest_column
from ..dp.piecewise.rules import Rules, rules_for
from ..dp.pricing import cheapest_chains, lot_penalties
from ..dp.stacking import stacked_data, stacked_uncertainty
from ..jit.heeding import require_time_left
from .linked_items import OWN_COST, LinkedItems

_ROUNDING = 1e-12


class Decisions(NamedTuple):
    """What a node of the search has settled."""

    fixed: NDArray[np.int8]  # items × periods: FREE, CLOSED or OPEN
    lower: Floats  # of the other variables
    upper: Floats
    packs: Mapping[int, Ints]  # for some items: the least and the most packs placed up to each period
    breaks: Mapping[int, NDArray[np.int8]]  # for some items, breaks × periods: whether the order reaches it


def undecided(linked: LinkedItems) -> Decisions:
    lower, upper = linked.others.lower, linked.others.upper
    return Decisions(linked.closed_by(upper, linked.fixed), lower, upper, {}, {})


class Priced(NamedTuple):
    plans: Floats
    bounds: Floats  # on each item's least cost at the prices; infinite if the decisions leave it no plan


class Work:
    """Rounds of pricing, as of a small problem, most of whose time goes to its master."""

    rounds = 0.0

    @contextmanager
    def uncounted(self) -> Iterator[None]:
        before = self.rounds
        yield
        self.rounds = before


class Pricer:
    """`gap` is for the items that need a search of their own."""

    def __init__(self, linked: LinkedItems, settings: Settings, gap: float) -> None:
        self.items, self.work, self._cores = linked.items, Work(), settings.threads or loky.cpu_count()
        self._settings = Settings(gap=max(gap / 8, 1e-9), is_cancelled=lambda: settings.seconds_left() == 0)
        self.means = np.array([[cost.mean for cost in costs_of(item)] for item in self.items])
        self.demands = np.array([netting_of(item).net_demand for item in self.items])
        self._lean = np.array([netting_of(item).lean_stock for item in self.items])
        self.leads = np.array([netting_of(item).lead for item in self.items], np.intp)
        self.table_of: Ints = np.full(len(self.items), -1, np.intp)
        self._rules: list[Rules | None] = [None] * len(self.items)
        for at, item in enumerate(self.items):
            if at in linked.bounds:
                tolerance = ROW_TOLERANCE / 2 * size_of(item)
                self._rules[at] = within_bounds(item, rules_for(item), linked.bounds[at], tolerance)
            elif is_restricted(item):
                self._rules[at] = rules_for(item)
        self._tabulate(
            [at for at, item in enumerate(self.items) if item.scope == "lot" and not item.is_certain]
        )
        self._sort_items()

    def part(self, items: Ints) -> Self:
        """For some of the items. Its work counts as this pricer's."""
        return copy(self)._keeping(items)  # noqa: SLF001

    def above(self, floors: Floats) -> Self:
        """For plans whose stock is at least this. An item in lot scope with uncertain costs can have none."""
        return copy(self)._raised(floors)  # noqa: SLF001

    def _raised(self, floors: Floats) -> Self:
        needed = self.demands.cumsum(axis=1)
        arrived = np.maximum.accumulate(needed + (floors - self._lean).clip(0), axis=1).clip(
            max=needed[:, -1:]
        )
        demands = np.diff(arrived, axis=1, prepend=0)
        self.demands = np.where(demands > _ROUNDING * arrived[:, -1:], demands, 0.0)
        self._lean = self._lean + (arrived - needed)
        self._rules = list(self._rules)
        for at in self._alone[floors[self._alone].any(axis=1)].tolist():
            item, unlimited = self.items[at], np.full(floors.shape[1], np.inf)
            bounds = Bounds(np.zeros(len(unlimited)), unlimited, floors[at], unlimited)
            self._rules[at] = within_bounds(item, self._rules[at] or rules_for(item), bounds, 0.0)
        return self

    def __call__(self, prices: Floats, decisions: Decisions) -> Priced:
        """No weight of an own cost may be negative."""
        may_stop = (
            self.work.rounds > 0 and len(self._alone) >= parameters.Pricing.long_round
        )  # the first gives the first plans
        self.work.rounds += self._work_a_round
        plans, bounds = np.zeros(prices.shape), np.empty(len(prices))
        figures = self.means, self.demands, self._lean, self.leads, self.tables, self.table_of

        def by_chains(items: Ints) -> None:
            cheapest_chains(items, *figures, prices, decisions.fixed, plans, bounds)

        def one_by_one(items: Ints) -> None:
            for at in items.tolist():
                if may_stop:
                    require_time_left()
                bounds[at] = self._price_alone(at, prices[at], decisions, plans[at])

        self._shared_out(
            by_chains, self.chains, parameters.Pricing.steps_a_thread // self.demands.shape[1] ** 2 + 1
        )
        self._shared_out(one_by_one, self._alone, parameters.Pricing.singles_a_thread)
        return Priced(plans, bounds)

    def undecided_breaks(self, item: int) -> NDArray[np.int8]:
        return np.full((len(self.items[item].discounts or ()), self.demands.shape[1]), FREE, np.int8)

    def breaks_reached(self, item: int, orders: Floats) -> Bools:
        """Breaks × periods, for one row of orders or for each of several."""
        tiers = restrictions_of(self.items[item]).tiers
        breaks = np.arange(len(tiers.shares) - 1)[:, np.newaxis]
        return np.asarray(tiers.of(orders)[..., np.newaxis, :] > breaks)

    def _keeping(self, items: Ints) -> Self:
        self.items = [self.items[at] for at in items.tolist()]
        self._rules = [self._rules[at] for at in items.tolist()]
        self.means, self.demands, self._lean = self.means[items], self.demands[items], self._lean[items]
        self.leads, self.table_of = self.leads[items], self.table_of[items]
        self._sort_items()
        return self

    def _sort_items(self) -> None:
        is_searched = np.array([couples_lots(item) for item in self.items], bool)
        has_rules = np.array([rules is not None for rules in self._rules], bool)
        self.chains, self._alone = (
            np.flatnonzero(~(is_searched | has_rules)),
            np.flatnonzero(is_searched | has_rules),
        )
        self.packs = np.array([item.order_multiple or 0.0 for item in self.items])
        self.discounted = [at for at, item in enumerate(self.items) if item.discounts]
        self._work_a_round = max(1, self.demands.size / 2000) + is_searched.sum() / 2 + has_rules.sum() / 10

    def _shared_out(self, work: Callable[[Ints], None], items: Ints, least: int) -> None:
        if (threads := min(self._cores, len(items) // least)) > 1:
            in_parallel(work, np.array_split(items, 4 * threads), threads)
        elif items.size:
            work(items)

    def _tabulate(self, items: list[int]) -> None:
        """Lot scope's penalties do not depend on the prices. That of a setup by itself joins its mean."""
        count = self.demands.shape[1]
        self.tables = np.zeros((len(items), count, count) if items else (1, 1, 1))
        for table, at in enumerate(items):
            problems, alone = [self.items[at]], np.zeros(count)
            if self.leads[at] < count:
                shapes, (setup, unit, holding) = stacked_uncertainty(problems)
                demand = stacked_data(problems)[0, 0]
                lot_penalties(demand, shapes[0], (setup[0], unit[0], holding[0]), self.tables[table], alone)
            self.table_of[at] = table
            self.means[at, SETUPS] += alone

    def _price_alone(self, at: int, prices: Floats, decisions: Decisions, plan: Floats) -> float:
        """Writes the plan of an item with rules, or with a worst case of its own over the horizon."""
        item, weight, count = self.items[at], float(prices[OWN_COST]), self.demands.shape[1]
        node, exposures = self._node(at, prices, decisions), plan[:OWN_COST].reshape(-1, count)
        if couples_lots(item) and weight > 0:
            try:
                found = solve_horizon_scope(
                    item, self._settings, node._replace(prices=node.prices / weight)
                ).plan
            except InfeasibleError:
                return math.inf
            exposures[:] = stacked_exposures([found], len(exposures))[0]
            plan[OWN_COST] = found.cost
            return float(prices @ plan) - weight * (found.cost - (found.lower_bound or 0.0))

        if (
            column := cheapest_column(item, node._replace(rules=node.rules or rules_for(item)), weight)
        ) is None:
            return math.inf
        billed = restrictions_of(item).tiers.billed(column.orders)
        exposures[:] = (column.setups, column.orders, column.stock, billed)[: len(exposures)]
        plan[OWN_COST] = np.vdot(self.means[at], (column.setups, billed, column.stock)) + column.backlog_cost
        if couples_lots(item):
            plan[OWN_COST] = evaluate_item(item, column.orders, column.setups).cost
        return float(prices @ plan)

    def _node(self, at: int, prices: Floats, decisions: Decisions) -> Node:
        given = prices[:OWN_COST].reshape(-1, self.demands.shape[1])
        rates = prices[OWN_COST] * self.means[at, [SETUPS, ORDERS, STOCK, ORDERS]]
        rates[: len(given)] += given
        if len(given) > LIST_PRICE:  # for the DPs, the price of the billed quantity is a part of the order's
            rates[ORDERS] += given[LIST_PRICE]
        fixed = np.vstack([decisions.fixed[at], decisions.breaks.get(at, self.undecided_breaks(at))])
        rules = self._rules[at]
        return Node(rates, fixed, rules and within_packs(self.items[at], rules, decisions.packs.get(at)))


def require_small_tables(items: list[LotSizing]) -> None:
    cells = sum(len(item.periods) ** 2 for item in items if item.scope == "lot" and not item.is_certain)
    if cells > limits.LOT_TABLE_CELLS:
        raise InputError(
            f"the items in lot scope have {cells:,} pairs of periods, and the decomposition's limit "
            f"is {limits.LOT_TABLE_CELLS:,}; use horizon scope, or longer periods"
        )
