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
from rww_models.evaluation.item import evaluate_decisions
from rww_models.plan.item import FlowOrders, stacked_exposures
from rww_models.problem.flows import losable_demand, stages_of
from rww_models.problem.kinds import couples_lots, has_limits
from rww_models.problem.lot_sizing import netting_of, order_rates, restrictions_of, waiting_cost
from rww_models.problem.portfolio_arrays import BILLED

from ..base import parameters
from ..base.settings import Settings
from ..base.threads import in_parallel
from ..base.tolerance import ROW_TOLERANCE, size_of
from ..dp.exposures import CLOSED, FREE, OPEN, ORDERS, SETUPS, STOCK
from ..dp.horizon.route import solve_horizon_scope
from ..dp.piecewise.node import Bounds, Node, within_bounds, within_packs
from ..dp.piecewise.pricing import Column, cheapest_column
from ..dp.piecewise.rules import Rules, rules_for
from ..dp.pricing import Chains, cheapest_chains, lot_penalties
from ..dp.stacking import stacked_data, stacked_uncertainty
from ..jit.heeding import require_time_left
from .families import Families
from .linked_items import OWN_COST, LinkedItems

_ROUNDING = 1e-12
_KINDS = 4  # of exposure


class Decisions(NamedTuple):
    """What a node of the search has settled."""

    fixed: NDArray[np.int8]  # items × periods: FREE, CLOSED or OPEN
    lower: Floats  # of the other variables
    upper: Floats
    packs: Mapping[int, Ints]  # for some items: the least and the most of `Pricer.counted_packs`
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
        self.means = np.array(
            [(item.setup_cost.mean, order_rates(item), item.holding_cost.mean) for item in self.items]
        )
        self.demands = np.array([netting_of(item).net_demand for item in self.items])
        self._lean = np.array([netting_of(item).lean_stock for item in self.items])
        self.leads = np.array([netting_of(item).lead for item in self.items], np.intp)
        self.table_of: Ints = np.full(len(self.items), -1, np.intp)
        self._families = linked.families
        self._rules: list[Rules | None] = [None] * len(self.items)
        for at, item in enumerate(self._families.items):
            if linked.bounds and not linked.bounds.keys().isdisjoint(self._families.members[at].tolist()):
                self._rules[at] = self._within(at, linked.bounds, ROW_TOLERANCE / 2 * size_of(item))
            elif not _needs_no_rules(item):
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
            self._rules[at] = self._within(
                at, {at: Bounds.none(floors.shape[1])._replace(least_stock=floors[at])}
            )
        return self

    def _within(self, at: int, bounds: Mapping[int, Bounds], tolerance: float = 0.0) -> Rules:
        """`bounds` go by part."""
        item, none = self.items[at], Bounds.none(self.demands.shape[1])
        on_flows = [bounds.get(flow, none) for flow in self._families.flows(at).tolist()]
        return within_bounds(
            item, self._rules[at] or rules_for(item), bounds.get(at, none), on_flows, tolerance
        )

    def __call__(self, prices: Floats, decisions: Decisions) -> Priced:
        """No weight of an own cost may be negative."""
        may_stop = (
            self.work.rounds > 0 and len(self._alone) >= parameters.Pricing.long_round
        )  # the first gives the first plans
        self.work.rounds += self._work_a_round
        plans, bounds = np.zeros(prices.shape), np.zeros(len(prices))
        chains = Chains(
            self.means, self.demands, self._lean, self.leads, self.tables, self.table_of, *self._flows
        )

        def by_chains(items: Ints) -> None:
            cheapest_chains(items, chains, prices, decisions.fixed, plans, bounds)

        def one_by_one(items: Ints) -> None:
            for at in items.tolist():
                if may_stop:
                    require_time_left()
                bounds[at] = self._price_alone(at, prices, decisions, plans)

        self._shared_out(
            by_chains, self.chains, parameters.Pricing.steps_a_thread // self.demands.shape[1] ** 2 + 1
        )
        self._shared_out(one_by_one, self._alone, parameters.Pricing.singles_a_thread)
        return Priced(plans, bounds)

    def counted_packs(self, items: int | slice, orders: Floats) -> Floats:
        """What is branched on: the total up to each period, or in a family each order. 0 without packs."""
        packs, is_a_total = self.packs[items, np.newaxis], self.counts_totals[items, np.newaxis]
        return np.asarray(
            np.where(is_a_total, orders.cumsum(axis=1), orders) / np.where(packs > 0, packs, np.inf)
        )

    def undecided_breaks(self, item: int) -> NDArray[np.int8]:
        return np.full((len(self.items[item].discounts or ()), self.demands.shape[1]), FREE, np.int8)

    def breaks_reached(self, item: int, orders: Floats) -> Bools:
        """Breaks × periods, for one row of orders or for each of several."""
        tiers = restrictions_of(self.items[item]).tiers
        breaks = np.arange(len(tiers.shares) - 1)[:, np.newaxis]
        return np.asarray(tiers.of(orders)[..., np.newaxis, :] > breaks)

    def _keeping(self, items: Ints) -> Self:
        self.items = [self.items[at] for at in items.tolist()]
        self._families = Families(self.items)
        self._rules = [self._rules[at] for at in items.tolist()]
        self.means, self.demands, self._lean = self.means[items], self.demands[items], self._lean[items]
        self.leads, self.table_of = self.leads[items], self.table_of[items]
        self._sort_items()
        return self

    def _sort_items(self) -> None:
        self._flows = _flow_numbers(self._families)
        is_searched = np.array([couples_lots(item) for item in self._families.items], bool)
        has_rules = np.array([rules is not None for rules in self._rules[: len(is_searched)]], bool)
        self.chains, self._alone = (
            np.flatnonzero(~(is_searched | has_rules)),
            np.flatnonzero(is_searched | has_rules),
        )
        self.packs = np.array([item.order_multiple or 0.0 for item in self.items])
        self.counts_totals = np.bincount(self._families.owners)[self._families.owners] == 1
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

    def _price_alone(self, at: int, prices: Floats, decisions: Decisions, plans: Floats) -> float:
        """Writes the plan of an item with rules, or with a worst case of its own over the horizon."""
        item, weight, parts = self.items[at], float(prices[at, OWN_COST]), self._families.members[at]
        node, open_gap = self._node(at, prices, decisions), 0.0
        if couples_lots(item) and weight > 0:
            try:
                found = solve_horizon_scope(
                    item, self._settings, node._replace(prices=node.prices / weight)
                ).plan
            except InfeasibleError:
                return math.inf
            exposures, cost = stacked_exposures([found], _KINDS), found.cost
            open_gap = found.cost - (found.lower_bound or 0.0)
        elif column := cheapest_column(item, node._replace(rules=node.rules or rules_for(item)), weight):
            exposures = self._exposures(at, column)
            cost = np.vdot(self.means[parts], exposures[:, [SETUPS, BILLED, STOCK]]) + column.backlog_cost
            for place, waiting in self._undiscounted(parts):
                cost += np.sum(waiting * (exposures[place, ORDERS] - exposures[place, BILLED]))
            if couples_lots(item):
                cost = evaluate_decisions(item, FlowOrders(column.orders, column.setups > 0)).cost
        else:
            return math.inf
        plans[parts, :OWN_COST] = exposures.reshape(len(parts), -1)[:, : plans.shape[1] - 1]
        plans[at, OWN_COST] = cost
        return float(np.vdot(prices[parts], plans[parts])) - weight * open_gap

    def _undiscounted(self, parts: Ints) -> Iterator[tuple[int, Floats | float]]:
        """For the place of each part with discounts: how much of its mean unit cost they do not apply to."""
        for place, part in enumerate(parts.tolist()):
            if self.items[part].discounts:
                yield place, waiting_cost(self.items[part])

    def _exposures(self, at: int, column: Column) -> Floats:
        """Parts × (setups, orders, stock, billed quantities) × periods."""
        item, flows = self.items[at], self._families.flows(at).tolist()
        exposures = np.zeros((len(flows) + bool(item.sources), _KINDS, len(column.stock)))
        of_flows = exposures[bool(item.sources) :]
        of_flows[:, SETUPS], of_flows[:, ORDERS], exposures[0, STOCK] = (
            column.setups,
            column.orders,
            column.stock,
        )
        for own, flow in zip(of_flows, flows, strict=True):
            own[BILLED] = restrictions_of(self.items[flow]).tiers.billed(own[ORDERS])
        if item.sources:
            exposures[0, SETUPS] = 1.0
            exposures[0, [ORDERS, BILLED]] = column.orders[: len(item.sources)].sum(axis=0)
        return exposures

    def _node(self, at: int, prices: Floats, decisions: Decisions) -> Node:
        item, parts, flows = self.items[at], self._families.members[at], self._families.flows(at)
        given = prices[parts, :OWN_COST].reshape(len(parts), -1, self.demands.shape[1])
        rates = prices[at, OWN_COST] * self.means[parts][:, [SETUPS, ORDERS, STOCK, ORDERS]]
        for place, waiting in self._undiscounted(parts):
            rates[place, BILLED] -= prices[at, OWN_COST] * waiting
        rates[:, : given.shape[1]] += given
        if given.shape[1] > BILLED:  # for the DPs, the price of the billed quantity is a part of the order's
            rates[:, ORDERS] += given[:, BILLED]
        holding = rates[0, STOCK]
        if item.sources:
            rates[1 : 1 + len(item.sources), ORDERS] += rates[0, ORDERS]
            rates = rates[1:]
        stages, rules = stages_of(item), self._rules[at]
        by_stage = rates.transpose(1, 0, 2).reshape(_KINDS, -1).take(stages.pricings, axis=1)
        by_stage[STOCK] = stages.of_stock(holding)
        fixed = np.full(
            (1 if rules is None else rules.tiers.shape[1], *rates[:, SETUPS].shape), FREE, np.int8
        )
        fixed[0] = decisions.fixed[flows]
        for place, flow in enumerate(flows.tolist()):
            if (breaks := decisions.breaks.get(flow)) is not None:
                fixed[1 : 1 + len(breaks), place] = breaks
        packs = {
            place: own
            for place, flow in enumerate(flows.tolist())
            if (own := decisions.packs.get(flow)) is not None
        }
        for place, (least, _) in packs.items() if len(parts) > 1 else ():
            fixed[0, place, least > 0] = OPEN
        fixed = fixed.reshape(len(fixed), -1).take(stages.placings, axis=1)
        fixed[0, stages.is_closed] = CLOSED
        return Node(by_stage, fixed.ravel(), rules and within_packs(item, rules, packs))


