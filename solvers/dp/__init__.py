"""The native dynamic program."""

from collections.abc import Sequence

import numpy as np

from rww_models import LotSizing, Plan, UncertainCost
from rww_models.frozen import Floats, read_only

from ..settings import Settings
from ..solution import Solution
from .kernels import solve_classical, solve_robust

_NO_ROOT = read_only(np.zeros((1, 1)))


def solve_dp(problem: LotSizing, _settings: Settings) -> Solution:
    orders, terms = _run_kernel([problem])
    return Solution(_plan(problem, orders[0], *np.add.reduce(terms[0]).tolist()), terms[0])


def _run_kernel(problems: Sequence[LotSizing]) -> tuple[Floats, Floats]:
    """Solve problems of one length that share their roots, in one call."""
    data = stacked_data(problems)
    items, _, periods = data.shape
    orders, terms = np.zeros((items, periods)), np.zeros((items, periods, 4))
    if problems[0].is_certain:
        solve_classical(data, orders, terms)
    else:
        solve_robust(data, stacked_shapes(problems), roots(problems[0]), orders, terms)
    return read_only(orders), terms


def _plan(
    problem: LotSizing, orders: Floats, nominal: float, setup: float, unit: float, holding: float
) -> Plan:
    return Plan(problem, orders, nominal + problem._opening_stock_cost(), setup, unit, holding, "optimal")


def stacked_data(problems: Sequence[LotSizing]) -> Floats:
    rows: list[Floats] = []
    for problem in problems:
        rows += (
            problem._net_demand,
            problem.setup_cost.mean,
            problem.unit_cost.mean,
            problem.holding_cost.mean,
        )
    return np.array(rows).reshape(len(problems), 4, -1)


def stacked_shapes(problems: Sequence[LotSizing]) -> Floats:
    shapes: list[float] = []
    for problem in problems:
        for cost in problem._costs:
            shapes += (cost.radius * cost._root.scale if cost._root else 0.0), cost.q
    return np.array(shapes).reshape(len(problems), 6)


def roots(problem: LotSizing) -> tuple[Floats, Floats, Floats]:
    return _entries(problem.setup_cost), _entries(problem.unit_cost), _entries(problem.holding_cost)


def _entries(cost: UncertainCost) -> Floats:
    return cost._root.entries if cost._root and cost.radius else _NO_ROOT
