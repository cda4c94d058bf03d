"""Reads a plan out of the lot shares that a solver returned, and verifies it."""

import numpy as np

from rww_models import LotSizing, Plan, SolverError
from rww_models.frozen import Floats, read_only
from rww_models.lot_table import LotTable

from .solution import Solution

_SOLVER_TOLERANCE = 1e-6


def verified_solution(
    problem: LotSizing, floor: Floats, lots: LotTable, shares: Floats, objective: float, unit: float
) -> Solution:
    """`lots` and `objective` leave out the `floor` price of each period; `unit` is the solver's money."""
    chosen = lots.where(_path(problem, lots, shares))
    avoidable = float(chosen.costs(problem).sum())
    if abs(avoidable - objective) > _SOLVER_TOLERANCE * max(avoidable, unit):
        raise SolverError(
            f"the solver claims an objective of {objective:.10g} for a plan of {avoidable:.10g}"
        )

    orders, terms = np.zeros(len(floor)), np.zeros((len(floor), 4))
    orders[chosen.start], terms[chosen.start] = chosen.quantity, chosen.terms
    if len(chosen):
        unavoidable = np.add.reduceat(floor * problem._net_demand, chosen.start)
        terms[chosen.start, 0] += problem.setup_cost.mean[chosen.start] + unavoidable
    nominal, setup, unit_penalty, holding = terms.sum(axis=0).tolist()
    nominal += problem._opening_stock_cost()
    return Solution(Plan(problem, read_only(orders), nominal, setup, unit_penalty, holding, "optimal"), terms)


def _path(problem: LotSizing, lots: LotTable, shares: Floats) -> np.ndarray:
    """Follow the largest share from each node. Where plans tie, any path that carries flow is optimal."""
    tails, heads = lots.arcs(problem)
    path, node = [], 0
    demand_periods = np.flatnonzero(problem._net_demand)
    while node < len(demand_periods):
        first, stop = np.searchsorted(tails, [node, node + 1])
        if not shares[first:stop].sum() > _SOLVER_TOLERANCE:
            period = problem.periods[demand_periods[node]]
            raise SolverError(f"the solver's plan does not meet the demand of period {period}")
        path.append(first + shares[first:stop].argmax())
        node = heads[path[-1]]
    return np.array(path, dtype=np.intp)
