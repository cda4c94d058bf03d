"""An item or a portfolio by the cvxpy model alone, as a mixed-integer cone program.

    minimise  a·y + c·x + h·I + Σ r t    subject to  ‖W v‖_p ≤ t  for v = y, x and I

The solver gets the cones themselves, so this route shares no tangent with the Pyomo one.
"""

from typing import Any

import cvxpy as cp

from rww_models import CvxpyPortfolio, LotSizing, NoSolutionError, Portfolio, SolverError
from rww_models.formulations.cvxpy.formulation import Formulation, values_of
from rww_models.formulations.embedding import Embedding
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..backends.cvxpy_solvers import CvxpyBackend
from ..base.progress import gap_display
from ..base.settings import Settings
from ..base.solution import Solution
from ..verification.proof import Proof, none_found, scip_resolution
from ..verification.restating import at_a_fitting_scale, restate

_MEAN_DEMAND = 256  # well above the slack that a solver gives a bound of 0
_OBJECTIVE_SIZE = 2**12


def solve_whole_plan(problem: LotSizing | PortfolioArrays, settings: Settings) -> Solution[Any]:
    restated = restate(problem, settings.gap, _MEAN_DEMAND)
    solver = CvxpyBackend(settings, has_cones=not restated.is_linear)
    cost, constraints, items = _stated(restated.rest)

    def attempt(size: float) -> tuple[Proof, Solution[Any]]:
        unit, constant = size / _OBJECTIVE_SIZE, restated.least_cost
        model = cp.Problem(cp.Minimize((cost - constant) / unit), constraints)
        gap = settings.gap / 4 * size / (size + abs(constant))  # cvxpy keeps the constant from the solver
        found, fault = None, ""
        for each, its_gap in ((solver, gap), (solver.cautious(), 0.0)):  # strictness costs time
            with gap_display():
                outcome = each.run(model, settings.seconds_left(), its_gap)
            out_of_time = outcome.status == "time limit"
            if outcome.status == "infeasible" and not (restated.has_plan or found):
                raise restated.no_plan()
            if out_of_time and not outcome.has_solution:
                break
            outcome.required_objective(solver.name)
            try:
                proof = restated.proof(list(map(values_of, items)))
            except NoSolutionError as error:
                fault = str(error)
                continue
            doubt = scip_resolution(constant) if solver.name == "SCIP" else 0.0
            bound = None if outcome.bound is None else outcome.bound * unit - doubt
            plan = proof.with_bound(bound, "cvxpy", out_of_time=out_of_time)
            found = proof, Solution(plan, has_stalled=outcome.status == "stalled")
            if plan.status != "feasible" or outcome.is_cut_short or settings.seconds_left() == 0:
                break
        if found is None:
            raise none_found(out_of_time=True) if out_of_time else SolverError(f"{solver.name}: {fault}")
        return found

    return at_a_fitting_scale(restated, attempt)


def _stated(problem: LotSizing | Portfolio) -> tuple[Any, list[Any], list[Any]]:
    """The cost, the constraints, and each item's variables."""
    if isinstance(problem, Portfolio):
        whole = CvxpyPortfolio(problem)
        return whole.cost, whole.constraints, list(whole.item.values())
    item = Formulation(Embedding(problem))
    return item.cost, item.constraints, [item]
