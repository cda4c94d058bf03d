"""Solves one problem by every route and compares the results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from time import perf_counter
from typing import Any

from rww_models import Attack, LotSizing, NoSolutionError, SolverError, adversary

from ..routes import route
from ..settings import Settings
from ..solution import Solution
from .referee import cost_gap, first_differing_period, misstatement
from .report import CrossCheck, Difference, Route, Verdict


def crosscheck(
    problem: LotSizing,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> CrossCheck:
    """Solve by routes that share no arithmetic, have the adversary price each plan, and compare.

    Args:
        problem: The problem.
        solver: The Pyomo route's solver. The default is HiGHS.
        time_limit: Seconds for each route.
        options: Options for the Pyomo route's solver.

    Raises:
        NoSolutionError: If a route runs out of time, since there is then nothing to conclude.
    """
    return compare_routes(problem, Settings(solver, time_limit, options), ("dp", "milp", "cvxpy"))


def compare_routes(problem: LotSizing, settings: Settings, methods: Sequence[str]) -> CrossCheck:
    routes: dict[str, Route] = {}
    solutions: dict[str, Solution] = {}
    failure = None
    for name in methods:
        run = route(name, problem.scope)
        own = replace(settings) if name == "milp" else replace(settings, solver=None, options=None)
        try:
            solution = solutions[name] = run(problem, own)
        except NoSolutionError:
            raise
        except SolverError as error:
            routes[name] = Route(None, None, perf_counter() - own.began, "failed")
            failure = failure or Difference(f"the {name} route failed: {error}")
            continue
        plan = solution.plan
        if plan.status == "time limit":
            raise NoSolutionError(f"the {name} route reached the time limit with a gap of {plan.gap:.2g}")
        routes[name] = Route(plan, plan.cost, perf_counter() - own.began)

    began = perf_counter()
    attacks = _attacks(solutions)
    if attacks:
        winner = min(attacks, key=lambda name: attacks[name].cost)
        routes["adversary"] = Route(solutions[winner].plan, attacks[winner].cost, perf_counter() - began)
    verdict, difference = ("mismatch", failure) if failure else _judge(solutions, attacks)
    return CrossCheck(verdict, routes, difference)


def _attacks(solutions: dict[str, Solution]) -> dict[str, Attack]:
    """One attack on each distinct plan."""
    by_plan: dict[bytes, Attack] = {}
    attacks = {}
    for name, (plan, _) in solutions.items():
        key = plan.setups.tobytes() + plan.orders.tobytes()
        attacks[name] = by_plan[key] = by_plan.get(key) or adversary(plan)
    return attacks


def _judge(solutions: dict[str, Solution], attacks: dict[str, Attack]) -> tuple[Verdict, Difference | None]:
    for name, solution in solutions.items():
        if difference := misstatement(name, solution, attacks[name]):
            return "mismatch", difference
    verdict: Verdict = "same"
    for one, other in combinations(solutions, 2):
        plans = solutions[one].plan, solutions[other].plan
        if difference := cost_gap((one, other), plans, (attacks[one], attacks[other])):
            return "mismatch", difference
        if first_differing_period(*plans) is not None:
            verdict = "tie"
    return verdict, None