def _needs_no_rules(item: LotSizing) -> bool:
    """With lost sales, a chain of lots cannot keep what is on hand for a dearer sale."""
    if has_limits(item):
        return False
    if item.lost_sale_cost is None:
        return True
    return not couples_lots(item) and np.array_equal(netting_of(item).net_demand, losable_demand(item))


def _flow_numbers(families: Families) -> tuple[Ints, Ints, Ints]:
    """The last three arrays of `Chains`."""
    count = len(families.items)
    lost_sales = np.full(count, -1, np.intp)
    if families.are_single:
        return np.arange(count), np.arange(count + 1), lost_sales
    ordering = []
    for at, item in enumerate(families.items):
        flows = families.flows(at)
        if item.lost_sale_cost is not None:
            flows, lost_sales[at] = flows[:-1], flows[-1]
        ordering.append(flows)
    return np.concatenate(ordering), np.cumsum([0, *map(len, ordering)]), lost_sales


def require_small_tables(items: list[LotSizing]) -> None:
    cells = sum(len(item.periods) ** 2 for item in items if item.scope == "lot" and not item.is_certain)
    if cells > limits.LOT_TABLE_CELLS:
        raise InputError(
            f"the items in lot scope have {cells:,} pairs of periods, and the decomposition's limit "
            f"is {limits.LOT_TABLE_CELLS:,}; use horizon scope, or longer periods"
        )
