"""A portfolio by the cvxpy model alone."""

import math

import cvxpy as cp

from rww_models import CvxpyPortfolio, InfeasibleError, NoSolutionError, PortfolioPlan, SolverError
from rww_models.formulations.cvxpy.formulation import values_of
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..backends.cvxpy_solvers import CvxpyBackend
from ..base.progress import gap_display
from ..base.settings import Settings
from ..base.solution import Solution
from ..verification.portfolios import RescaledPortfolio, none_found, with_proof

_OBJECTIVE_SIZE = 2**14


def solve_portfolio(arrays: PortfolioArrays, settings: Settings) -> Solution[PortfolioPlan]:
    solver = CvxpyBackend(settings, has_cones=not arrays.is_linear)
    scaled = RescaledPortfolio(arrays)
    stated, unit = CvxpyPortfolio(scaled.arrays.portfolio), scaled.size / _OBJECTIVE_SIZE
    model = cp.Problem(cp.Minimize(stated.cost / unit), stated.constraints)
    plan, fault = None, ""
    for each, gap in ((solver, settings.gap / 2), (solver.cautious(), 0.0)):  # strictness costs time
        with gap_display():
            outcome = each.run(model, settings.seconds_left(), gap)
        out_of_time = outcome.status == "time limit"
        if outcome.status == "infeasible" and plan is None:
            raise InfeasibleError
        if out_of_time and not outcome.has_solution:
            break
        outcome.required_objective(solver.name)
        try:
            found = scaled.plan(map(values_of, stated.item.values()))
        except NoSolutionError as error:
            fault = str(error)
            continue
        bound = -math.inf if outcome.bound is None else outcome.bound * unit
        plan = with_proof(found, bound, settings.gap, "cvxpy", out_of_time=out_of_time)
        if plan.status != "feasible" or outcome.is_cut_short:
            break
    if plan is None:
        raise none_found(out_of_time=True) if out_of_time else SolverError(f"{solver.name}: {fault}")
    return Solution(plan)
