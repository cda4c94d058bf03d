"""Certain costs in O(T log T), by the convex hull of Wagelmans, van Hoesel and Kolen (1992).

Working backwards, each period is a point: (demand from there on, least cost from there on). With holding
to the horizon folded into the price, the best lot ends where a line of that slope touches the points'
lower hull. These sums grow with T² while the differences that decide do not, hence the wide numbers.
"""

import numpy as np

from rww_models.base.frozen import Floats, Ints

from .compiling import helper
from .double_double import Wide, add, exceeds, multiply, subtract


@helper
def _point(hull: Floats, index: int) -> tuple[Wide, Wide]:
    return (hull[index, 0], hull[index, 1]), (hull[index, 2], hull[index, 3])


@helper
def _edge_below(hull: Floats, index: int) -> tuple[Wide, Wide]:
    demand, cost = _point(hull, index)
    later_demand, later_cost = _point(hull, index - 1)
    return subtract(demand, later_demand), subtract(cost, later_cost)


@helper
def _tangent(hull: Floats, top: int, price: Wide) -> int:
    """The highest point whose edge below is no steeper than `price`, searched from the top."""
    low, high, stride = 0, top, 1
    while low < high:
        probe = max(high + 1 - stride, (low + high + 1) // 2)
        run, rise = _edge_below(hull, probe)
        if exceeds(rise, multiply(price, run)):
            high = probe - 1
        else:
            low = probe
        stride = min(2 * stride, top)
    return low


@helper
def classical_lots(data: Floats, ends: Ints) -> None:
    """Write the last period of each best lot to `ends`, at its start."""
    demand, setup, unit, holding = data[0], data[1], data[2], data[3]
    count = len(demand)
    hull = np.empty((count + 1, 4))
    hull_period = np.empty(count + 1, np.intp)
    hull[0], hull_period[0], top = 0.0, count, 0
    remaining = held = (0.0, 0.0)

    for start in range(count - 1, -1, -1):
        remaining = add(remaining, (demand[start], 0.0))
        held = add(held, (holding[start], 0.0))
        price = add(held, (unit[start], 0.0))
        touched = _tangent(hull, top, price)
        later_demand, later_cost = _point(hull, touched)
        cost = add(add(later_cost, (setup[start], 0.0)), multiply(price, subtract(remaining, later_demand)))
        if demand[start] == 0:
            if not exceeds(_point(hull, top)[1], cost):
                continue
            top -= 1
        ends[start] = hull_period[touched] - 1
        while top > 0:
            run, rise = _edge_below(hull, top)
            top_demand, top_cost = _point(hull, top)
            new_run, new_rise = subtract(remaining, top_demand), subtract(cost, top_cost)
            if not exceeds(multiply(rise, new_run), multiply(new_rise, run)):
                break
            top -= 1
        top += 1
        hull[top, 0] = remaining[0]
        hull[top, 1] = remaining[1]
        hull[top, 2] = cost[0]
        hull[top, 3] = cost[1]
        hull_period[top] = start

    # Keep only the chain of lots that the first period leads to.
    covered = -1
    for start in range(count):
        if start <= covered:
            ends[start] = -1
        covered = max(covered, ends[start])
