"""Solves `CvxpyLotSizing` by itself."""

import cvxpy as cp
import numpy as np

from rww_models import InputError, LotSizing
from rww_models.arrays import Arrays
from rww_models.cvxpy_model.formulation import Formulation
from rww_models.embedding import Embedding

from ..cvxpy_backend import SCIP_TOLERANCE, run, solver_name
from ..progress import gap_display
from ..settings import Settings
from ..solution import Solution
from ..verifying.conditioning import Restated, dearest_necessary_lot, power_of_two, rough_cost
from ..verifying.lot_paths import verified_solution
from ..verifying.proof import Proof


def solve_lot_scope(problem: LotSizing, settings: Settings) -> Solution:
    name = solver_name(settings, "HIGHS")
    restated = Restated(problem)
    item = Formulation(Embedding(restated.rest.problem))
    lots = item.lots
    if not len(lots):
        return verified_solution(restated, lots, np.empty(0), None, name, 1.0, "cvxpy")
    unit = power_of_two(dearest_necessary_lot(lots.end, lots.costs(restated.rest))) / 1024
    outcome = run(cp.Problem(cp.Minimize(sum(item.terms) / unit), item.constraints), name, settings)
    return verified_solution(restated, lots, item.share.value, outcome, name, unit, "cvxpy")


def solve_horizon_scope(problem: LotSizing, settings: Settings) -> Solution:
    name = solver_name(settings, "HIGHS" if Arrays(problem).is_linear else "SCIP")
    if name == "HIGHS" and not Arrays(problem).is_linear:
        raise InputError("HiGHS takes no cones: use the solver SCIP, or method 'milp'")
    restated = Restated(problem, mean_demand=256)  # well above the slack that SCIP gives a bound of 0
    rest, embedding = restated.rest, Embedding(restated.rest.problem)
    item = Formulation(embedding)
    opening = rest.forced_cost
    size = rough_cost(rest)
    unit = size / 2**12
    model = cp.Problem(cp.Minimize((sum(item.terms) - opening) / unit), item.constraints)
    gap = settings.gap / 4 * size / (size + opening)  # cvxpy keeps the constant from the solver
    # SCIP is lax near a cone's tip, where an exposure far below the typical one lies. Strictness costs time.
    for tolerance in (SCIP_TOLERANCE, 1e-9):
        with gap_display():
            outcome = run(model, name, settings, gap, tolerance)
        outcome.required_objective(name)
        proof = Proof(restated, settings, embedding.priced(item.setup.value, item.order.value))
        bound = max((outcome.proven_bound or 0) * unit, 0)
        solution = proof.solution(bound, name, "cvxpy", out_of_time=outcome.status == "time limit")
        if solution.plan.status != "feasible" or name != "SCIP" or settings.seconds_left() == 0:
            break
    return solution
