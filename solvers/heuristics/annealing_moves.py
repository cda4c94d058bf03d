"""Simulated annealing over the lots of many items that share some rows.

    minimise  Σ_i (the cost of item i's lots) + Σ_r penalty_r max(excess_r, 0)

A move splits a lot in two, joins two, or shifts their border by a period. A row's penalty is its dual price
and a surcharge, which grows while the row is broken and fades while it holds. A move that loses much at the
dual prices is turned down before any row is looked at.

Everything goes by the period in which an order is placed. With D_t the demand before period t, the lot from
period p up to e orders D_e − D_p, and leaves D_e − D_{t+1} at the end of period t.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Bools, Floats, Ints

from ..base.parameters import Annealing
from ..dp.exposures import FREE, ORDERS, SETUPS, STOCK
from ..jit.compiling import inlined, kernel

# A kernel can read only plain numbers.
_MOVES_A_STAGE, _COOLING, _HOPELESS = Annealing.moves_a_stage, Annealing.cooling, Annealing.hopeless
_GROWTH, _FADING = Annealing.growth, Annealing.fading


class Lots(NamedTuple):
    """By item and period."""

    starts: Bools
    fixed: NDArray[np.int8]
    demand_before: Floats  # D, with one period more
    last_demand: Ints  # the last period up to this one with a demand, or −1
    costs: Floats  # items × (setups, orders, stock) × periods
    priced_costs: Floats  # the same at the dual prices
    tables: Floats  # of lot scope's penalties
    table_of: Ints
    weights: Floats  # of each item's table


class Rows(NamedTuple):
    """The matrix goes by columns, which are laid out as `Lots.costs` is."""

    column_starts: Ints
    rows: Ints
    entries: Floats
    excess: Floats
    prices: Floats
    least_surcharges: Floats  # for a row that may be broken, what that costs beyond its price
    is_hard: Bools


@inlined
def _lot_cost(lots: Lots, rates: Floats, i: int, start: int, end: int) -> float:
    if start < 0 or start == end:
        return 0.0
    total = lots.demand_before[i, end]
    cost = rates[i, SETUPS, start] + rates[i, ORDERS, start] * (total - lots.demand_before[i, start])
    for t in range(start, end - 1):
        cost += rates[i, STOCK, t] * (total - lots.demand_before[i, t + 1])
    if lots.table_of[i] >= 0 and lots.last_demand[i, end - 1] >= start:
        cost += lots.weights[i] * lots.tables[lots.table_of[i], start, lots.last_demand[i, end - 1]]
    return float(cost)


@inlined
def _cost_change(lots: Lots, rates: Floats, i: int, first: int, old: int, new: int, end: int) -> float:
    after = _lot_cost(lots, rates, i, first, new) + _lot_cost(lots, rates, i, new, end)
    return after - _lot_cost(lots, rates, i, first, old) - _lot_cost(lots, rates, i, old, end)


@inlined
def _add(rows: Rows, penalties: Floats, column: int, amount: float) -> float:
    """Returns the rise in the penalties."""
    rise = 0.0
    for at in range(rows.column_starts[column], rows.column_starts[column + 1]):
        row = rows.rows[at]
        before = rows.excess[row]
        rows.excess[row] += amount * rows.entries[at]
        rise += penalties[row] * (max(rows.excess[row], 0.0) - max(before, 0.0))
    return rise


@inlined
def _move_border(
    lots: Lots, rows: Rows, penalties: Floats, i: int, first: int, old: int, new: int, end: int
) -> float:
    """Between `first` and `end`, a border at `end` is none. Returns the rise in the penalties."""
    count, before = lots.starts.shape[1], lots.demand_before
    setups, orders, stock = 3 * count * i, (3 * i + ORDERS) * count, (3 * i + STOCK) * count
    rise = _add(rows, penalties, orders + first, before[i, new] - before[i, old]) if first >= 0 else 0.0
    for border, sign in ((old, -1.0), (new, 1.0)):
        if border < end:
            lots.starts[i, border] = sign > 0
            rise += _add(rows, penalties, setups + border, sign)
            rise += _add(rows, penalties, orders + border, sign * (before[i, end] - before[i, border]))
    for t in range(max(first, 0), max(old, new)):
        change = before[i, new if t < new else end] - before[i, old if t < old else end]
        rise += _add(rows, penalties, stock + t, change)
    return rise


@inlined
def _proposal(lots: Lots, i: int, t: int, way: int) -> tuple[int, int, int, int]:
    """The start of the earlier lot or −1, the border before and after, and the end of the later lot."""
    starts, first, end = lots.starts[i], t - 1, t + 1
    while first >= 0 and not starts[first]:
        first -= 1
    while end < len(starts) and not starts[end]:
        end += 1
    if not starts[t]:
        return first, end, t, end
    new = t + 1 if way == 1 else t - 1 if way == 2 and t - 1 > first else end
    is_allowed = (new == end or lots.fixed[i, new] == FREE) and (
        first >= 0 or lots.demand_before[i, new] == 0
    )
    return first, t, new if is_allowed else t, end


@kernel
def anneal(lots: Lots, rows: Rows, moves: int, heat: float, seed: int, best: Bools) -> bool:
    """`best` gets the cheapest starts met that keep the hard rows. Tells whether there were any."""
    np.random.seed(seed)  # noqa: NPY002
    items, count = lots.starts.shape
    surcharges = rows.least_surcharges.copy()
    penalties = rows.prices + surcharges
    soft_rates = np.where(rows.is_hard, 0.0, penalties)
    cost, least, stages = 0.0, math.inf, moves // _MOVES_A_STAGE
    for stage in range(stages):
        temperature = heat * _COOLING ** (stage / stages)
        for row in range(len(penalties)):
            if rows.is_hard[row]:
                factor = _GROWTH if rows.excess[row] > 0 else _FADING
                floor = rows.least_surcharges[row]
                surcharges[row] = min(max(surcharges[row] * factor, floor), 1e6 * floor)
                penalties[row] = rows.prices[row] + surcharges[row]
        for _ in range(_MOVES_A_STAGE):
            place, way = divmod(int(np.random.random() * 3 * items * count), 3)  # noqa: NPY002
            i, t = divmod(place, count)
            first, old, new, end = _proposal(lots, i, t, way)
            if old == new or lots.fixed[i, t] != FREE:
                continue
            if _cost_change(lots, lots.priced_costs, i, first, old, new, end) > _HOPELESS * heat:
                continue
            change = _cost_change(lots, lots.costs, i, first, old, new, end)
            rise = change + _move_border(lots, rows, penalties, i, first, old, new, end)
            if rise > 0 and rise > temperature * np.random.exponential():  # noqa: NPY002
                _move_border(lots, rows, penalties, i, first, new, old, end)
                continue
            cost += change
            total = cost + _paid(rows, soft_rates) if cost < least else math.inf
            if total < least:
                least = total
                best[:] = lots.starts
    return least < math.inf


@inlined
def _paid(rows: Rows, soft_rates: Floats) -> float:
    paid = 0.0
    for row in range(len(soft_rates)):
        if rows.excess[row] > 0:
            if rows.is_hard[row]:
                return math.inf
            paid += soft_rates[row] * rows.excess[row]
    return paid
