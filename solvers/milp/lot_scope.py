"""Lot scope as a Pyomo MILP: the shortest-path formulation of `LotSizingBlock`, by itself.

    minimise  Σ_s a_s y_s + Σ_{s,e} lot(s, e) z[s, e]    over unit flows z, with Σ_e z[s, e] ≤ y_s

Its relaxation is integral. What every plan pays is taken out first, and dominated lots are dropped.
"""

import numpy as np
import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock, Plan
from rww_models.evaluation.lot_table import lot_table
from rww_models.formulations.pyomo.linear import values
from rww_models.problem.feasibility import require_plan

from ..backends.pyomo_solvers import backend
from ..base.settings import Settings
from ..base.solution import Solution
from ..verification.conditioning import ConditionedProblem, dearest_necessary_lot, power_of_two
from ..verification.lot_paths import verified_solution
from .reduction import undominated


def solve_lot_scope(problem: LotSizing, settings: Settings) -> Solution[Plan]:
    require_plan(problem)
    solver = backend(settings.solver, settings.options, "path")
    conditioned = ConditionedProblem(problem)
    rest = conditioned.rest
    lots = lot_table(rest)
    if not len(lots):
        return verified_solution(conditioned, lots, np.empty(0), None, solver.name, 1.0, "milp")
    unit = power_of_two(dearest_necessary_lot(lots.end, lots.costs(rest))) / 1024
    lots = undominated(rest, lots)
    model = pyo.ConcreteModel()
    model.item = LotSizingBlock(problem=rest, _lots=lots)
    for t in np.setdiff1d(np.arange(len(rest.periods)), lots.start).tolist():
        model.item.setup[rest.periods[t]].fix(0)  # no lot starts there, and its cost may be prohibitive
    model.total = pyo.Objective(expr=model.item.cost / unit)
    outcome = solver.run(model, settings.seconds_left())
    return verified_solution(
        conditioned, lots, values(model.item.share.values()), outcome, solver.name, unit, "milp"
    )
