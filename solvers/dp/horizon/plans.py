"""A plan as one row of numbers, so that a convex combination of plans is that combination of their rows.

With T periods, B price breaks and K uncertain costs, a row is

    | setups y | breaks reached | orders x | stock I | nominal cost | image r W v of each uncertain cost |
         T           B × T           T          T           1                      K × T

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

from rww_models.base.frozen import Floats

from ...jit.compiling import in_place
from ..exposures import LIST_PRICE, ORDERS, SETUPS, STOCK
from .norms import dual_norm, norm
from .vectors import add, add_difference, add_image, clear, copy, dot

# One uncertain cost: which of the three it is, r times its root's scale, its two exponents, and its Γ or ∞.
PENALTY = np.dtype([("cost", np.intp), ("weight", float), ("q", float), ("p", float), ("gamma", float)])


class Costs(NamedTuple):
    rates: Floats  # 4 × T: the three avoidable means, and the list price
    binaries: int  # how many a row has
    unavoidable_stock: Floats  # T
    penalties: NDArray[Any]  # K of PENALTY
    roots: tuple[Floats, Floats, Floats]  # by cost: T × T, or 1 × T for a diagonal


@in_place
def exposure(costs: Costs, cost: int) -> slice:
    """Where in a row the setups, the orders or the stock are."""
    count = len(costs.unavoidable_stock)
    start = 0 if cost == SETUPS else costs.binaries + (cost - ORDERS) * count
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
def complete(costs: Costs, row: Floats) -> None:
    """Fill in a row from its setups, its orders, and the stock that those leave."""
    count = len(costs.unavoidable_stock)
    tail = row[tail_part(costs)]
    clear(tail)
    for cost in range(3):
        tail[0] += dot(costs.rates[cost], row[exposure(costs, cost)])
    add(row[exposure(costs, STOCK)], 1.0, costs.unavoidable_stock)
    for k, penalty in enumerate(costs.penalties):
        held = row[exposure(costs, penalty.cost)]
        add_image(tail[image(k, count)], penalty.weight, costs.roots[penalty.cost], held)


@in_place
def move_image(costs: Costs, row: Floats, cost: int, t: int, change: float) -> None:
    """Update the tail's image for a change to one entry of an exposure."""
    count, root = len(costs.unavoidable_stock), costs.roots[cost]
    for k, penalty in enumerate(costs.penalties):
        own = row[tail_part(costs)][image(k, count)]
        if penalty.cost == cost and len(root) == 1:
            own[t] += change * penalty.weight * root[0, t]
        elif penalty.cost == cost:
            add(own, change * penalty.weight, root[t])


@in_place
def set_setup(costs: Costs, row: Floats, t: int, value: float) -> None:
    """Change one setup, and update the tail."""
    change, row[t] = value - row[t], value
    row[tail_part(costs)][0] += change * costs.rates[SETUPS, t]
    move_image(costs, row, SETUPS, t, change)


@in_place
def robust_cost(costs: Costs, row: Floats) -> float:
    count = len(costs.unavoidable_stock)
    tail = row[tail_part(costs)]
    total = tail[0]
    for k, penalty in enumerate(costs.penalties):
        total += dual_norm(tail[image(k, count)], penalty.p, penalty.gamma)
    return float(total)


@in_place
def unhedged_penalty(costs: Costs, row: Floats) -> float:
    """What the penalties would be if each period met a worst case of its own."""
    count, total = len(costs.unavoidable_stock), 0.0
    for penalty in costs.penalties:
        root, held = costs.roots[penalty.cost], row[exposure(costs, penalty.cost)]
        for t in range(count):
            diagonal = root[0 if len(root) == 1 else t, t]
            total += penalty.weight * diagonal * held[t]
    return total


@in_place
def prices_at(costs: Costs, scenario: Floats, prices: Floats) -> None:
    """Write mean + r W u to `prices`. Each u is first put into its ball, which keeps the bound true."""
    count = len(costs.unavoidable_stock)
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
        add_image(prices[penalty.cost], penalty.weight, costs.roots[penalty.cost], point)
    if costs.binaries > count:
        add_difference(prices[LIST_PRICE], 1.0, prices[ORDERS], costs.rates[ORDERS])
