"""Solves one problem by every route and compares the results."""

from collections.abc import Mapping
from itertools import combinations
from time import perf_counter
from typing import Any

from rww_models import Attack, InputError, LotSizing, NoSolutionError, Portfolio, SolverError
from rww_models.base.frozen import Floats
from rww_models.base.limits import require_milp
from rww_models.evaluation.adversary.plans import attack_by_lot

from ..base.settings import Settings
from ..base.solution import Solution
from ..routes import choose_route
from .item_comparison import cost_gap, first_differing_period, misstatement
from .report import TOLERANCE, CrossCheck, Difference, Route
from .roots_and_netting import false_root, false_stock


def crosscheck(
    problem: LotSizing | Portfolio,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> CrossCheck:
    """Solve by routes that share no arithmetic, have the adversary price each plan, and compare.

    Args:
        problem: The problem, or a portfolio.
        solver: The Pyomo route's solver. The default is HiGHS.
        time_limit: Seconds for each route.
        options: Options for the Pyomo route's solver.

    Raises:
        NoSolutionError: If a route runs out of time, since there is then nothing to conclude.
    """
    if isinstance(problem, Portfolio):
        from .portfolio_comparison import compare_portfolio_routes

        return compare_portfolio_routes(problem, Settings(solver, time_limit, options))
    return compare_routes(problem, Settings(solver, time_limit, options))


def compare_routes(problem: LotSizing, settings: Settings) -> CrossCheck:
    require_milp(len(problem.periods))
    routes: dict[str, Route] = {}
    solutions: dict[str, Solution] = {}
    differences = [false_root(problem)]
    for name in ("dp", "milp", "cvxpy"):
        began = perf_counter()
        try:
            solution = solutions[name] = _solve(name, problem, settings)
            routes[name] = Route(solution.plan, solution.plan.cost, perf_counter() - began)
        except InputError as error:
            if name == "milp":
                raise
            routes[name] = Route(None, None, 0.0, f"not run: {error}")
        except NoSolutionError:
            raise
        except SolverError as error:
            routes[name] = Route(None, None, perf_counter() - began, "failed")
            differences.append(Difference(f"the {name} route failed: {error}"))

    differences += (false_stock(name, solution.plan) for name, solution in solutions.items())
    began = perf_counter()
    attacked = _attacks(solutions)
    attacks = {name: attack for name, (attack, _) in attacked.items()}
    differences += (misstatement(name, solution, *attacked[name]) for name, solution in solutions.items())
    pairs = [
        ((a, b), (solutions[a].plan, solutions[b].plan), (attacks[a], attacks[b]))
        for a, b in combinations(solutions, 2)
    ]
    differences += (cost_gap(*pair) for pair in pairs)
    if attacks:
        winner = min(attacks, key=lambda name: attacks[name].cost)
        plan, attack = solutions[winner].plan, attacks[winner]
        routes["adversary"] = Route(plan, attack.cost, perf_counter() - began)

    if difference := next(filter(None, differences), None):
        return CrossCheck("mismatch", routes, difference)
    differ = any(first_differing_period(*plans) is not None for _, plans, _ in pairs)
    return CrossCheck("tie" if differ else "same", routes)


def _solve(name: str, problem: LotSizing, settings: Settings) -> Solution:
    solver, options = (settings.solver, settings.options) if name == "milp" else (None, None)
    own = Settings(solver, settings.time_limit, options, gap=TOLERANCE / 2)
    solution = choose_route(problem, name, own).run(problem, own)
    if solution.plan.status == "time limit":
        raise NoSolutionError(
            f"the {name} route reached the time limit with a gap of {solution.plan.gap:.2g}"
        )
    if solution.has_stalled:
        raise NoSolutionError(
            f"the {name} route stopped with a gap of {solution.plan.gap:.2g}; a time limit lets it go on"
        )
    return solution


def _attacks(solutions: dict[str, Solution]) -> dict[str, tuple[Attack, Floats]]:
    """One attack on each distinct plan."""
    by_plan: dict[bytes, tuple[Attack, Floats]] = {}
    attacks = {}
    for name, solution in solutions.items():
        plan = solution.plan
        key = plan.setups.tobytes() + plan.orders.tobytes()
        attacks[name] = by_plan[key] = by_plan.get(key) or attack_by_lot(plan)
    return attacks
