"""How orders meet demand: whole lots and stock levels. `starts` are periods in which orders are placed."""

import numpy as np

from ..base.frozen import Floats, Ints
from ..problem.arrays import Arrays

# Quantities that agree to this relative difference are equal.
QUANTITY_TOLERANCE = 1e-9


def lot_ends(view: Arrays, starts: Ints) -> Ints:
    """The last period with net demand before each next arrival; -1 where there is none at all."""
    demand = view.net_demand
    latest = np.maximum.accumulate(np.where(demand > 0, np.arange(len(demand)), -1))
    return np.concatenate([latest[starts[1:] + view.lead - 1], latest[-1:]])[: len(starts)]


def demand_between(view: Arrays, starts: Ints) -> Floats:
    """The net demand from each arrival up to the next."""
    return np.add.reduceat(view.net_demand, starts + view.lead) if starts.size else np.empty(0)


def is_whole(view: Arrays, orders: Floats) -> bool:
    """Whether each order is exactly the net demand up to the next order."""
    starts = orders.nonzero()[0]
    # A catalogue asks this of every plan, and on short arrays counting is far quicker than any() or all().
    if np.count_nonzero(view.net_demand[: starts[0] + view.lead if starts.size else None]):
        return False
    needed = demand_between(view, starts)
    return int(np.count_nonzero(abs(orders[starts] - needed) <= QUANTITY_TOLERANCE * needed)) == len(starts)


def ordered_stock(view: Arrays, orders: Floats) -> Floats:
    """How far the arrivals are ahead of the net demand at the end of each period."""
    needed, arrivals = view.net_demand.cumsum(), view.on_arrival(orders)
    if is_whole(view, orders):
        # Counting back from each lot's end keeps rounding from building up along the horizon.
        supplied = needed.copy()
        supplied[:-1][arrivals[1:] == 0] = needed[-1]
        return np.asarray(np.minimum.accumulate(supplied[::-1])[::-1] - needed)
    stock: Floats = np.cumsum(arrivals) - needed
    stock[np.abs(stock) <= QUANTITY_TOLERANCE * needed] = 0
    return stock


def net_stock(view: Arrays, orders: Floats) -> Floats:
    """The stock at the end of each period, less any backlog."""
    stock = ordered_stock(view, orders) + view.lean_stock
    if view.allows_backlog:
        stock[np.abs(stock) <= QUANTITY_TOLERANCE * view.net_demand.cumsum()] = 0
    return stock


def last_supplied(view: Arrays, orders: Floats) -> Ints:
    """For each order, the last period that it supplies when the oldest stock goes first."""
    starts = np.flatnonzero(orders)
    if is_whole(view, orders):
        return lot_ends(view, starts)
    covered = np.cumsum(orders)[starts] * (1 - QUANTITY_TOLERANCE)
    return np.searchsorted(np.cumsum(view.net_demand), covered).clip(starts + view.lead, len(orders) - 1)
