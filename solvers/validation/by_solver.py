"""A solver that Pyomo or cvxpy knows, as a contestant.

The routes rescale a problem and take out its constants, which would hide a solver that cannot cope with
those. So the very smallest problems also go to it as they are written.
"""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rww_models import LotSizing, SolverError
from rww_models.formulations.pyomo.export import exported
from rww_models.problem.lot_sizing import costs_of

from ..backends.pyomo_solvers import backend
from ..base.settings import Settings
from ..base.solution import Solution
from ..routes import solution_of
from .features import Problem, features_of
from .judging import Contestant
from .model_answers import checked_solution
from .report import TOLERANCE
from .solution_files import Answer

_MOST_PERIODS, _LARGEST = 3, 2**25
_CONSTANT = 10**5


def by_route(method: str, settings: Settings) -> Contestant:
    def answer(problem: Problem) -> Solution[Any]:
        solution = solution_of(problem, method, replace(settings, gap=TOLERANCE / 2))
        if method != "milp" or not goes_unscaled(problem):
            return solution
        try:
            unscaled = _unscaled(problem, settings)
        except SolverError as error:
            raise SolverError(f"unscaled, {error}") from None
        return unscaled if unscaled.plan.cost > solution.plan.cost else solution

    return Contestant(method, answer, must_prove=True)


def goes_unscaled(problem: Problem) -> bool:
    """Its figures are whole, and any solver's tolerances can tell them apart."""
    if not isinstance(problem, LotSizing) or len(problem.periods) > _MOST_PERIODS or features_of(problem):
        return False
    figures = np.array([problem.demand, *(cost.mean for cost in costs_of(problem))])
    return bool((figures % 1 == 0).all() and np.abs(figures).max() <= _LARGEST)


def _unscaled(problem: Problem, settings: Settings) -> Solution[Any]:
    with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as scratch:
        model, names = exported(problem, Path(scratch) / "model.mps")
        model.cost.expr += _CONSTANT
        solver = backend(settings.solver, settings.options)
        outcome = solver.run(model, settings.time_limit)
        objective = outcome.required_objective(solver.name)
        values = {name: part.value or 0.0 for name, part in names.items() if part.is_variable_type()}
        is_proven = outcome.status == "optimal" and not settings.options
        return checked_solution(model, names, Answer(values, objective, is_proven=is_proven))
