"""The DP of the order-up-to policy, over reviews, at prices of either sign and with some setups fixed.

Periods are those of arrival. needs[k, t] must have arrived by period t if the last review is k: 0 is none,
and 1 + a the one that arrives in period a. A unit that arrives in a, and is held to the end, costs p_a. Once
the reviews are chosen, each unit is bought at the cheapest that is in time for it.

So the least cost up to a review, as a function of the total X, is the lowest of a few rays. Each starts at
the total that has been needed so far, and has the least p so far as its slope. Going on to the review in t,

    X' = max(X, needs[k, t − 1]),    value' = value + slope × (X' − X) + a_t,    slope' = min(slope, p_t)

A ray is dropped if another is as cheap whatever follows. Values leave out the last period's p for each unit,
so that a large common price costs no accuracy.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats, Ints

from ...jit.compiling import in_place, inlined
from ...jit.heeding import heeded
from ..exposures import CLOSED, OPEN, ORDERS, SETUPS, STOCK
from .functions import Pieces
from .rules import Rules

_WORK_A_RAY = 20


@inlined
def _raised(total: float, value: float, slope: float, need: float) -> tuple[float, float]:
    """The total and the value once the need is met. Before any review the slope is infinite."""
    return (need, value + slope * (need - total)) if need > total else (total, value)


@inlined
def _reviewed(
    rules: Rules, rays: Pieces, at: int, k: int, t: int, price: float
) -> tuple[float, float, float]:
    """A ray of review k as one of the review in t, but for that setup's cost."""
    ray = rays[at]
    total, value = _raised(ray.start, ray.value, ray.slope, rules.needs[k, t - 1] if t else 0.0)
    slope = min(ray.slope, price)
    total, value = _raised(total, value, slope, rules.needs[1 + t, t])
    return total, value, slope


@inlined
def _is_as_good(value: float, slope: float, shortfall: float, waste: float, other: float) -> bool:
    """Beside a ray that is no flatter: it can buy a shortfall, and a surplus costs up to `waste` a unit."""
    return value + (slope * shortfall if shortfall >= 0 else -waste * shortfall) <= other


@in_place
def _insert(rays: Pieces, first: int, stop: int, new: tuple[float, float, float], waste: float) -> int:
    """Keeps the rays from `first` on that no other is as good as. Returns where they then stop."""
    total, value, slope = new
    for ray in rays[first:stop]:
        if ray.slope <= slope and _is_as_good(ray.value, ray.slope, total - ray.start, waste, value):
            return stop
    for at in range(stop - 1, first - 1, -1):
        ray = rays[at]
        if slope <= ray.slope and _is_as_good(value, slope, ray.start - total, waste, ray.value):
            stop -= 1
            ray.start, ray.value, ray.slope = rays[stop].start, rays[stop].value, rays[stop].slope
    ray = rays[stop]
    ray.start, ray.value, ray.slope = total, value, slope
    return stop + 1


@in_place
def _fill_margins(prices: Floats, margins: Floats) -> float:
    """Writes each p less the last, and returns that."""
    held, last = 0.0, len(margins) - 1
    for t in range(last, -1, -1):
        held += prices[STOCK, t] if t < last else 0.0
        margins[t] = (prices[ORDERS, t] - prices[ORDERS, last]) + held
    return float(prices[ORDERS, last] + prices[STOCK, last])


@in_place
def _earliest(fixed: NDArray[np.int8], t: int) -> int:
    """The first review that can be the last one before period t."""
    while t and fixed[t - 1] != OPEN:
        t -= 1
    return t


@in_place
def fill_rays(
    rules: Rules, prices: Floats, fixed: NDArray[np.int8], rays: Pieces, firsts: Ints, margins: Floats
) -> bool:
    """Those of review k are `rays[firsts[k] : firsts[k + 1]]`. False if the memory is too small."""
    waste = _fill_margins(prices, margins)
    for margin in margins:
        waste = max(waste, -margin)
    origin = rays[0]
    origin.start, origin.value, origin.slope = 0.0, 0.0, math.inf
    firsts[0], firsts[1] = 0, 1
    work = 0.0
    for t in range(len(margins)):
        first = stop = firsts[t + 1]
        may_review = fixed[t] != CLOSED and rules.periods[t].most > 0
        for k in range(_earliest(fixed, t), t + 1 if may_review else 0):
            for at in range(firsts[k], firsts[k + 1]):
                total, value, slope = _reviewed(rules, rays, at, k, t, margins[t])
                if stop == len(rays):
                    return False
                if value < math.inf:
                    stop = _insert(rays, first, stop, (total, value + prices[SETUPS, t], slope), waste)
        firsts[t + 2] = stop
        work = heeded(work + _WORK_A_RAY * first * (stop - first))
    return True


@in_place
def read_reviews(
    rules: Rules,
    prices: Floats,
    fixed: NDArray[np.int8],
    rays: Pieces,
    firsts: Ints,
    setups: Floats,
    orders: Floats,
) -> bool:
    """Write the cheapest plan, where `orders` has the margins of `fill_rays`. False if there is none."""
    count, last = len(orders), rules.periods[-1]
    last_price = prices[ORDERS, count - 1] + prices[STOCK, count - 1]
    least, review, chosen = math.inf, 0, 0
    for k in range(_earliest(fixed, count), count + 1):
        for at in range(firsts[k], firsts[k + 1]):
            ray = rays[at]
            need = last.high if ray.slope + last_price < 0 else rules.needs[k, count - 1]
            total, value = _raised(ray.start, ray.value, ray.slope, need)
            if value + last_price * (total - last.low) < least:
                least, review, chosen = value + last_price * (total - last.low), k, at
    if least == math.inf:
        return False
    for t in range(count):
        setups[t] = 0.0
    while review:
        setups[review - 1] = 1.0
        review, chosen = _origin(rules, fixed, rays, firsts, chosen, review - 1, orders[review - 1])
    _buy(rules, setups, orders, last_price)
    return True


@in_place
def _origin(
    rules: Rules, fixed: NDArray[np.int8], rays: Pieces, firsts: Ints, chosen: int, t: int, price: float
) -> tuple[int, int]:
    """The review and the ray that the chosen one, of the review in t, has come from."""
    least, review, origin = math.inf, 0, 0
    for k in range(_earliest(fixed, t), t + 1):
        for at in range(firsts[k], firsts[k + 1]):
            total, value, slope = _reviewed(rules, rays, at, k, t, price)
            if total == rays[chosen].start and slope == rays[chosen].slope and value < least:
                least, review, origin = value, k, at
    return review, origin


@in_place
def _buy(rules: Rules, setups: Floats, orders: Floats, last_price: float) -> None:
    """Puts the orders in the place of the margins."""
    total, review, cheapest, margin = 0.0, 0, 0, math.inf
    for t in range(len(orders)):
        if setups[t]:
            review = 1 + t
            if orders[t] <= margin:
                cheapest, margin = t, orders[t]
        orders[t] = 0.0
        need = rules.needs[review, t]
        if t == len(orders) - 1 and margin + last_price < 0:
            need = rules.periods[t].high
        if need > total:
            orders[cheapest] += need - total
            total = need
