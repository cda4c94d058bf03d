"""Runs the lot-scope kernels, and makes a plan of what they return."""

from collections.abc import Sequence
from itertools import repeat
from operator import add
from typing import Any

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.base.frozen import Floats, read_only
from rww_models.problem.feasibility import require_plan
from rww_models.problem.kinds import starts_short
from rww_models.problem.lot_sizing import forced_cost

from ..base.solution import Solution
from .kernels import solve_classical, solve_robust
from .stacking import stacked_data, stacked_uncertainty

_PROVEN = tuple(map(repeat, ("optimal", None, None, "dp")))


def solve_lot_scope(problem: LotSizing) -> Solution[Plan]:
    if starts_short(problem):
        require_plan(problem)
    (fields,), terms = chain_fields([problem], [problem], [1])
    return Solution(Plan(problem, *fields), terms[0, :-1])


def chain_fields(
    problems: Sequence[LotSizing], models: Sequence[LotSizing], counts: Sequence[int]
) -> tuple[list[Any], Floats]:
    """Each plan's fields after its problem, and the kernels' `terms`."""
    orders, terms = cheapest_lots(stacked_data(problems), models, counts)
    nominal, *penalties = zip(*terms[:, -1].tolist(), strict=True)
    costs = map(add, nominal, map(forced_cost, problems))
    return list(zip(orders, costs, *penalties, *_PROVEN, strict=False)), terms


def cheapest_lots(data: Floats, models: Sequence[LotSizing], counts: Sequence[int]) -> tuple[Floats, Floats]:
    """The kernels' `orders` and `terms`. Each model has the uncertainty of so many rows of `data` in turn.

    The kernels see only the periods in which an order can be placed, and leave zeros in the others.
    """
    items, periods = len(data), len(models[0].demand)
    orders, terms = np.zeros((items, periods)), np.zeros((items, periods + 1, 4))
    if models[0].is_certain:
        solve_classical(data, orders, terms)
    else:
        shapes, roots = stacked_uncertainty(models)
        solve_robust(data, shapes.repeat(counts, axis=0), roots, orders, terms)
    return read_only(orders), terms
