"""Solves `CvxpyLotSizing` by itself."""

import cvxpy as cp
import numpy as np

from rww_models import CvxpyLotSizing, InputError, LotSizing

from .conditioning import Restated, dearest_necessary_lot, power_of_two, rough_cost
from .cvxpy_backend import SCIP_TOLERANCE, run, solver_name
from .lot_paths import verified_solution
from .progress import gap_display
from .proof import Proof
from .settings import Settings
from .solution import Solution


def solve_lot_scope(problem: LotSizing, settings: Settings) -> Solution:
    name = solver_name(settings, "HIGHS")
    restated = Restated(problem)
    item = CvxpyLotSizing(restated.problem)
    lots = item._lots
    if not len(lots):
        return verified_solution(restated, lots, np.empty(0), None, name, 1.0, "cvxpy")
    unit = power_of_two(dearest_necessary_lot(lots.end, lots.costs(restated.problem))) / 1024
    outcome = run(cp.Problem(cp.Minimize(item.cost / unit), item.constraints), name, settings)
    return verified_solution(restated, lots, item._share.value, outcome, name, unit, "cvxpy")


def solve_horizon_scope(problem: LotSizing, settings: Settings) -> Solution:
    name = solver_name(settings, "HIGHS" if problem._is_linear else "SCIP")
    if name == "HIGHS" and not problem._is_linear:
        raise InputError("HiGHS takes no cones: use the solver SCIP, or method 'milp'")
    restated = Restated(problem, mean_demand=256)  # well above the slack that SCIP gives a bound of 0
    rest, item = restated.problem, CvxpyLotSizing(restated.problem)
    opening = rest._opening_stock_cost()
    size = rough_cost(rest)
    unit = size / 2**12
    model = cp.Problem(cp.Minimize((item.cost - opening) / unit), item.constraints)
    gap = settings.gap / 4 * size / (size + opening)  # cvxpy keeps the constant from the solver
    # SCIP is lax near a cone's tip, where an exposure far below the typical one lies. Strictness costs time.
    for tolerance in (SCIP_TOLERANCE, 1e-9):
        with gap_display():
            outcome = run(model, name, settings, gap, tolerance)
        outcome.required_objective(name)
        proof = Proof(restated, settings, item._embedding.priced(item.setup.value, item.order.value))
        bound = max((outcome.proven_bound or 0) * unit, 0)
        solution = proof.solution(bound, name, "cvxpy", out_of_time=outcome.status == "time limit")
        if solution.plan.status != "feasible" or name != "SCIP" or settings.seconds_left() == 0:
            break
    return solution
