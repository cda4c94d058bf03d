"""How orders meet demand: whole lots and stock levels. `starts` are periods in which orders are placed."""

import numpy as np

from ..base.frozen import Floats, Ints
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
    starts = orders.nonzero()[0]
    netting = netting_of(problem)
    # A catalogue asks this of every plan, and on short arrays counting is far quicker than any() or all().
    if np.count_nonzero(netting.net_demand[: starts[0] + netting.lead if starts.size else None]):
        return False
    needed = demand_between(problem, starts)
    return int(np.count_nonzero(abs(orders[starts] - needed) <= QUANTITY_TOLERANCE * needed)) == len(starts)


def ordered_stock(problem: LotSizing, orders: Floats) -> Floats:
    """How far the arrivals are ahead of the net demand at the end of each period."""
    netting = netting_of(problem)
    needed, arrivals = netting.net_demand.cumsum(), netting.on_arrival(orders)
    if is_whole(problem, orders):
        # Counting back from each lot's end keeps rounding from building up along the horizon.
        supplied = needed.copy()
        supplied[:-1][arrivals[1:] == 0] = needed[-1]
        return np.asarray(np.minimum.accumulate(supplied[::-1])[::-1] - needed)
    stock: Floats = arrivals.cumsum() - needed
    stock[np.abs(stock) <= QUANTITY_TOLERANCE * needed] = 0
    return stock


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
