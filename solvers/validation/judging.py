"""The one judge: holds a contestant's answer against the DP's, with the cross-check's comparison."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from rww_models import (
    InfeasibleError,
    InputError,
    NoSolutionError,
    Plan,
    PortfolioPlan,
    SolverError,
)
from rww_models.plan.text import figure

from ..base.settings import Settings
from ..base.solution import Solution
from ..routes import solution_of
from ..verification.conditioning import avoidable_nominal_cost
from .crosscheck import compare_plans
from .features import Problem
from .report import TOLERANCE

Result: TypeAlias = Literal["optimal", "within the gap", "unproven", "late", "wrong"]

_PUBLISHED_ROUNDING = 1e-4  # the known answers have four decimals


class Contestant(NamedTuple):
    """`answer` raises `InfeasibleError` to claim that there is no plan, and a `SolverError` for any fault."""

    name: str
    answer: Callable[[Problem], Solution[Any]]
    must_prove: bool = False  # or else the best plan is enough


class NoPlan(SolverError):
    """Orders that break a rule."""

    def __init__(self, message: str, orders: Any = None) -> None:
        super().__init__(message)
        self.orders = orders


class Verdict(NamedTuple):
    passed: bool
    detail: str
    seconds: float | None = None
    outcome: Result = "wrong"
    gap: float | None = None  # of a true plan
    given: Any = None  # its plan, or its orders if they are none
    best: Any = None

    @property
    def is_worth_shrinking(self) -> bool:
        """Not if time has run out, or a solver has stopped short of a proof: its limits explain that."""
        has_stopped = self.outcome == "unproven" and self.given.method is not None
        return not (self.passed or self.outcome == "late" or has_stopped)


def judge(
    problem: Problem,
    contestant: Contestant,
    known_cost: float | None = None,
    allowed_gap: float | None = None,
) -> Verdict:
    reference, began = _reference(problem, contestant.name), perf_counter()
    best = next((solution.plan for solution in reference.values()), None)
    try:
        answer = contestant.answer(problem)
    except InfeasibleError:
        if best is None:
            return Verdict(True, "no plan", perf_counter() - began, "optimal")
        claim = f"{contestant.name} says that there is no plan, and there is one"
        return Verdict(False, claim, perf_counter() - began, best=best)
    except SolverError as error:
        outcome: Result = "late" if type(error) is NoSolutionError else "wrong"
        return Verdict(
            False, str(error), perf_counter() - began, outcome, None, getattr(error, "orders", None), best
        )
    seconds = perf_counter() - began
    if best is None:
        claim = f"{contestant.name} gives a plan, and the DP proves that there is none"
        return Verdict(False, claim, seconds, given=answer.plan)
    verdict = _compared(problem, contestant, answer, reference, known_cost, allowed_gap)
    return verdict._replace(seconds=seconds, given=answer.plan, best=best)


def _compared(
    problem: Problem,
    contestant: Contestant,
    answer: Solution[Any],
    reference: dict[str, Solution[Any]],
    known_cost: float | None,
    allowed_gap: float | None,
) -> Verdict:
    name, plan, ((route, (best, *_)),) = contestant.name, answer.plan, reference.items()
    is_proven = plan.status == "optimal"
    if not is_proven:  # so that its plan is judged, and not its bound
        answer = answer._replace(plan=claimed(replace(plan, status="optimal")).plan)
    costs, differences = compare_plans(problem, reference | {name: answer})
    difference, size = next(filter(None, differences), None), _size(best)
    excess = costs[name] - costs[route]
    if difference and (excess <= 0 or any(compare_plans(problem, {name: answer})[1])):
        return Verdict(False, difference.detail)
    if (
        known_cost is not None
        and abs(costs[route if difference else name] - known_cost) > _PUBLISHED_ROUNDING
    ):
        return Verdict(False, f"cost {figure(costs[name])}, not {figure(known_cost)}")
    if not is_proven and (plan.lower_bound or -math.inf) > costs[route] + TOLERANCE * size:
        return Verdict(
            False, f"{name} proves {figure(plan.lower_bound)}, and the optimum is {figure(costs[route])}"
        )
    gap = (excess / size if size else math.inf) if difference else 0.0
    if not difference and (is_proven or allowed_gap is not None or not contestant.must_prove):
        is_same = np.array_equal(plan.orders > 0, best.orders > 0)
        return Verdict(
            True, ("same" if is_same else "tie") + "; dp not run" * (route != "dp"), None, "optimal", gap
        )
    if allowed_gap is not None and gap <= allowed_gap:
        return Verdict(True, f"{gap:.3%} above the optimum", None, "within the gap", gap)
    if difference is None or (not is_proven and plan.lower_bound is not None):
        bound = "nothing" if plan.lower_bound is None else f"only {figure(plan.lower_bound)}"
        return Verdict(
            False, f"{name} proves {bound} for a plan that costs {figure(plan.cost)}", None, "unproven", gap
        )
    return Verdict(False, difference.detail, None, "wrong" if is_proven else "unproven", gap)


def _size(best: Plan | PortfolioPlan) -> float:
    """What a gap is a share of: the optimum, or its avoidable part if negative prices make that more."""
    if isinstance(best, PortfolioPlan):
        return abs(best.cost)
    return max(abs(best.cost), avoidable_nominal_cost(best) + best.cost - best.nominal_cost)


def claimed(plan: Plan | PortfolioPlan) -> Solution[Any]:
    """With its status, and no bound but what that implies."""
    no_bound: dict[str, Any] = {"_bound" if isinstance(plan, Plan) else "lower_bound": None}
    return Solution(replace(plan, **no_bound))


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
