"""Reads a plan out of the lot shares that a solver returned, and verifies it."""

import numpy as np

from rww_models import LotSizing, Plan, SolverError
from rww_models.base.frozen import Floats, Ints, read_only
from rww_models.evaluation.lot_table import LotTable
from rww_models.plan.item import Method, Status
from rww_models.problem.lot_sizing import forced_cost, netting_of

from ..base.solution import Outcome, Solution
from .conditioning import ConditionedProblem
from .proof import SOLVER_TOLERANCE


def verified_solution(
    conditioned: ConditionedProblem,
    lots: LotTable,
    shares: Floats,
    outcome: Outcome | None,
    solver: str,
    unit: float,
    method: Method,
) -> Solution[Plan]:
    """`unit` is the cost scale in which the solver counted. With no demand there is no outcome."""
    problem = conditioned.original
    outcome = outcome or Outcome("optimal", 0.0, 0.0)
    objective = outcome.required_objective(solver) * unit
    chosen = lots.where(_path(problem, lots, shares))
    avoidable = float(chosen.costs(conditioned.rest).sum())
    noise = SOLVER_TOLERANCE * max(avoidable, unit)
    # An unfinished search may hold setups that nothing uses, or several paths, and so cost more.
    if outcome.status == "optimal" and abs(avoidable - objective) > noise:
        raise SolverError(f"{solver} claims an objective of {objective:.10g} for a plan of {avoidable:.10g}")
    slack = avoidable - max((outcome.bound or 0) * unit, 0)
    status: Status = "time limit" if outcome.status == "time limit" else "feasible"
    if outcome.status == "optimal" and slack <= noise:  # the user's options may let it stop short of a proof
        status = "optimal"

    count = len(problem.periods)
    orders, terms = np.zeros(count), np.zeros((count, 4))
    orders[chosen.start] = chosen.quantity * conditioned.quantity_unit
    terms[chosen.start] = chosen.terms
    netting = netting_of(problem)
    if len(chosen):
        unavoidable = np.add.reduceat(conditioned.floor * netting.net_demand, chosen.start + netting.lead)
        terms[chosen.start, 0] += problem.setup_cost.mean[chosen.start] + unavoidable
    totals = terms.sum(axis=0) + np.array([forced_cost(problem), 0, 0, 0])
    nominal, setup, unit_penalty, holding = totals.tolist()
    bound = None if status == "optimal" else float(totals.sum()) - slack
    plan = Plan(
        problem, read_only(orders), nominal, setup, unit_penalty, holding, status, bound, None, method
    )
    return Solution(plan, terms, outcome.status == "stalled")


def _path(problem: LotSizing, lots: LotTable, shares: Floats) -> Ints:
    """Follow the largest share from each node. Where plans tie, any path that carries flow is optimal."""
    tails, heads = lots.arcs(problem)
    path, node = [], 0
    demand_periods = np.flatnonzero(netting_of(problem).net_demand)
    while node < len(demand_periods):
        first, stop = np.searchsorted(tails, [node, node + 1])
        if not shares[first:stop].sum() > SOLVER_TOLERANCE:
            period = problem.periods[demand_periods[node]]
            raise SolverError(f"the solver's plan does not meet the demand of period {period}")
        path.append(first + shares[first:stop].argmax())
        node = heads[path[-1]]
    return np.array(path, dtype=np.intp)
