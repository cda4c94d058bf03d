"""Runs the lot-scope kernels for one problem or a batch, and makes plans of what they return."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.base.frozen import Floats, read_only
from rww_models.problem.feasibility import require_plan
from rww_models.problem.kinds import couples_lots, is_a_chain_of_lots, starts_short
from rww_models.problem.lot_sizing import forced_cost

from ..base.solution import Solution
from .kernels import solve_classical, solve_robust
from .piecewise.route import plan_fields
from .stacking import by_layout, stacked_data, stacked_uncertainty


def solve_lot_scope(problem: LotSizing) -> Solution[Plan]:
    if starts_short(problem):
        require_plan(problem)
    orders, terms = _run_kernel([problem])
    return Solution(Plan(problem, *_plan_fields(problem, orders[0], terms[0, -1].tolist())), terms[0, :-1])


def solve_batch(problems: Sequence[LotSizing]) -> list[Any]:
    """Each plan's fields after its problem. Alike problems share one call, during which the GIL is free.

    None is for a problem that must go by itself: one that needs a search or much memory, or has no plan.
    """
    fields: list[Any] = [None] * len(problems)
    chains: list[int] = []
    restricted: dict[int, list[int]] = {}
    for index, problem in enumerate(problems):
        if is_a_chain_of_lots(problem):
            if not starts_short(problem):
                chains.append(index)
        elif not couples_lots(problem):
            restricted.setdefault(len(problem.periods), []).append(index)
    for alike in by_layout([problems[index] for index in chains]):
        indices = [chains[at] for at in alike]
        orders, terms = _run_kernel([problems[index] for index in indices])
        for index, quantities, totals in zip(indices, orders, terms[:, -1].tolist(), strict=True):
            fields[index] = _plan_fields(problems[index], quantities, totals)
    for indices in restricted.values():
        for index, own in zip(indices, plan_fields([problems[index] for index in indices]), strict=True):
            fields[index] = own
    return fields


def _run_kernel(problems: Sequence[LotSizing]) -> tuple[Floats, Floats]:
    """The kernels see only the periods in which an order can be placed, and leave zeros in the others."""
    data = stacked_data(problems)
    items, periods = len(problems), len(problems[0].demand)
    orders, terms = np.zeros((items, periods)), np.zeros((items, periods + 1, 4))
    if problems[0].is_certain:
        solve_classical(data, orders, terms)
    else:
        solve_robust(data, *stacked_uncertainty(problems), orders, terms)
    return read_only(orders), terms


def _plan_fields(problem: LotSizing, orders: Floats, totals: list[float]) -> tuple[Any, ...]:
    nominal, setup, unit, holding = totals
    return orders, nominal + forced_cost(problem), setup, unit, holding, "optimal", None, None, "dp"
