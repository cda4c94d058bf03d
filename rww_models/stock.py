"""How orders meet demand: whole lots, stock levels and feasibility."""

import numpy as np

from .errors import InputError
from .frozen import Floats, Ints
from .problem import LotSizing

# Quantities that agree to this relative difference are equal.
QUANTITY_TOLERANCE = 1e-9


def lot_ends(problem: LotSizing, starts: Ints) -> Ints:
    """The last period with net demand before each next start; -1 where there is none at all."""
    demand = problem._net_demand
    latest = np.maximum.accumulate(np.where(demand > 0, np.arange(len(demand)), -1))
    return np.asarray(latest[np.append(starts, len(demand))[1:] - 1])


def demand_between(problem: LotSizing, starts: Ints) -> Floats:
    """The net demand from each start up to the next."""
    return np.add.reduceat(problem._net_demand, starts) if starts.size else np.empty(0)


def is_whole(problem: LotSizing, orders: Floats) -> bool:
    """Whether each order is exactly the net demand up to the next order."""
    starts = np.flatnonzero(orders)
    if problem._net_demand[: starts[0] if starts.size else None].any():
        return False
    return np.allclose(orders[starts], demand_between(problem, starts), rtol=QUANTITY_TOLERANCE, atol=0)


def ordered_stock(problem: LotSizing, orders: Floats) -> Floats:
    """End-of-period stock, opening stock aside. It is negative where the orders fall short."""
    needed = np.cumsum(problem._net_demand)
    if is_whole(problem, orders):
        # Counting back from each lot's end keeps rounding from building up along the horizon.
        starts = np.flatnonzero(orders)
        supplied = np.append(0.0, needed[lot_ends(problem, starts)])
        return np.asarray(supplied[np.cumsum(orders > 0)] - needed)
    stock = np.cumsum(orders) - needed
    stock[np.abs(stock) <= QUANTITY_TOLERANCE * needed] = 0
    return stock


def stock_levels(problem: LotSizing, orders: Floats) -> Floats:
    """End-of-period stock, opening stock included."""
    return problem._opening_stock_left() + ordered_stock(problem, orders)


def last_supplied(problem: LotSizing, orders: Floats) -> Ints:
    """For each order, the last period that it supplies when the oldest stock goes first."""
    starts = np.flatnonzero(orders)
    if is_whole(problem, orders):
        return lot_ends(problem, starts)
    covered = np.cumsum(orders)[starts] * (1 - QUANTITY_TOLERANCE)
    return np.searchsorted(np.cumsum(problem._net_demand), covered).clip(starts, len(orders) - 1)


def require_feasible(problem: LotSizing, orders: Floats, *, allow_end_stock: bool) -> None:
    stock = ordered_stock(problem, orders)
    short = np.flatnonzero(stock < 0)
    if short.size:
        raise InputError(f"orders fall {-stock[short[0]]:g} short in period {problem.periods[short[0]]}")
    if stock[-1] > 0 and not allow_end_stock:
        raise InputError(
            f"orders exceed demand by {stock[-1]:g} at the end of period {problem.periods[-1]}; "
            "allow_end_stock=True accepts that"
        )
