"""The DP over levels, at given prices, which may be negative, and with some setups fixed.

Periods are those of arrival, and a level is the total that has arrived.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models import LotSizing
from rww_models.base.frozen import Floats, Ints
from rww_models.problem.lot_sizing import netting_of, restrictions_of

from ..compiling import helper, in_place
from ..robust import avoidable_rates
from .grid import Grid

FREE, CLOSED, OPEN = -1, 0, 1

# Rows of `Levels.places`, and of `Levels.figures`.
LOW, HIGH, _LEAST, MOST, _OFFSET = range(5)
_POSITION, _FORCED, MINIMUM, LATE = range(4)


class Levels(NamedTuple):
    totals: Floats
    step: float
    pack: float
    spare: float  # the most end stock beyond the forced one
    places: Ints  # by period
    figures: Floats  # by period
    sources: NDArray[np.int32]  # for each cell, the level in the period before
    costs: Floats  # by level: before a period, after it, and the keys of the queue
    queue: Ints


def described(problem: LotSizing, grid: Grid) -> tuple[Ints, Floats, Floats]:
    """The `places` and `figures` of its levels, and their step, pack and spare."""
    ends = np.cumsum(np.maximum(grid.high - grid.low + 1, 0))
    places = np.array([grid.low, grid.high, grid.least, grid.most, ends - grid.high - 1])
    netting, restrictions = netting_of(problem), restrictions_of(problem)
    forced = restrictions.forced_stock
    figures = np.array(
        [netting.position, forced, netting.on_arrival(restrictions.least_order), restrictions.backlog_cost]
    )
    if not restrictions.allows_backlog:
        figures[LATE] = math.inf
    spare = float(netting.lean_stock[-1] - forced[-1]) + restrictions.overshoot
    return places, figures, np.array([grid.step, restrictions.pack, spare])


@helper
def with_memory(places: Ints, figures: Floats, sizes: Floats, corners: Floats) -> Levels:
    totals = np.arange(max(places[HIGH, -1], 0) + 1) * sizes[0] if sizes[0] else corners
    sources = np.empty(places[_OFFSET, -1] + places[HIGH, -1] + 1, np.int32)
    costs, queue = np.empty((3, len(totals))), np.empty(len(totals), np.intp)
    return Levels(totals, sizes[0], sizes[1], sizes[2], places, figures, sources, costs, queue)


def empty_levels(problem: LotSizing, grid: Grid) -> Levels:
    allocate = getattr(with_memory, "py_func", with_memory)  # a helper cannot be called from Python
    return allocate(*described(problem, grid), grid.corners)


@helper
def take_out_unavoidable(levels: Levels, rates: Floats, lead: int) -> float:
    """Leave the avoidable rates, so that a large common price costs no accuracy.

    Returns what every plan pays on top. Only the rate of the end stock can be negative.
    """
    figures, unit, holding = levels.figures, rates[1], rates[2]
    count = len(unit)
    unit[:lead] = unit[min(lead, count - 1)]
    premium, carrying = avoidable_rates(unit, holding)
    carrying[-1] = holding[-1] + unit[-1] - premium[-1]
    saving = 0.0
    for t in range(count - 2, -1, -1):
        both, wanted = figures[LATE, t] + holding[t], carrying[t] + saving
        carrying[t], saving = min(wanted, both), max(wanted - both, 0.0)
        figures[LATE, t] = both - carrying[t]
        premium[t] += saving
    unavoidable = 0.0
    for t in range(count):
        if t == count - 1 or figures[LATE, t] == math.inf:  # no level is short there
            figures[LATE, t] = 0.0
        unavoidable += (carrying[t] - holding[t]) * -figures[_POSITION, t] + carrying[t] * figures[_FORCED, t]
        unit[t], holding[t] = premium[t], carrying[t]
    return unavoidable + min(holding[-1], 0.0) * levels.spare


@in_place
def _advance(
    levels: Levels, t: int, prices: Floats, idle: float, most: int, before: Floats, after: Floats
) -> None:
    """The cheapest order for each level comes from a window of levels, whose minimum a queue keeps."""
    totals, places, queue, keys = levels.totals, levels.places, levels.queue, levels.costs[2]
    first, last = (places[LOW, t - 1], places[HIGH, t - 1]) if t else (0, 0)
    charge, price, rate, late = prices[0, t], prices[1, t], prices[2, t], levels.figures[LATE, t]
    position, forced = levels.figures[_POSITION, t], levels.figures[_FORCED, t]
    least, offset = places[_LEAST, t], places[_OFFSET, t]
    head = tail = 0
    entering = first
    for level in range(places[LOW, t], places[HIGH, t] + 1):
        while entering <= min(level - least, last):
            key = before[entering] - price * totals[entering]
            while tail > head and keys[tail - 1] >= key:
                tail -= 1
            queue[tail], keys[tail] = entering, key
            tail, entering = tail + 1, entering + 1
        while head < tail and queue[head] < level - most:
            head += 1
        cost, source = before[level] + idle if first <= level <= last else math.inf, level
        if head < tail and keys[head] + price * totals[level] + charge < cost:
            cost, source = keys[head] + price * totals[level] + charge, queue[head]
        stock = position + totals[level]
        after[level] = cost + (rate * (stock - forced) if stock > 0 else -late * stock)
        levels.sources[offset + level] = source


@in_place
def _idle_charge(levels: Levels, t: int, price: float, fixed: int) -> float:
    """What a period pays if it orders nothing. Without a minimum, a setup may be empty."""
    if fixed == CLOSED:
        return 0.0
    if levels.figures[MINIMUM, t] > 0:
        return math.inf if fixed == OPEN else 0.0
    return price if fixed == OPEN else min(price, 0.0)


@in_place
def cheapest_levels(
    levels: Levels, prices: Floats, fixed: NDArray[np.int8], setups: Floats, orders: Floats, stock: Floats
) -> bool:
    """Write the cheapest plan that agrees with the fixed setups, with stock less backlog. False if none."""
    places, costs, count = levels.places, levels.costs, len(fixed)
    costs[0, 0] = 0.0
    for t in range(count):
        idle = _idle_charge(levels, t, prices[0, t], fixed[t])
        most = 0 if fixed[t] == CLOSED else places[MOST, t]
        _advance(levels, t, prices, idle, most, costs[t % 2], costs[1 - t % 2])
    level, least = -1, math.inf
    for candidate in range(places[LOW, -1], places[HIGH, -1] + 1):
        if costs[count % 2, candidate] < least:
            level, least = candidate, costs[count % 2, candidate]
    if level < 0:
        return False
    for t in range(count - 1, -1, -1):
        source = levels.sources[places[_OFFSET, t] + level]
        orders[t] = (
            (level - source) * levels.step if levels.step else levels.totals[level] - levels.totals[source]
        )
        is_paid = source < level or fixed[t] == OPEN or _idle_charge(levels, t, prices[0, t], fixed[t]) < 0
        setups[t], level = 1.0 if is_paid else 0.0, source
    fill_stock(levels, orders, stock)
    return True


@in_place
def fill_stock(levels: Levels, orders: Floats, stock: Floats) -> None:
    arrived = 0.0
    for t in range(len(orders)):
        arrived += orders[t]
        stock[t] = levels.figures[_POSITION, t] + arrived
        if abs(stock[t]) <= 1e-13 * arrived:
            stock[t] = 0.0


@in_place
def split_off_backlog(levels: Levels, stock: Floats, end_rate: float) -> float:
    """Leave the stock beyond the forced one. Returns the avoidable cost that the three rates do not give."""
    cost = -min(end_rate, 0.0) * levels.spare
    for t in range(len(stock)):
        cost -= levels.figures[LATE, t] * min(stock[t], 0.0)
        stock[t] = max(stock[t], 0.0) - levels.figures[_FORCED, t]
    return cost
