"""The DP over piecewise-linear value functions, at prices of either sign and with some decisions fixed.

    F_t(X) = stock cost_t(X) + min( F_{t−1}(X),  min over tiers k and x in [L_k, U_k] of
                                                 F_{t−1}(X − x) + a_t + c_tk x )

F_t(X) is the least cost of the periods up to t if X has arrived by then, for X within that period's limits.
It is piecewise linear, and its number of pieces does not depend on the size of the quantities. Every F_t is
kept, and the plan is read back from them.

`prices` is 4 × T. `fixed` has T entries for the setups, and then T for each break: whether the order reaches
it. Periods are those of arrival, and with several flows they are stages.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats, Ints
from rww_models.problem.discounts import BREAK_ROUNDING

from ...jit.compiling import in_place
from ...jit.heeding import heeded
from ..exposures import CLOSED, LIST_PRICE, OPEN, ORDERS, SETUPS, STOCK
from .functions import ROUNDING, Pieces, Way, convolved, lower_envelope, restricted, value_at
from .reviews import fill_rays, read_reviews
from .rules import Rules, flow_at, tier_count

SOLVED, NO_PLAN, OUT_OF_PIECES = range(3)
WORK_A_PIECE = 200  # in each tier, as so many multiplications


class Memory(NamedTuple):
    pieces: Pieces  # the functions one after another, and then working space
    firsts: Ints  # T + 2: where the function before each period begins


@in_place
def _idle_charge(rules: Rules, prices: Floats, fixed: NDArray[np.int8], t: int) -> float:
    """What a period pays if it orders nothing. Without a minimum, a setup may be empty."""
    for k in range(1, tier_count(rules)):
        if fixed[k * len(rules.periods) + t] == OPEN:
            return math.inf
    if fixed[t] == CLOSED:
        return 0.0
    if rules.periods[t].least > 0:
        return math.inf if fixed[t] == OPEN else 0.0
    return float(prices[SETUPS, t] if fixed[t] == OPEN else min(prices[SETUPS, t], 0.0))


@in_place
def _way(rules: Rules, prices: Floats, fixed: NDArray[np.int8], t: int, k: int) -> Way:
    """How period t can order in tier k. If it cannot, the least is above the most."""
    period, tiers, count = rules.periods[t], rules.tiers[flow_at(rules, t)], len(rules.periods)
    least, most = max(period.least, tiers[k].least), period.most
    for j in range(len(tiers)):
        if fixed[j * count + t] == CLOSED:
            most = min(most, tiers[j - 1].most if j else -1.0)
        elif fixed[j * count + t] == OPEN and j > k:
            most = -1.0
    # Where discounts pay, a tier may run on past the next break: it is never the cheapest there.
    if prices[LIST_PRICE, t] < 0:
        most = min(most, tiers[k].most)
    if least > tiers[k].most or most == 0:
        most = -1.0
    elif most < least <= most * (1 + BREAK_ROUNDING):
        most = least
    pack = period.pack
    if pack:
        least = pack * max(np.ceil(least / pack * (1 - BREAK_ROUNDING)), 1.0)
        most = pack * np.floor(most / pack * (1 + BREAK_ROUNDING))
    price = prices[ORDERS, t] - tiers[k].share * prices[LIST_PRICE, t]
    return Way(least, most, prices[SETUPS, t], price * rules.unit, pack)


@in_place
def _advance(rules: Rules, prices: Floats, fixed: NDArray[np.int8], t: int, memory: Memory) -> bool:
    """Work out F_t. False if the memory is too small."""
    pieces, period, step = memory.pieces, rules.periods[t], rules.step
    before = pieces[memory.firsts[t] : memory.firsts[t + 1]]
    ceiling = period.high + period.high_rounding

    # `best` is the envelope so far. The idle charge is left out of it: a constant changes no choice.
    idle = _idle_charge(rules, prices, fixed, t)
    best, common = (before, idle) if idle < math.inf else (before[:0], 0.0)
    top = memory.firsts[t + 1] + 2  # the restriction splits one piece, and must not overtake what it reads
    for k in range(tier_count(rules)):
        least, most, charge, price, pack = _way(rules, prices, fixed, t, k)
        if least <= most:
            way, space = Way(least, most, charge - common, price, pack), pieces[top:]
            first, stop = convolved(before, way, ceiling, step, space)
            size = lower_envelope(best, space[first:stop], step, space[stop:])
            best, top = space[stop : stop + size], top + stop + size
    out = pieces[memory.firsts[t + 1] :]
    size = restricted(best, period, prices[STOCK, t] * rules.unit, period.late * rules.unit, step, out)
    memory.firsts[t + 2] = memory.firsts[t + 1] + size
    return bool(max(top, memory.firsts[t + 2]) < len(pieces))


@in_place
def _cheapest_total(function: Pieces) -> float:
    total, least = 0.0, math.inf
    for piece in function:
        candidate = piece.start if piece.slope >= 0 else piece.end
        if value_at(piece, candidate) < least:
            total, least = candidate, value_at(piece, candidate)
    return total


@in_place
def _whole_packs_before(total: float, best: float, piece: Any, way: Way, rounding: float) -> float:
    """The nearest point of the piece to its `best` that leaves whole packs to `total`. NaN if it has none."""
    if piece.slope > way.price:
        order = way.pack * np.floor((total - best + rounding) / way.pack)
    else:
        order = way.pack * np.ceil((total - best - rounding) / way.pack)
    is_on_it = piece.start - rounding <= total - order <= piece.end + rounding
    if is_on_it and way.least - rounding <= order <= way.most + rounding:
        return float(min(max(total - order, piece.start), piece.end))
    return math.nan


@in_place
def _cheapest_origin(before: Pieces, total: float, way: Way) -> tuple[float, float]:
    """The total from which this way reaches `total` the cheapest, the highest of equals; and that cost."""
    lowest, highest, rounding = total - way.most, total - way.least, 4 * ROUNDING * total
    origin, least = total, math.inf
    for piece in before:
        if piece.start > highest + rounding:
            break
        if piece.end >= lowest - rounding:
            candidate = min(max(lowest if piece.slope > way.price else highest, piece.start), piece.end)
            if way.pack:
                candidate = _whole_packs_before(total, candidate, piece, way, rounding)
            cost = value_at(piece, candidate) + way.charge + way.price * (total - candidate)
            if cost <= least:
                origin, least = candidate, cost
    return origin, least


@in_place
def _tidied(order: float, rounding: float, way: Way) -> float:
    """A difference of totals carries their rounding. This is the limit or short decimal that it means."""
    if order <= way.least + rounding:
        return way.least
    if order >= way.most - rounding:
        return way.most
    if way.pack:
        return float(way.pack * np.rint(order / way.pack))
    if order % 1 == 0:
        return order
    digits = -math.ceil(math.log10(1e3 * rounding))
    power = math.pow(10.0, abs(digits))
    short = np.rint(order * power) / power if digits >= 0 else np.rint(order / power) * power
    return float(short) if abs(short - order) <= rounding else order


@in_place
def _read_back(
    rules: Rules, prices: Floats, fixed: NDArray[np.int8], memory: Memory, setups: Floats, orders: Floats
) -> None:
    pieces, firsts = memory
    total = _cheapest_total(pieces[firsts[-2] : firsts[-1]])
    for t in range(len(orders) - 1, -1, -1):
        before, idle = pieces[firsts[t] : firsts[t + 1]], _idle_charge(rules, prices, fixed, t)
        chosen = Way(0.0, 0.0, idle, 0.0, 0.0)
        origin, least = _cheapest_origin(before, total, chosen)
        for k in range(tier_count(rules)):
            way = _way(rules, prices, fixed, t, k)
            if way.least <= way.most:
                candidate, cost = _cheapest_origin(before, total, way)
                if cost < least:
                    chosen, origin, least = way, candidate, cost
        rounding = 0.0 if rules.step else 4 * ROUNDING * total
        orders[t] = _tidied(total - origin, rounding, chosen) * rules.unit
        setups[t] = 1.0 if orders[t] > 0 or fixed[t] == OPEN or idle < 0 else 0.0
        total = origin


@in_place
def cheapest_orders(
    rules: Rules, prices: Floats, fixed: NDArray[np.int8], memory: Memory, setups: Floats, orders: Floats
) -> int:
    """Write the cheapest plan that agrees with `fixed`. Returns SOLVED, NO_PLAN or OUT_OF_PIECES."""
    if len(rules.needs):
        if not fill_rays(rules, prices, fixed, memory.pieces, memory.firsts, orders):
            return OUT_OF_PIECES
        has_plan = read_reviews(rules, prices, fixed, memory.pieces, memory.firsts, setups, orders)
        return SOLVED if has_plan else NO_PLAN
    origin = memory.pieces[0]
    origin.start = origin.end = origin.value = origin.slope = 0.0
    memory.firsts[0], memory.firsts[1] = 0, 1
    work = 0.0
    for t in range(len(orders)):
        work = heeded(work + WORK_A_PIECE * tier_count(rules) * (memory.firsts[t + 1] - memory.firsts[t]))
        if not _advance(rules, prices, fixed, t, memory):
            return OUT_OF_PIECES
        if memory.firsts[t + 2] == memory.firsts[t + 1]:
            return NO_PLAN
    _read_back(rules, prices, fixed, memory, setups, orders)
    return SOLVED


@in_place
def fill_stock(rules: Rules, orders: Floats, stock: Floats) -> None:
    """The stock beyond the forced one, or less than 0 for a backlog."""
    arrived = 0.0
    for t, period in enumerate(rules.periods):
        arrived += orders[t]
        stock[t] = arrived - period.needed * rules.unit
        if abs(stock[t]) <= max(period.low_rounding, 1e-13 * arrived):
            stock[t] = 0.0


@in_place
def tier_of(rules: Rules, t: int, order: float) -> int:
    quantity = np.rint(order / rules.unit) if rules.step else order / (1 - BREAK_ROUNDING)
    k = tier_count(rules) - 1
    while k and quantity < rules.tiers[flow_at(rules, t), k].least:
        k -= 1
    return k
