"""Runs the DP over levels for problems with certain costs, and makes plans of what it returns."""

import math
from collections.abc import Sequence

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.base.frozen import Bools, Floats, Ints, read_only
from rww_models.problem.feasibility import no_plan, require_plan
from rww_models.problem.lot_sizing import costs_of, netting_of, restrictions_of

from ...base.solution import Solution
from ..compiling import kernel
from .grid import Grid
from .recursion import CLOSED, FREE, cheapest_levels, described, take_out_unavoidable, with_memory


def solve_on_levels(problem: LotSizing, grid: Grid) -> Solution[Plan]:
    if (plan := cheapest_plans([problem], [grid])[0]) is None:
        require_plan(problem)
        raise no_plan(problem)
    return Solution(plan, None)


def cheapest_plans(problems: Sequence[LotSizing], grids: Sequence[Grid]) -> list[Plan | None]:
    """For problems of one length, in one call, during which the GIL is free. None where there is no plan."""
    found = np.zeros((len(problems), 3, len(problems[0].periods)))
    has_plan = _solve(*stacked(problems, grids), found)
    return [
        _plan(problem, own) if solved else None
        for problem, own, solved in zip(problems, found, has_plan, strict=True)
    ]


def stacked(
    problems: Sequence[LotSizing], grids: Sequence[Grid]
) -> tuple[Ints, Floats, Floats, Floats, Ints, Floats]:
    places, figures, sizes = map(np.array, zip(*map(described, problems, grids), strict=True))
    corners = np.zeros((len(grids), max(len(grid.corners) for grid in grids)))
    rates = np.zeros((len(problems), 3, places.shape[2]))
    for problem, grid, padded, own in zip(problems, grids, corners, rates, strict=True):
        setup, unit, holding = (cost.mean for cost in costs_of(problem))
        own[:] = (netting_of(problem).on_arrival(setup), netting_of(problem).on_arrival(unit), holding)
        padded[: len(grid.corners)] = grid.corners
    return (
        places,
        figures,
        sizes,
        corners,
        np.array([netting_of(problem).lead for problem in problems], np.intp),
        rates,
    )


def _plan(problem: LotSizing, found: Floats) -> Plan:
    setup, unit, holding = (cost.mean for cost in costs_of(problem))
    orders, level = read_only(netting_of(problem).on_placing(found[1]).copy()), found[2]
    restrictions = restrictions_of(problem)
    late = -restrictions.backlog_cost @ np.minimum(level, 0) if restrictions.allows_backlog else 0.0
    terms = setup @ (orders > 0), unit @ orders, holding @ np.maximum(level, 0), late
    return Plan(problem, orders, math.fsum(terms), 0.0, 0.0, 0.0, "optimal", None, None, "dp")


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
