"""How orders meet demand: whole lots and stock levels. `starts` are periods in which orders are placed."""

import numpy as np

from ..base.frozen import Bools, Floats, Ints
from ..problem.lot_sizing import LotSizing, netting_of

# Quantities that agree to this relative difference are equal.
QUANTITY_TOLERANCE = 1e-9


def lot_ends(problem: LotSizing, starts: Ints) -> Ints:
    """The last period with net demand before each next arrival; -1 where there is none at all."""
    netting = netting_of(problem)
    demand = netting.net_demand
    latest = np.maximum.accumulate(np.where(demand > 0, np.arange(len(demand)), -1))
    return np.concatenate([latest[starts[1:] + netting.lead - 1], latest[-1:]])[: len(starts)]


def demand_between(problem: LotSizing, starts: Ints) -> Floats:
    """The net demand from each arrival up to the next."""
    netting = netting_of(problem)
    return np.add.reduceat(netting.net_demand, starts + netting.lead) if starts.size else np.empty(0)


def is_whole(problem: LotSizing, orders: Floats) -> bool:
    """Whether each order is exactly the net demand up to the next order."""
    netting = netting_of(problem)
    return bool(_are_whole(netting.net_demand, netting.on_arrival(orders)))


def ordered_stock(problem: LotSizing, orders: Floats) -> Floats:
    netting = netting_of(problem)
    return stock_ahead(netting.net_demand, netting.on_arrival(orders))


def stock_ahead(net_demand: Floats, arrivals: Floats) -> Floats:
    """How far the arrivals are ahead of the net demand at the end of each period. A row is one plan."""
    needed = net_demand.cumsum(axis=-1)
    # For whole lots, counting back from each lot's end keeps rounding from building up along the horizon.
    supplied = needed.copy()
    np.copyto(supplied[..., :-1], needed[..., -1:], where=arrivals[..., 1:] == 0)
    by_lots: Floats = np.minimum.accumulate(supplied[..., ::-1], axis=-1)[..., ::-1] - needed
    if (are_whole := _are_whole(net_demand, arrivals)).all():
        return by_lots
    stock = arrivals.cumsum(axis=-1) - needed
    stock[np.abs(stock) <= QUANTITY_TOLERANCE * needed] = 0
    return np.where(are_whole[..., np.newaxis], by_lots, stock)


def _are_whole(net_demand: Floats, arrivals: Floats) -> Bools:
    """A first period without an arrival counts as a lot of 0, so that no sum runs on into the next row."""
    starts = arrivals != 0
    starts[..., 0] = True
    needed = np.add.reduceat(net_demand.ravel(), starts.ravel().nonzero()[0])
    misses = np.zeros(starts.shape, bool)
    misses[starts] = ~(abs(arrivals[starts] - needed) <= QUANTITY_TOLERANCE * needed)
    return np.asarray(~misses.any(axis=-1))


def net_stock(problem: LotSizing, orders: Floats) -> Floats:
    """The stock at the end of each period, less any backlog."""
    netting = netting_of(problem)
    stock = ordered_stock(problem, orders) + netting.lean_stock
    if problem.backlog_cost is not None:
        stock[np.abs(stock) <= QUANTITY_TOLERANCE * netting.net_demand.cumsum()] = 0
    return stock


def last_supplied(problem: LotSizing, orders: Floats) -> Ints:
    """For each order, the last period that it supplies when the oldest stock goes first."""
    starts = np.flatnonzero(orders)
    if is_whole(problem, orders):
        return lot_ends(problem, starts)
    covered = np.cumsum(orders)[starts] * (1 - QUANTITY_TOLERANCE)
    netting = netting_of(problem)
    return np.searchsorted(np.cumsum(netting.net_demand), covered).clip(
        starts + netting.lead, len(orders) - 1
    )
