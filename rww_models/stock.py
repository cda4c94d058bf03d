"""How orders meet demand: whole lots, stock levels and feasibility."""

import numpy as np

from .arrays import Arrays
from .base.frozen import Floats, Ints
from .errors import InputError

# Quantities that agree to this relative difference are equal.
QUANTITY_TOLERANCE = 1e-9


def lot_ends(view: Arrays, starts: Ints) -> Ints:
    """The last period with net demand before each next start; -1 where there is none at all."""
    demand = view.net_demand
    latest = np.maximum.accumulate(np.where(demand > 0, np.arange(len(demand)), -1))
    return np.concatenate([latest[starts[1:] - 1], latest[-1:]])[: len(starts)]


def demand_between(view: Arrays, starts: Ints) -> Floats:
    """The net demand from each start up to the next."""
    return np.add.reduceat(view.net_demand, starts) if starts.size else np.empty(0)


def is_whole(view: Arrays, orders: Floats) -> bool:
    """Whether each order is exactly the net demand up to the next order."""
    starts = orders.nonzero()[0]
    if view.net_demand[: starts[0] if starts.size else None].any():
        return False
    needed = demand_between(view, starts)
    return bool((abs(orders[starts] - needed) <= QUANTITY_TOLERANCE * needed).all())


def ordered_stock(view: Arrays, orders: Floats) -> Floats:
    """End-of-period stock, opening stock aside. It is negative where the orders fall short."""
    needed = view.net_demand.cumsum()
    if is_whole(view, orders):
        # Counting back from each lot's end keeps rounding from building up along the horizon.
        starts = orders.nonzero()[0]
        supplied = np.concatenate([[0.0], needed[starts[1:] - 1], needed[-1:]])
        return np.asarray(supplied[(orders > 0).cumsum()] - needed)
    stock: Floats = np.cumsum(orders) - needed
    stock[np.abs(stock) <= QUANTITY_TOLERANCE * needed] = 0
    return stock


def stock_levels(view: Arrays, orders: Floats) -> Floats:
    """End-of-period stock, opening stock included."""
    stock = ordered_stock(view, orders)
    if view.problem.initial_stock:
        stock += view.forced_stock
    return stock


def last_supplied(view: Arrays, orders: Floats) -> Ints:
    """For each order, the last period that it supplies when the oldest stock goes first."""
    starts = np.flatnonzero(orders)
    if is_whole(view, orders):
        return lot_ends(view, starts)
    covered = np.cumsum(orders)[starts] * (1 - QUANTITY_TOLERANCE)
    return np.searchsorted(np.cumsum(view.net_demand), covered).clip(starts, len(orders) - 1)


def require_feasible(view: Arrays, orders: Floats, *, allow_end_stock: bool) -> None:
    stock = ordered_stock(view, orders)
    short = np.flatnonzero(stock < 0)
    if short.size:
        raise InputError(f"orders fall {-stock[short[0]]:g} short in period {view.periods[short[0]]}")
    if stock[-1] > 0 and not allow_end_stock:
        raise InputError(
            f"orders exceed demand by {stock[-1]:g} at the end of period {view.periods[-1]}; "
            "allow_end_stock=True accepts that"
        )
