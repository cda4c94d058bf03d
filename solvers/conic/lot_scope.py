"""Lot scope by the cvxpy model alone, which is a MILP over the shares of lots."""

import cvxpy as cp
import numpy as np

from rww_models import LotSizing, Plan
from rww_models.formulations.cvxpy.formulation import Formulation
from rww_models.formulations.embedding import Embedding
from rww_models.problem.feasibility import require_plan

from ..backends.cvxpy_solvers import CvxpyBackend
from ..base.settings import Settings
from ..base.solution import Solution
from ..verification.conditioning import ConditionedProblem, dearest_necessary_lot, power_of_two
from ..verification.lot_paths import verified_solution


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
