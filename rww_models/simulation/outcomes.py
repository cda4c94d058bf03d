"""What one item's orders come to in a future. Each array is draws × periods, or one row for all the draws.

    level_t = level_{t−1} + receipts_t + arrivals_t − demand_t

A level below 0 is demand that waits, unless sales may be lost and not be late. An order that takes ℓ periods
can be used after ⌈ℓ⌉, and is held for the time between.
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.frozen import Floats, Ints
from ..plan.stock import QUANTITY_TOLERANCE
from ..problem.flows import named_sources
from ..problem.lot_sizing import LotSizing, netting_of, restrictions_of
from ..uncertainty.lead_time import whole_periods
from .futures import Future, of_source


class Orders(NamedTuple):
    quantities: Sequence[Floats]  # by source, or one for an item without any
    setups: Sequence[Floats]
    turned_down: Floats  # the demand that is lost on purpose


class Outcome(NamedTuple):
    cost: Floats  # by draw, as are the next two
    demand: Floats
    unmet: Floats  # in its own period
    is_short: Any  # draws × periods


def sources_of(problem: LotSizing) -> list[tuple[Hashable, LotSizing]]:
    """An item without any is its own, and has no name."""
    return list(named_sources(problem)) or [(None, problem)]


def outcome_of(problem: LotSizing, future: Future, demand: Floats, orders: Orders) -> Outcome:
    arrivals, waiting = _delivered(problem, future, orders)
    level, lost = _stock(problem, arrivals, demand, orders.turned_down)
    stock = np.maximum(level, 0.0)
    late = stock - level
    cost = future["holding_cost"].paid(stock) + future["holding_cost"].paid(waiting)
    for (source, flow), quantities, setups in zip(sources_of(problem), *orders[:2], strict=True):
        cost = cost + future[of_source("setup_cost", source)].paid(setups)
        cost = cost + future[of_source("unit_cost", source)].paid(
            restrictions_of(flow).tiers.billed(quantities)
        )
    if problem.sources:
        cost = cost + future["unit_cost"].paid(sum(orders.quantities[1:], orders.quantities[0]))
    if problem.backlog_cost is not None:
        cost = cost + late @ problem.backlog_cost
    wanted = np.maximum(demand, 0.0)
    missing, unmet = late, np.minimum(late, wanted)
    if problem.lost_sale_cost is not None:
        missing, unmet = missing + lost, np.minimum(unmet + lost, wanted)
        cost = cost + lost @ problem.lost_sale_cost
    rounding = QUANTITY_TOLERANCE * problem.demand.cumsum()
    return Outcome(cost, wanted.sum(axis=1), unmet.sum(axis=1), missing > rounding)


def stock_levels(problem: LotSizing, future: Future, demand: Floats, orders: Orders) -> Floats:
    return _stock(problem, _delivered(problem, future, orders)[0], demand, orders.turned_down)[0]


def arrival_periods(problem: LotSizing, future: Future) -> Iterator[tuple[Ints, Floats]]:
    """By source: when each period's order can be used, and how long before that it has come.

    One that comes too late for the horizon has the period after the last.
    """
    count = len(problem.periods)
    for source, _ in sources_of(problem):
        lead = future[of_source("lead_time", source)].values.clip(0)
        whole = whole_periods(lead)
        periods = np.minimum(np.arange(count) + whole, count).astype(np.intp)
        yield periods, (whole - lead).clip(0) * (periods < count)


def _delivered(problem: LotSizing, future: Future, orders: Orders) -> tuple[Floats, Any]:
    """What arrives in each period, and what is held in it before it can be used."""
    arrivals: Any = netting_of(problem).receipts[np.newaxis]
    waiting: Any = np.zeros(len(problem.periods))
    for quantities, (periods, early) in zip(orders.quantities, arrival_periods(problem, future), strict=True):
        placed = np.flatnonzero((quantities := np.atleast_2d(quantities)).any(axis=0))
        amounts, periods, early = quantities[:, placed], periods[:, placed], early[:, placed]
        arrivals = arrivals + _by_period(amounts, periods, len(problem.periods))
        if early.any():
            waiting = waiting + _by_period(amounts * early, (periods - 1).clip(0), len(problem.periods))
    return arrivals, waiting


def _by_period(amounts: Floats, periods: Ints, count: int) -> Floats:
    if len(periods) == 1 < len(amounts):  # the same in all draws, for which a product is quicker
        return np.asarray(amounts @ (np.arange(count) == periods.T).astype(float))
    amounts, periods = np.broadcast_arrays(amounts, periods)
    places = periods + (count + 1) * np.arange(len(periods))[:, np.newaxis]
    totals = np.bincount(places.ravel(), amounts.ravel(), len(periods) * (count + 1))
    return np.asarray(totals, float).reshape(-1, count + 1)[:, :count]


def _stock(
    problem: LotSizing, arrivals: Floats, demand: Floats, turned_down: Floats
) -> tuple[Floats, Floats]:
    """The level at the end of each period, and the demand that is lost in it."""
    if not problem.shelf_life and problem.lost_sale_cost is None:
        changes = arrivals - demand
        changes[:, 0] += problem.initial_stock
        return changes.cumsum(axis=1, out=changes), turned_down
    arrived, demand, wanted = np.broadcast_arrays(
        problem.initial_stock + arrivals.cumsum(axis=1),
        demand,
        demand - np.minimum(turned_down, demand.clip(0)),
    )
    level, lost = np.zeros((2, *demand.shape))
    gone = np.zeros(len(demand))  # sold or written off, the oldest first
    for t in range(demand.shape[1]):
        served = wanted[:, t]
        if problem.lost_sale_cost is not None and problem.backlog_cost is None:
            served = np.minimum(served, arrived[:, t] - gone)
        gone = gone + served
        if problem.shelf_life and t + 1 >= problem.shelf_life:
            gone = np.maximum(gone, arrived[:, t + 1 - problem.shelf_life])
        level[:, t], lost[:, t] = arrived[:, t] - gone, demand[:, t] - served
    return level, lost
