"""Solves `CvxpyLotSizing` by itself."""

import cvxpy as cp
import numpy as np

from rww_models import CvxpyLotSizing, LotSizing

from .conditioning import Restated, dearest_necessary_lot, power_of_two
from .cvxpy_backend import run, solver_name
from .lot_paths import verified_solution
from .settings import Settings
from .solution import Solution


def solve_lot_scope(problem: LotSizing, settings: Settings) -> Solution:
    name = solver_name(settings, "HIGHS")
    restated = Restated(problem)
    item = CvxpyLotSizing(restated.problem)
    lots = item._lots
    if not len(lots):
        return verified_solution(restated, lots, np.empty(0), None, name, 1.0)
    unit = power_of_two(dearest_necessary_lot(lots.end, lots.costs(restated.problem))) / 1024
    outcome = run(cp.Problem(cp.Minimize(item.cost / unit), item.constraints), name, settings)
    return verified_solution(restated, lots, item._share.value, outcome, name, unit)
