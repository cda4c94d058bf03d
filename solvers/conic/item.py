"""One item by the cvxpy model alone: a MILP in lot scope, and a mixed-integer cone program in horizon scope.

    minimise  a·y + c·x + h·I + Σ r t    subject to  ‖W v‖_p ≤ t  for v = y, x and I

The solver gets the cones themselves, so this route shares no tangent with the Pyomo one.
"""

import cvxpy as cp
import numpy as np

from rww_models import LotSizing, Plan
from rww_models.formulations.cvxpy.formulation import Formulation, values_of
from rww_models.formulations.embedding import Embedding
from rww_models.formulations.reading import nearest_plan
from rww_models.problem.feasibility import no_plan, require_plan
from rww_models.problem.kinds import is_linear

from ..backends.cvxpy_solvers import CvxpyBackend
from ..base.progress import gap_display
from ..base.settings import Settings
from ..base.solution import Solution
from ..verification.conditioning import ConditionedProblem, dearest_necessary_lot, power_of_two
from ..verification.lot_paths import verified_solution
from ..verification.proof import Proof, at_a_fitting_scale


def solve_lot_scope(problem: LotSizing, settings: Settings) -> Solution[Plan]:
    require_plan(problem)
    solver = CvxpyBackend(settings)
    conditioned = ConditionedProblem(problem)
    item = Formulation(Embedding(conditioned.rest))
    lots = item.lots
    if not len(lots):
        return verified_solution(conditioned, lots, np.empty(0), None, solver.name, 1.0, "cvxpy")
    unit = power_of_two(dearest_necessary_lot(lots.end, lots.costs(conditioned.rest))) / 1024
    outcome = solver.run(
        cp.Problem(cp.Minimize(sum(item.terms) / unit), item.constraints), settings.seconds_left()
    )
    return verified_solution(conditioned, lots, item.share.value, outcome, solver.name, unit, "cvxpy")


def solve_whole_plan(problem: LotSizing, settings: Settings) -> Solution[Plan]:
    """For horizon scope, and for restricted orders."""
    has_plan = require_plan(problem)
    solver = CvxpyBackend(settings, has_cones=not is_linear(problem))
    conditioned = ConditionedProblem(
        problem, mean_demand=256
    )  # well above the slack that a solver gives a bound of 0
    item, constant = Formulation(Embedding(conditioned.rest)), conditioned.least_cost

    def attempt(size: float) -> tuple[Proof, Solution[Plan]]:
        unit = size / 2**12
        model = cp.Problem(cp.Minimize((sum(item.terms) - constant) / unit), item.constraints)
        gap = settings.gap / 4 * size / (size + abs(constant))  # cvxpy keeps the constant from the solver
        for each in dict.fromkeys([solver, solver.cautious()]):  # strictness costs time, so it comes second
            with gap_display():
                outcome = each.run(model, settings.seconds_left(), gap)
            if outcome.status == "infeasible" and not has_plan:
                raise no_plan(problem)
            outcome.required_objective(solver.name)
            proof = Proof(conditioned, settings, nearest_plan(conditioned.rest, values_of(item)))
            bound = max((outcome.bound or 0) * unit, 0)
            solution = proof.solution(bound, solver.name, "cvxpy", out_of_time=outcome.status == "time limit")
            if solution.plan.status != "feasible" or outcome.is_cut_short or settings.seconds_left() == 0:
                break
        return proof, solution._replace(has_stalled=outcome.status == "stalled")

    return at_a_fitting_scale(conditioned, attempt)
