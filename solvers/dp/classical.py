"""Certain costs in O(T log T), by the convex hull of Wagelmans, van Hoesel and Kolen (1992).

Holding to the horizon is folded into the price, p_s = c_s + h_s + … + h_T, which adds the same to every plan.
With D(k) for the demand from period k on, and G(k) for the least cost from k on,

    G(s) = a_s + min over k > s of  p_s (D(s) − D(k)) + G(k)

Each period is a point (D, G), and the best k is where a line of slope p_s touches the points' lower hull. The
sums grow with T² while the differences that decide do not, so they are kept in double-double numbers.
"""

from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats, Ints

from ..jit.compiling import helper
from .double_double import Wide, add, exceeds, multiply, subtract
from .stacking import DEMAND, HOLDING, SETUP, UNIT


class Hull(NamedTuple):
    """A stack of points, the earliest period on top. Each figure is a row of two floats."""

    demand: Floats  # D
    cost: Floats  # G
    period: Ints


@helper
def _point(hull: Hull, index: int) -> tuple[Wide, Wide]:
    return (hull.demand[index, 0], hull.demand[index, 1]), (hull.cost[index, 0], hull.cost[index, 1])


@helper
def _set_point(hull: Hull, index: int, demand: Wide, cost: Wide, period: int) -> None:
    hull.demand[index, 0], hull.demand[index, 1] = demand
    hull.cost[index, 0], hull.cost[index, 1] = cost
    hull.period[index] = period


@helper
def _edge_below(hull: Hull, index: int) -> tuple[Wide, Wide]:
    demand, cost = _point(hull, index)
    later_demand, later_cost = _point(hull, index - 1)
    return subtract(demand, later_demand), subtract(cost, later_cost)


@helper
def _tangent(hull: Hull, top: int, price: Wide) -> int:
    """The highest point whose edge below is no steeper than `price`, by galloping from the top."""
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
    demand, setup, unit, holding = data[DEMAND], data[SETUP], data[UNIT], data[HOLDING]
    count = len(demand)
    hull = Hull(np.empty((count + 1, 2)), np.empty((count + 1, 2)), np.empty(count + 1, np.intp))
    remaining = held = (0.0, 0.0)  # D, and the holding part of p
    top = 0
    _set_point(hull, top, remaining, (0.0, 0.0), count)

    for start in range(count - 1, -1, -1):
        remaining = add(remaining, (demand[start], 0.0))
        held = add(held, (holding[start], 0.0))
        price = add(held, (unit[start], 0.0))
        touched = _tangent(hull, top, price)
        later_demand, later_cost = _point(hull, touched)
        purchase = multiply(price, subtract(remaining, later_demand))
        cost = add(add(later_cost, (setup[start], 0.0)), purchase)
        if demand[start] == 0:  # it has the D of the top point, and only the cheaper of the two stays
            if not exceeds(_point(hull, top)[1], cost):
                continue
            top -= 1
        ends[start] = hull.period[touched] - 1
        while top > 0:  # drop the points that the new one lifts off the hull
            run, rise = _edge_below(hull, top)
            top_demand, top_cost = _point(hull, top)
            new_run, new_rise = subtract(remaining, top_demand), subtract(cost, top_cost)
            if not exceeds(multiply(rise, new_run), multiply(new_rise, run)):
                break
            top -= 1
        top += 1
        _set_point(hull, top, remaining, cost, start)

    # Keep only the chain of lots that the first period leads to.
    covered = -1
    for start in range(count):
        if start <= covered:
            ends[start] = -1
        covered = max(covered, ends[start])
