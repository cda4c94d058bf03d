"""The one judge: holds a contestant's answer against the DP's, with the cross-check's comparison."""

from collections.abc import Callable
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from rww_models import (
    InfeasibleError,
    InputError,
    NoSolutionError,
    Plan,
    PortfolioPlan,
    SolverError,
    evaluate,
)
from rww_models.evaluation.item import evaluate_decisions
from rww_models.plan.item import FlowOrders, decisions_of
from rww_models.plan.text import figure
from rww_models.problem.flows import flows_of

from ..base.settings import Settings
from ..base.solution import Solution
from ..routes import solution_of
from .crosscheck import compare_plans, no_verdict
from .features import Problem
from .report import TOLERANCE

_PUBLISHED_ROUNDING = 1e-4  # the known answers have four decimals
_KEYS = "orders", "setups", "lost"


class Contestant(NamedTuple):
    """`answer` raises `InfeasibleError` to claim that there is no plan, and a `SolverError` for any fault."""

    name: str
    answer: Callable[[Problem], Solution[Any]]


class Verdict(NamedTuple):
    passed: bool
    detail: str
    seconds: float | None = None
    is_late: bool = False


def judge(problem: Problem, contestant: Contestant, known_cost: float | None = None) -> Verdict:
    reference, began = _reference(problem, contestant.name), perf_counter()
    try:
        answer = contestant.answer(problem)
    except InfeasibleError:
        claim = f"{contestant.name} says that there is no plan, and there is one"
        return Verdict(not reference, claim if reference else "no plan", perf_counter() - began)
    except SolverError as error:
        return Verdict(False, str(error), perf_counter() - began, type(error) is NoSolutionError)
    seconds = perf_counter() - began
    if not reference:
        return Verdict(
            False, f"{contestant.name} gives a plan, and the DP proves that there is none", seconds
        )
    costs, differences = compare_plans(problem, reference | {contestant.name: answer})
    if difference := next(filter(None, differences), None):
        return Verdict(False, difference.detail, seconds)
    if known_cost is not None and abs(costs[contestant.name] - known_cost) > _PUBLISHED_ROUNDING:
        return Verdict(False, f"cost {figure(costs[contestant.name])}, not {figure(known_cost)}", seconds)
    ((route, right),) = reference.items()
    is_same = np.array_equal(answer.plan.orders > 0, right.plan.orders > 0)
    return Verdict(True, ("same" if is_same else "tie") + "; dp not run" * (route != "dp"), seconds)


def by_route(method: str, settings: Settings) -> Contestant:
    def answer(problem: Problem) -> Solution[Any]:
        solution = solution_of(problem, method, replace(settings, gap=TOLERANCE / 2))
        is_unproven = isinstance(solution.plan, PortfolioPlan) and solution.plan.status != "optimal"
        if solution.has_stalled or solution.plan.status == "time limit" or is_unproven:
            raise no_verdict(method, solution)
        return solution

    return Contestant(method, answer)


def by_function(function: Callable[[Any], Any]) -> Contestant:
    def answer(problem: Problem) -> Solution[Any]:
        try:
            given = function(problem)
        except InfeasibleError:
            raise
        except Exception as error:
            raise SolverError(f"the function raised {error!r}") from error
        if given is None:
            raise InfeasibleError
        try:
            return claimed(replace(_evaluated(problem, given), status="optimal"))
        except InputError as violation:
            raise SolverError(f"its orders are no plan: {violation}") from None

    return Contestant("the function", answer)


def claimed(plan: Plan | PortfolioPlan) -> Solution[Any]:
    """With its status, and no bound but what that implies."""
    no_bound: dict[str, Any] = {"_bound" if isinstance(plan, Plan) else "lower_bound": None}
    return Solution(replace(plan, **no_bound))


def _evaluated(problem: Any, given: Any) -> Any:
    if isinstance(given, PortfolioPlan):
        by_item = {name: _as_given(own) for name, own in given.plans.items()}
        arguments: Any = {key: {name: own[key] for name, own in by_item.items()} for key in _KEYS}
        return evaluate(problem, **arguments)
    if isinstance(given, Plan):
        return evaluate(problem, **_as_given(given))
    plan = evaluate(problem, given)
    if (
        isinstance(plan, Plan)
        and any(not flow.setup_cost.is_certain for flow in flows_of(problem))
        and problem.scope == "horizon"
    ):
        # A setup without an order can be a hedge, and orders alone cannot say so.
        (quantities, setups), best = (
            decisions_of(plan),
            decisions_of(solution_of(problem, None, Settings()).plan),
        )
        hedges = np.logical_and(best.setups, np.equal(best.quantities, 0))
        hedged = evaluate_decisions(problem, FlowOrders(quantities, np.logical_or(setups, hedges)))
        return min(plan, hedged, key=lambda each: each.cost)
    return plan


def _as_given(plan: Plan) -> dict[str, Any]:
    """The arguments of `evaluate`."""
    orders, setups = (
        {name: getattr(own, part) for name, own in plan.sources.items()} or getattr(plan, part)
        for part in _KEYS[:2]
    )
    return dict(zip(_KEYS, (orders, setups, plan.lost), strict=True))


def _reference(problem: Problem, contestant: str) -> dict[str, Solution[Any]]:
    """By route: the DP, or where that cannot take the problem a solver's. Empty if there is no plan."""
    try:
        try:
            return {"dp": solution_of(problem, "dp", Settings(gap=TOLERANCE / 2))}
        except InputError:
            other = "cvxpy" if contestant == "milp" else "milp"
            return {other: solution_of(problem, other, Settings(gap=TOLERANCE / 2))}
    except InfeasibleError:
        return {}
