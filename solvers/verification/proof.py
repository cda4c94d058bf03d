"""Turns a solver's plan and bound for the conditioned problem into a `Plan` that says what was proven."""

from collections.abc import Callable
from dataclasses import replace

from rww_models import Plan, SolverError, evaluate
from rww_models.plan.item import Method, Status
from rww_models.problem.kinds import is_restricted

from ..base.settings import Settings
from ..base.solution import Solution
from .conditioning import ConditionedProblem, power_of_two, reference_cost, rough_cost
from .idle_setups import without_idle_setups

SOLVER_TOLERANCE = 1e-6


def require_true_bound(bound: float, cost: float, rounding: float, claimant: str) -> None:
    if bound > cost + rounding + 1e-300:
        raise SolverError(f"{claimant} claims a lower bound of {bound:.10g}, above a plan of {cost:.10g}")


def proven_status(open_gap: float, allowed_gap: float, *, out_of_time: bool) -> Status:
    if open_gap <= allowed_gap:
        return "optimal"
    return "time limit" if out_of_time else "feasible"


class Proof:
    """Costs here are the conditioned problem's, less what every plan of it pays."""

    def __init__(self, conditioned: ConditionedProblem, settings: Settings, found: Plan) -> None:
        found = without_idle_setups(found)
        self.cost = found.cost - conditioned.least_cost
        self._plan = evaluate(
            conditioned.original, found.orders * conditioned.quantity_unit, setups=found.setups
        )
        self._rounding = 1e-14 * abs(conditioned.least_cost)  # of taking that off, where little else is left
        self.reference = reference_cost(self._plan, self.cost)
        # The gap applies to the avoidable cost, and to the whole cost if negative prices make that less.
        self.allowed_gap = settings.gap * min(
            self.reference, max(abs(self._plan.cost), 1e-3 * self.reference)
        )

    def solution(self, bound: float, solver: str, method: Method, *, out_of_time: bool) -> Solution[Plan]:
        require_true_bound(bound, self.cost, SOLVER_TOLERANCE * self.reference + self._rounding, solver)
        open_gap = max(self.cost - bound - self._rounding, 0)
        status = proven_status(open_gap, self.allowed_gap, out_of_time=out_of_time)
        return Solution(replace(self._plan, status=status, _bound=self._plan.cost - open_gap, method=method))


def at_a_fitting_scale(
    conditioned: ConditionedProblem, attempt: Callable[[float], tuple[Proof, Solution[Plan]]]
) -> Solution[Plan]:
    """`attempt` gets the size of a good plan's cost. Under restrictions that guess may be far off."""
    size = rough_cost(conditioned.rest)
    while True:
        proof, solution = attempt(size)
        too_large = 4 if solution.plan.status == "feasible" else 2**10  # the solver's gap is relative to it
        is_fitting = not is_restricted(conditioned.rest) or not 0 < proof.reference < size / too_large
        if is_fitting or solution.plan.status == "time limit" or solution.has_stalled:
            return solution
        size = power_of_two(proof.reference)
