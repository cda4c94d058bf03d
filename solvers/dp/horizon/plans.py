"""A plan as one row of numbers, so that a convex combination of plans is that combination of their rows.

With T periods, S stages, B price breaks and K uncertain costs, a row is

    | setups y | breaks reached | orders x | stock I | nominal cost | image r W v of each uncertain cost |
         S           B × S           S          S           1                      K × T

The first two parts are its binaries, and the last two its tail. A plan costs the tail's first entry plus the
dual norms of its images.

A scenario is laid out as a tail too: a 1, and then a point u of each unit ball. So `scenario · tail` is what
the plan costs at the prices mean + r W u.

Costs here are avoidable costs, divided by the search's cost scale.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats, Ints

from ...jit.compiling import in_place
from ..exposures import LIST_PRICE, ORDERS, SETUPS, STOCK
from .norms import dual_norm, norm
from .vectors import add, add_image, clear, copy, dot

PENALTY = np.dtype(
    [
        ("cost", np.intp),  # the row of the prices that it moves. With LIST_PRICE, discounts lessen it
        ("weight", float),  # r times its root's scale
        ("q", float),
        ("p", float),
        ("gamma", float),  # or ∞
        ("first", np.intp),  # its root's rows among `Costs.roots`. A root of one row is a diagonal
        ("stop", np.intp),
    ]
)
NOWHERE = -1


class Costs(NamedTuple):
    rates: Floats  # 4 × S: the three avoidable means, and the list price
    binaries: int  # how many a row has
    unavoidable_stock: Floats  # S
    penalties: NDArray[Any]  # K of PENALTY
    periods: Ints  # K × S: the entry of each uncertain cost that each stage pays, or NOWHERE
    roots: Floats  # T wide, one below the other
    deviation: Floats  # T, as working space


@in_place
def exposure(costs: Costs, cost: int) -> slice:
    """Where in a row the setups, the orders or the stock are."""
    count = len(costs.unavoidable_stock)
    start = 0 if cost == SETUPS else costs.binaries + (count if cost == STOCK else 0)
    return slice(start, start + count)


@in_place
def tail_part(costs: Costs) -> slice:
    """Where in a row the tail is."""
    return slice(costs.binaries + 2 * len(costs.unavoidable_stock), None)


@in_place
def image(k: int, count: int) -> slice:
    """Where in a tail an image is."""
    return slice(1 + k * count, 1 + (k + 1) * count)


@in_place
def _add_to_image(costs: Costs, k: int, stage: int, amount: float, tail: Floats) -> None:
    penalty, t = costs.penalties[k], costs.periods[k, stage]
    if t == NOWHERE:
        return
    own = tail[image(k, len(costs.deviation))]
    if penalty.stop - penalty.first == 1:
        own[t] += amount * penalty.weight * costs.roots[penalty.first, t]
    else:
        add(own, amount * penalty.weight, costs.roots[penalty.first + t])


@in_place
def complete(costs: Costs, row: Floats) -> None:
    """Fill in a row from its setups, its orders, and the stock that those leave."""
    tail = row[tail_part(costs)]
    clear(tail)
    for cost in range(3):
        tail[0] += dot(costs.rates[cost], row[exposure(costs, cost)])
    add(row[exposure(costs, STOCK)], 1.0, costs.unavoidable_stock)
    for k, penalty in enumerate(costs.penalties):
        for stage, amount in enumerate(row[exposure(costs, penalty.cost)]):
            if amount != 0:
                _add_to_image(costs, k, stage, amount, tail)


@in_place
def move_image(costs: Costs, row: Floats, cost: int, stage: int, change: float) -> None:
    """Update the tail's images for a change to one entry of an exposure."""
    for k, penalty in enumerate(costs.penalties):
        if penalty.cost == cost:
            _add_to_image(costs, k, stage, change, row[tail_part(costs)])


@in_place
def set_setup(costs: Costs, row: Floats, t: int, value: float) -> None:
    """Change one setup, and update the tail."""
    change, row[t] = value - row[t], value
    row[tail_part(costs)][0] += change * costs.rates[SETUPS, t]
    move_image(costs, row, SETUPS, t, change)


@in_place
def robust_cost(costs: Costs, row: Floats) -> float:
    count = len(costs.deviation)
    tail = row[tail_part(costs)]
    total = tail[0]
    for k, penalty in enumerate(costs.penalties):
        total += dual_norm(tail[image(k, count)], penalty.p, penalty.gamma)
    return float(total)


@in_place
def unhedged_penalty(costs: Costs, row: Floats) -> float:
    """What the penalties would be if each period met a worst case of its own."""
    total = 0.0
    for k, penalty in enumerate(costs.penalties):
        held, is_diagonal = row[exposure(costs, penalty.cost)], penalty.stop - penalty.first == 1
        for stage, t in enumerate(costs.periods[k]):
            if t != NOWHERE:
                total += (
                    penalty.weight * costs.roots[penalty.first + (0 if is_diagonal else t), t] * held[stage]
                )
    return total


@in_place
def prices_at(costs: Costs, scenario: Floats, prices: Floats) -> None:
    """Write mean + r W u to `prices`. Each u is first put into its ball, which keeps the bound true."""
    count, deviation = len(costs.deviation), costs.deviation
    for cost in range(4):
        copy(prices[cost], costs.rates[cost])
    for k, penalty in enumerate(costs.penalties):
        point = scenario[image(k, count)]
        size = norm(point, penalty.q)
        if penalty.gamma < math.inf:
            size = max(size, norm(point, 1.0) / penalty.gamma)
        if size > 1:
            for t in range(count):
                point[t] /= size
        clear(deviation)
        add_image(deviation, penalty.weight, costs.roots[penalty.first : penalty.stop], point)
        for stage, t in enumerate(costs.periods[k]):
            if t != NOWHERE:
                prices[penalty.cost, stage] += deviation[t]
                prices[ORDERS, stage] += deviation[t] if penalty.cost == LIST_PRICE else 0.0
