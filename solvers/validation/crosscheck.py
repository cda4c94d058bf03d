"""Solves a problem or a portfolio by every route, and compares the results."""

from collections.abc import Iterable, Mapping
from time import perf_counter
from typing import Any

import numpy as np

from rww_models import InfeasibleError, InputError, LotSizing, NoSolutionError, Plan, Portfolio, SolverError
from rww_models.base.limits import require_milp
from rww_models.plan.item import decisions_of

from ..base.settings import Settings
from ..base.solution import Solution
from ..routes import solution_of
from ..verification.conditioning import (
    avoidable_nominal_cost,
    least_cost,
    reference_cost,
    without_unavoidable_cost,
)
from ..verification.proof import scip_resolution
from .item_comparison import compare_item_plans
from .portfolio_comparison import compare_portfolio_plans
from .report import TOLERANCE, CrossCheck, Difference, Route

_NEARLY = 100 * TOLERANCE


def crosscheck(
    problem: LotSizing | Portfolio,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> CrossCheck:
    """Solve by routes that share no arithmetic, have the adversary evaluate each plan, and compare.

    Args:
        problem: The problem, or a portfolio.
        solver: The Pyomo route's solver. The default is HiGHS.
        time_limit: Seconds for each route.
        options: Options for the Pyomo route's solver.

    Raises:
        NoSolutionError: If a route stops without a proof, since there is then nothing to conclude.
    """
    return compare_routes(problem, Settings(solver, time_limit, options))


def compare_routes(problem: LotSizing | Portfolio, settings: Settings) -> CrossCheck:
    require_milp(len(problem.periods))
    routes, solutions, faults = _run_routes(problem, settings)
    if not solutions and all(isinstance(fault, InfeasibleError) for fault in faults.values()):
        raise faults["milp"]

    began, failures = (
        perf_counter(),
        [Difference(f"the {name} route failed: {e}") for name, e in faults.items()],
    )
    costs, differences = compare_plans(problem, solutions)
    if costs:
        cheapest = min(costs, key=costs.__getitem__)
        routes["adversary"] = Route(solutions[cheapest].plan, costs[cheapest], perf_counter() - began)
    if difference := next(filter(None, [*differences, *failures]), None):
        return CrossCheck("mismatch", routes, difference)

    for name, solution in solutions.items():
        if isinstance(problem, Portfolio) and solution.plan.status != "optimal":
            raise no_verdict(name, solution)  # it contradicts nothing, and proves nothing
    patterns = {_setups(solution.plan).tobytes() for solution in solutions.values()}
    return CrossCheck("same" if len(patterns) == 1 else "tie", routes)


def compare_plans(
    problem: LotSizing | Portfolio, solutions: Mapping[str, Solution[Any]]
) -> tuple[dict[str, float], Iterable[Difference | None]]:
    if isinstance(problem, Portfolio):
        return compare_portfolio_plans(problem, solutions)
    return compare_item_plans(problem, solutions)


def _run_routes(
    problem: LotSizing | Portfolio, settings: Settings
) -> tuple[dict[str, Route], dict[str, Solution[Any]], dict[str, SolverError]]:
    """By name: every route's line in the report, the solutions, and the faults of those that failed."""
    routes, solutions, faults = {}, {}, {}
    for name in ("dp", "milp", "cvxpy"):
        began = perf_counter()
        solver, options = (settings.solver, settings.options) if name == "milp" else (None, None)
        try:
            solution = solution_of(
                problem, name, Settings(solver, settings.time_limit, options, TOLERANCE / 2)
            )
        except InputError as error:
            if name == "milp":
                raise
            routes[name] = Route(None, None, 0.0, f"not run: {error}")
        except SolverError as error:
            if type(error) is NoSolutionError:  # out of time
                raise
            faults[name], routes[name] = error, Route(None, None, perf_counter() - began, "failed")
        else:
            routes[name] = Route(solution.plan, solution.plan.cost, perf_counter() - began)
            # A solver that the user has chosen is under test, and fails if it proves too little.
            is_excused = not (solver or options) and _is_nearly_proven(solution.plan, name)
            if isinstance(problem, Portfolio):
                solutions[name] = solution
            elif is_excused and name == "cvxpy" and not solution.has_stalled:
                routes[name] = routes[name]._replace(note=f"left out: it stopped {_with_its_gap(solution)}")
            elif is_excused or solution.has_stalled or solution.plan.status == "time limit":
                raise no_verdict(name, solution)
            else:
                solutions[name] = solution
    return routes, solutions, faults


def _is_nearly_proven(plan: Any, route: str) -> bool:
    """A solver's own rounding may keep its bound that short. A far weaker one shows a wrong model."""
    if plan.status != "feasible" or not isinstance(plan, Plan):
        return False
    avoidable = avoidable_nominal_cost(plan) + plan.cost - plan.nominal_cost
    near = _NEARLY * reference_cost(plan, avoidable)
    if route == "cvxpy":
        near += scip_resolution(least_cost(without_unavoidable_cost(plan.problem)[0]))
    return plan.cost - (plan.lower_bound or 0.0) <= near


def no_verdict(name: str, solution: Solution[Any]) -> NoSolutionError:
    gap = _with_its_gap(solution)
    if solution.plan.status == "time limit":
        return NoSolutionError(f"the {name} route reached the time limit {gap}; give more time")
    return NoSolutionError(f"the {name} route stopped {gap}; a time limit lets it go on")


def _with_its_gap(solution: Solution[Any]) -> str:
    return f"with a gap of {solution.plan.gap or np.inf:.2g}"


def _setups(plan: Any) -> Any:
    plans = plan.plans.values() if hasattr(plan, "plans") else [plan]
    return np.concatenate([decisions_of(own).setups for own in plans])
