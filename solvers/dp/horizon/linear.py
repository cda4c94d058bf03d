"""The classical DP at given prices, which may be negative, with some setups fixed."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats, Ints

from ..compiling import in_place
from ..levels.recursion import CLOSED, FREE


class Recursion(NamedTuple):
    """`prices` has the rows setup, unit and holding. The DP fills in what follows `fixed`."""

    demand: Floats
    prices: Floats
    fixed: NDArray[np.int8]
    best: Floats  # the least cost of the periods before each index
    starts: Ints  # where the best lot that ends in each period starts
    scratch: Floats


def recursion(demand: Floats) -> Recursion:
    count = len(demand)
    tables = np.empty((7, count + 1))
    fixed = np.full(count, FREE, np.int8)
    return Recursion(demand, np.empty((3, count)), fixed, tables[0], np.empty(count, np.intp), tables[1:])


@in_place
def _charge(dp: Recursion, t: int) -> float:
    """What an order adds. A setup that is fixed open, or that earns money, is paid whatever the DP does."""
    if dp.fixed[t] == CLOSED:
        return math.inf
    return dp.prices[0, t] if dp.fixed[t] == FREE and dp.prices[0, t] > 0 else 0.0


@in_place
def cheapest_plan(dp: Recursion, setups: Floats, orders: Floats, stock: Floats) -> bool:
    """Write the cheapest plan that agrees with the fixed setups. False if there is none."""
    demand, prices, best, starts = dp.demand, dp.prices, dp.best, dp.starts
    cost, delivered = dp.scratch[0], dp.scratch[1]  # by start: its lot so far, and a unit's price today
    count, first = len(demand), 0
    best[0] = 0.0
    for t in range(count):
        cost[t], delivered[t] = best[t] + _charge(dp, t), prices[1, t]
        least, winner = math.inf, t
        for start in range(first, t + 1):
            cost[start] += delivered[start] * demand[t]
            delivered[start] += prices[2, t]
            if cost[start] <= least:
                least, winner = cost[start], start
        best[t + 1], starts[t] = least if demand[t] > 0 else best[t], winner
        # A start that is behind the winner, and delivers no cheaper, never catches up.
        while first < winner and (delivered[first] >= delivered[winner] or cost[first] == math.inf):
            first += 1
    if best[count] == math.inf:
        return False

    start, quantity = count, 0.0
    for t in range(count - 1, -1, -1):
        if start > t and demand[t] > 0:
            start = starts[t]
        stock[t] = quantity
        quantity += demand[t]
        orders[t] = quantity if t == start else 0.0
        quantity -= orders[t]
        setups[t] = 1.0 if t == start or _charge(dp, t) == 0 else 0.0
    return True


@in_place
def regrets(dp: Recursion, closing: Floats, opening: Floats) -> None:
    """After `cheapest_plan`: how much dearer the cheapest plan is with each free setup closed, or open."""
    demand, prices, best = dp.demand, dp.prices, dp.best
    rest, through = dp.scratch[0], dp.scratch[1]  # the least cost from each period on; that with one lot
    count = len(demand)
    rest[count] = 0.0
    for start in range(count - 1, -1, -1):
        rest[start] = rest[start + 1] if demand[start] == 0 else math.inf
        closing[start], opening[start] = best[start] + rest[start], math.inf
        if dp.fixed[start] == CLOSED:
            continue
        cost, delivered = _charge(dp, start), prices[1, start]
        for end in range(start, count):
            cost += delivered * demand[end]
            delivered += prices[2, end]
            through[end] = cost + rest[end + 1]
        least = math.inf
        for end in range(count - 1, start, -1):
            least = least if least < through[end] else through[end]
            closing[end] = closing[end] if closing[end] < best[start] + least else best[start] + least
        least = min(least, through[start])
        rest[start], opening[start] = min(rest[start], least), best[start] + least
    for t in range(count):
        opening[t] = min(opening[t], closing[t] + max(prices[0, t], 0.0)) - best[count]
        closing[t] -= best[count] + min(prices[0, t], 0.0)
