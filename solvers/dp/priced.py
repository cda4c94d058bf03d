"""The Wagner–Whitin recursion at given prices, which may be negative, with some setups fixed.

    f(e + 1) = min over s ≤ e of  f(s) + a_s + Σ_{t=s..e} (c_s + h_s + … + h_{t−1}) d_t + w penalty[s, e]

f(k) is the least cost of the periods before k, and the minimum is over the start s of the last lot. A closed
setup cannot start one. Only lot scope has penalties, from a table. Where sales may be lost, each d_t costs
the lesser of that and its delivered price, and needs no lot.

Without either, a backward pass gives g(k), the least cost from period k on, and the two together
give the cheapest plan with any one setup forced open or closed.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats, Ints

from ..jit.compiling import in_place
from .exposures import CLOSED, FREE, OPEN, ORDERS, SETUPS, STOCK

_NO_LOT = -1


class Recursion(NamedTuple):
    """Each array has one entry a period, and f and g one more. The DP fills in what follows `fixed`."""

    demand: Floats
    prices: Floats  # a, c and h, and the list price, which is not used here
    lost_sale_cost: Floats  # or none at all
    fixed: NDArray[np.int8]
    lost: Floats
    best: Floats  # f
    starts: Ints  # where the best lot that ends in each period starts
    lot_cost: Floats  # by start: f there, plus the lot up to the period in hand
    delivered: Floats  # by start: what its unit costs by the period in hand
    best_after: Floats  # g
    through: Floats  # by end: the lot from the start in hand, plus g after it


def recursion(demand: Floats, binaries: int) -> Recursion:
    count = len(demand)
    best, *working = np.empty((5, count + 1))
    fixed = np.full(binaries, FREE, np.int8)
    none = np.empty(0)
    return Recursion(
        demand, np.empty((4, count)), none, fixed, none, best, np.empty(count, np.intp), *working
    )


@in_place
def _is_paid_anyway(dp: Recursion, t: int) -> bool:
    """Whether the setup is fixed open, or earns money."""
    return bool(dp.fixed[t] == OPEN or (dp.fixed[t] == FREE and dp.prices[SETUPS, t] < 0))


@in_place
def _charge(dp: Recursion, t: int) -> float:
    """What an order adds."""
    if dp.fixed[t] == CLOSED:
        return math.inf
    return 0.0 if _is_paid_anyway(dp, t) else dp.prices[SETUPS, t]


@in_place
def cheapest_plan(
    dp: Recursion, penalties: Floats, weight: float, setups: Floats, orders: Floats, stock: Floats
) -> float:
    """Write the cheapest plan that agrees with the fixed setups. Returns its penalties, or else ∞.

    `penalties` may have no rows.
    """
    demand, prices, best, starts = dp.demand, dp.prices, dp.best, dp.starts
    cost, delivered = dp.lot_cost, dp.delivered
    count, first, has_penalties = len(demand), 0, len(penalties) > 0
    may_lose = len(dp.lost_sale_cost) > 0
    best[0] = 0.0
    for t in range(count):
        cost[t], delivered[t] = best[t] + _charge(dp, t), prices[ORDERS, t]
        least, winner = math.inf, t
        most = dp.lost_sale_cost[t] if may_lose else math.inf  # that a unit costs
        for start in range(first, t + 1):
            cost[start] += (delivered[start] if delivered[start] < most else most) * demand[t]
            delivered[start] += prices[STOCK, t]
            total = cost[start] + weight * penalties[start, t] if has_penalties else cost[start]
            if total <= least:
                least, winner = total, start
        best[t + 1] = least if demand[t] > 0 else best[t]
        starts[t] = winner
        if may_lose and best[t] + most * demand[t] <= best[t + 1]:
            best[t + 1], starts[t] = best[t] + most * demand[t], _NO_LOT
        # Without penalties, a start that is behind the winner, and delivers no cheaper, never catches up.
        while first < winner and (
            cost[first] == math.inf or (not has_penalties and delivered[first] >= delivered[winner])
        ):
            first += 1
    if best[count] == math.inf:
        return math.inf
    return _read_back(dp, penalties, setups, orders, stock)


@in_place
def _read_back(dp: Recursion, penalties: Floats, setups: Floats, orders: Floats, stock: Floats) -> float:
    demand, count, may_lose = dp.demand, len(dp.demand), len(dp.lost_sale_cost) > 0
    start, quantity, paid = count, 0.0, 0.0
    for t in range(count - 1, -1, -1):
        if start > t and demand[t] > 0 and dp.starts[t] != _NO_LOT:
            start = dp.starts[t]
            paid += penalties[start, t] if len(penalties) else 0.0
            if may_lose:
                _fill_delivered(dp, start, t)
        stock[t] = quantity
        is_lost = may_lose and (start > t or dp.delivered[t] > dp.lost_sale_cost[t])
        quantity += 0.0 if is_lost else demand[t]
        if may_lose:
            dp.lost[t] = demand[t] if is_lost else 0.0
        orders[t] = quantity if t == start else 0.0
        quantity -= orders[t]
        setups[t] = 1.0 if t == start or _is_paid_anyway(dp, t) else 0.0
    return paid


@in_place
def _fill_delivered(dp: Recursion, start: int, end: int) -> None:
    """From here on `delivered` is by the period that the lot in hand supplies."""
    dp.delivered[start] = dp.prices[ORDERS, start]
    for t in range(start, end):
        dp.delivered[t + 1] = dp.delivered[t] + dp.prices[STOCK, t]


@in_place
def regrets(dp: Recursion, closing: Floats, opening: Floats) -> None:
    """After `cheapest_plan`: how much dearer the cheapest plan is with each free setup closed, or open."""
    demand, prices, best, best_after, through = dp.demand, dp.prices, dp.best, dp.best_after, dp.through
    count = len(demand)
    best_after[count] = 0.0
    for start in range(count - 1, -1, -1):
        # A period does without its setup if it is idle, or if an earlier lot passes through it.
        best_after[start] = best_after[start + 1] if demand[start] == 0 else math.inf
        closing[start], opening[start] = best[start] + best_after[start], math.inf
        if dp.fixed[start] == CLOSED:
            continue
        cost, delivered = _charge(dp, start), prices[ORDERS, start]
        for end in range(start, count):
            cost += delivered * demand[end]
            delivered += prices[STOCK, end]
            through[end] = cost + best_after[end + 1]
        least = math.inf  # over the lots from `start` that reach at least `end`
        for end in range(count - 1, start, -1):
            least = least if least < through[end] else through[end]  # quicker than min(), which minds NaN
            passing = best[start] + least
            closing[end] = closing[end] if closing[end] < passing else passing
        least = min(least, through[start])
        best_after[start], opening[start] = min(best_after[start], least), best[start] + least
    for t in range(count):
        empty_setup = closing[t] + max(prices[SETUPS, t], 0.0)
        opening[t] = min(opening[t], empty_setup) - best[count]
        closing[t] -= best[count] + min(prices[SETUPS, t], 0.0)
