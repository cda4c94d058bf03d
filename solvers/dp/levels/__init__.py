"""Restricted orders with certain costs, by a DP over the total that has arrived."""

import math

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.arrays import Arrays
from rww_models.base.frozen import Floats, read_only
from rww_models.feasibility import no_plan, require_plan

from ...settings import Settings
from ...solution import Solution
from ..compiling import kernel
from .grid import Grid
from .recursion import CLOSED, FREE, Levels, cheapest_levels, empty_levels, take_out_unavoidable


def solve_on_levels(grid: Grid, problem: LotSizing, _settings: Settings) -> Solution:
    view = Arrays(problem)
    setup, unit, holding = (cost.mean for cost in view.costs)
    rates = np.array([view.on_arrival(setup), np.roll(unit, view.lead), holding])
    found = np.zeros((3, len(setup)))
    if not _solve(empty_levels(view, grid), rates, view.lead, found):
        require_plan(view)
        raise no_plan(view)
    orders, level = read_only(view.on_placing(found[1])), found[2]
    terms = (
        setup @ (orders > 0),
        unit @ orders,
        holding @ level.clip(0),
        -view.backlog_cost @ level.clip(max=0),
    )
    return Solution(Plan(problem, orders, math.fsum(terms), 0.0, 0.0, 0.0, "optimal", None, None, "dp"), None)


@kernel
def _solve(levels: Levels, rates: Floats, lead: int, found: Floats) -> bool:
    fixed = np.full(rates.shape[1], FREE, np.int8)
    fixed[:lead] = CLOSED
    take_out_unavoidable(levels, rates, lead)
    return cheapest_levels(levels, rates, fixed, found[0], found[1], found[2])
