"""What a decomposition asks of one item: its cheapest plan at other prices, with some decisions fixed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models import LotSizing
from rww_models.base.frozen import Floats, Ints
from rww_models.plan.stock import QUANTITY_TOLERANCE
from rww_models.problem.flows import flows_of, has_flows, stages_of
from rww_models.problem.kinds import has_limits
from rww_models.problem.lot_sizing import netting_of, order_rates
from rww_models.problem.rules import PACK_ROUNDING

from ..exposures import CLOSED, FREE, LIST_PRICE, OPEN, ORDERS, SETUPS, STOCK
from .rules import Rules, rules_for


class Node(NamedTuple):
    """Its figures are by stage."""

    prices: Floats  # four rows, in place of the mean costs
    fixed: NDArray[np.int8]  # for the setups, and then for each break: whether the order reaches it
    rules: Rules | None  # the item's own or tighter ones, which the DP may change. None for a chain of lots


def own_node(problem: LotSizing) -> Node:
    """With the mean costs, and nothing decided."""
    stages = stages_of(problem)
    flows, prices = flows_of(problem), np.zeros((LIST_PRICE + 1, stages.flows, len(problem.periods)))
    for at, flow in enumerate(flows):
        prices[SETUPS, at] = flow.setup_cost.mean
        prices[ORDERS, at], prices[LIST_PRICE, at] = order_rates(flow), flow.unit_cost.mean
    if problem.sources:
        prices[ORDERS, : len(problem.sources)] += problem.unit_cost.mean
    prices = prices.reshape(len(prices), -1).take(stages.pricings, axis=1)
    prices[STOCK, stages.last] = problem.holding_cost.mean
    has_lost_sales = problem.lost_sale_cost is not None
    rules = rules_for(problem) if has_limits(problem) or has_lost_sales else None
    fixed = np.full((1 if rules is None else rules.tiers.shape[1], prices.shape[1]), FREE, np.int8)
    fixed[0, stages.is_closed] = CLOSED
    if has_lost_sales:
        fixed[0, stages.last] = OPEN
    return Node(prices, fixed.ravel(), rules)


class Bounds(NamedTuple):
    """A model's own limits on a part of an item, by period. Those on an order hold if it has a setup."""

    least_order: Floats
    most_order: Floats
    least_stock: Floats
    most_stock: Floats

    @classmethod
    def none(cls, periods: int) -> "Bounds":
        return cls(*np.repeat([[0.0], [np.inf], [0.0], [np.inf]], periods, axis=1))


def within_bounds(
    problem: LotSizing, rules: Rules, on_stock: Bounds, on_flows: Sequence[Bounds], tolerance: float
) -> Rules:
    """Unlike a minimum or a buffer of the problem's own, these do not raise the total that may be ordered.

    A bound is often the value from an earlier solve, or a difference of large numbers. So one that misses a
    pack, a break, a minimum or the demand by no more than `tolerance`, in the user's unit, reaches it.
    """
    periods, unit, near = rules.periods.copy(), rules.unit, tolerance / rules.unit
    stages = stages_of(problem)
    least = stages.of_orders([own.least_order for own in on_flows]) * ~stages.is_closed / unit
    most = stages.of_orders([own.most_order for own in on_flows]) / unit
    stocks = stages.of_stock(on_stock.least_stock), stages.of_stock(on_stock.most_stock, np.inf)
    low, high = (periods["needed"] + (limit - periods["forced"]) / unit for limit in stocks)
    low[stocks[0] <= periods["forced"] + tolerance] = 0.0
    least[least <= near] = 0.0
    if rules.step:
        least, low = (np.ceil(each * (1 - PACK_ROUNDING) - near) for each in (least, low))
        most, high = (np.floor(each + PACK_ROUNDING * (1 + np.abs(each)) + near) for each in (most, high))
    else:
        rounding = tolerance + QUANTITY_TOLERANCE / 2 * periods["needed"]
        periods["low_rounding"] += rounding
        periods["high_rounding"] += rounding
        least = np.where(least <= periods["most"] + near, np.minimum(least, periods["most"]), least)
        if (pack := periods["pack"]).any():
            size = np.where(pack > 0, pack, 1.0)
            least = np.where(pack > 0, size * np.ceil((least - near) / size).clip(0), least)
            most = np.where(pack > 0, size * np.floor((most + near) / size), most)
        for step in (periods["least"], least, *np.tile(rules.tiers["least"].T, len(problem.periods))):
            most = np.where(step * (1 - QUANTITY_TOLERANCE) <= most + near, np.maximum(most, step), most)
    periods["least"], periods["most"] = np.maximum(periods["least"], least), np.minimum(periods["most"], most)
    periods["low"], periods["high"] = np.maximum(periods["low"], low), np.minimum(periods["high"], high)
    return rules._replace(periods=periods)


def within_packs(problem: LotSizing, rules: Rules, packs: Mapping[int, Ints]) -> Rules:
    """A copy. For some flows, `packs` has the least and the most that each period places.

    For an item with no further flow, those are totals up to the period.
    """
    periods, flows = rules.periods.copy(), flows_of(problem)
    lower, upper = ("least", "most") if has_flows(problem) else ("low", "high")
    for place, limits in packs.items():
        own, size = periods[place :: len(flows)], (flows[place].order_multiple or 0.0) / rules.unit
        least, most = (size * netting_of(flows[place]).on_arrival(each) for each in limits)
        own[lower], own[upper] = np.maximum(own[lower], least), np.minimum(own[upper], most)
    return rules._replace(periods=periods)
