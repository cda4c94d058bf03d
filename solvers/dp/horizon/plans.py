"""A plan as one row of numbers, so that a mix of plans is the same mix of their rows.

A row holds the setups, the orders and the stock, then the nominal cost, and then the image r W v for each
uncertain cost. The last two are its `tail`: the plan costs the first entry plus the norms of the images.
Money is avoidable cost, in a unit of the search's own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats

from ..compiling import in_place
from .norms import norm
from .vectors import add, add_image, clear, copy, dot

PENALTY = np.dtype([("cost", np.intp), ("weight", float), ("q", float), ("p", float)])


class Costs(NamedTuple):
    rates: Floats  # by cost and period, none negative
    unavoidable_stock: Floats
    penalties: NDArray[Any]  # one PENALTY for each uncertain cost; its weight is r times the root's scale
    roots: tuple[Floats, Floats, Floats]  # by cost


@in_place
def exposure(cost: int, count: int) -> slice:
    """Where in a row the setups, the orders or the stock are."""
    return slice(cost * count, (cost + 1) * count)


@in_place
def image(k: int, count: int) -> slice:
    """Where in a tail an image is."""
    return slice(1 + k * count, 1 + (k + 1) * count)


@in_place
def complete(costs: Costs, row: Floats) -> None:
    """Fill in a row from its setups, its orders, and the stock that those leave."""
    count = len(costs.unavoidable_stock)
    tail = row[3 * count :]
    clear(tail)
    for cost in range(3):
        tail[0] += dot(costs.rates[cost], row[exposure(cost, count)])
    add(row[exposure(2, count)], 1.0, costs.unavoidable_stock)
    for k, penalty in enumerate(costs.penalties):
        held = row[exposure(penalty.cost, count)]
        add_image(tail[image(k, count)], penalty.weight, costs.roots[penalty.cost], held)


@in_place
def set_setup(costs: Costs, row: Floats, t: int, value: float) -> None:
    count, change = len(costs.unavoidable_stock), value - row[t]
    row[t] = value
    row[3 * count] += change * costs.rates[0, t]
    first, root = costs.penalties[0], costs.roots[0]
    if first.cost == 0 and len(root) == 1:
        row[3 * count + 1 + t] += change * first.weight * root[0, t]
    elif first.cost == 0:
        add(row[3 * count :][image(0, count)], change * first.weight, root[t])


@in_place
def price(costs: Costs, row: Floats) -> float:
    count = len(costs.unavoidable_stock)
    total = row[3 * count]
    for k, penalty in enumerate(costs.penalties):
        total += norm(row[3 * count :][image(k, count)], penalty.p)
    return float(total)


@in_place
def unhedged_penalty(costs: Costs, row: Floats) -> float:
    """What the penalties would be if each period met a worst case of its own."""
    count, total = len(costs.unavoidable_stock), 0.0
    for penalty in costs.penalties:
        root = costs.roots[penalty.cost]
        for t in range(count):
            total += penalty.weight * root[0 if len(root) == 1 else t, t] * row[penalty.cost * count + t]
    return total


@in_place
def prices_at(costs: Costs, scenario: Floats, prices: Floats) -> None:
    """The costs `mean + r W u`, for a scenario that is laid out as a tail. Each u is put into its ball."""
    count = len(costs.unavoidable_stock)
    for cost in range(3):
        copy(prices[cost], costs.rates[cost])
    for k, penalty in enumerate(costs.penalties):
        point = scenario[image(k, count)]
        size = norm(point, penalty.q)
        if size > 1:
            for t in range(count):
                point[t] /= size
        add_image(prices[penalty.cost], penalty.weight, costs.roots[penalty.cost], point)
