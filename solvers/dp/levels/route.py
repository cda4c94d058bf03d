"""Restricted orders with certain costs, by a DP over the total that has arrived."""

import math
from collections.abc import Sequence

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.base.frozen import Bools, Floats, Ints, read_only
from rww_models.problem.arrays import Arrays
from rww_models.problem.feasibility import no_plan, require_plan

from ...base.settings import Settings
from ...base.solution import Solution
from ..compiling import kernel
from .grid import Grid
from .recursion import CLOSED, FREE, cheapest_levels, described, take_out_unavoidable, with_memory


def solve_on_levels(grid: Grid, problem: LotSizing, _settings: Settings) -> Solution:
    view = Arrays(problem)
    if (plan := cheapest_plans([view], [grid])[0]) is None:
        require_plan(view)
        raise no_plan(view)
    return Solution(plan, None)


def cheapest_plans(views: Sequence[Arrays], grids: Sequence[Grid]) -> list[Plan | None]:
    """For problems of one length, in one call, during which the GIL is free. None where there is no plan."""
    found = np.zeros((len(views), 3, len(views[0].periods)))
    has_plan = _solve(*stacked(views, grids), found)
    return [
        _plan(view, own) if solved else None for view, own, solved in zip(views, found, has_plan, strict=True)
    ]


def stacked(
    views: Sequence[Arrays], grids: Sequence[Grid]
) -> tuple[Ints, Floats, Floats, Floats, Ints, Floats]:
    places, figures, sizes = map(np.array, zip(*map(described, views, grids), strict=True))
    corners = np.zeros((len(grids), max(len(grid.corners) for grid in grids)))
    rates = np.zeros((len(views), 3, places.shape[2]))
    for view, grid, padded, own in zip(views, grids, corners, rates, strict=True):
        setup, unit, holding = (cost.mean for cost in view.costs)
        own[:], padded[: len(grid.corners)] = (
            (view.on_arrival(setup), view.on_arrival(unit), holding),
            grid.corners,
        )
    return places, figures, sizes, corners, np.array([view.lead for view in views], np.intp), rates


def _plan(view: Arrays, found: Floats) -> Plan:
    setup, unit, holding = (cost.mean for cost in view.costs)
    orders, level = read_only(view.on_placing(found[1]).copy()), found[2]
    late = -view.backlog_cost @ np.minimum(level, 0) if view.allows_backlog else 0.0
    terms = setup @ (orders > 0), unit @ orders, holding @ np.maximum(level, 0), late
    return Plan(view.problem, orders, math.fsum(terms), 0.0, 0.0, 0.0, "optimal", None, None, "dp")


@kernel
def _solve(
    places: Ints, figures: Floats, sizes: Floats, corners: Floats, leads: Ints, rates: Floats, found: Floats
) -> Bools:
    has_plan = np.empty(len(rates), np.bool_)
    for i in range(len(rates)):
        levels = with_memory(places[i], figures[i], sizes[i], corners[i])
        fixed = np.full(rates.shape[2], FREE, np.int8)
        fixed[: leads[i]] = CLOSED
        take_out_unavoidable(levels, rates[i], leads[i])
        has_plan[i] = cheapest_levels(levels, rates[i], fixed, found[i, 0], found[i, 1], found[i, 2])
    return has_plan
