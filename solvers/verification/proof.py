"""Turns a solver's plan and bound for the restated problem into a `Plan` that says what was proven."""

from collections.abc import Callable
from dataclasses import replace

from rww_models import Plan, SolverError, evaluate
from rww_models.plan.item import Method, Status
from rww_models.problem.kinds import is_restricted

from ..base.settings import Settings
from ..base.solution import Solution
from .conditioning import Restated, power_of_two, reference_cost, rough_cost

SOLVER_TOLERANCE = 1e-6


class Proof:
    """Costs here are the restated problem's, less what every plan of it pays."""

    def __init__(self, restated: Restated, settings: Settings, found: Plan) -> None:
        self.cost = found.cost - restated.least_cost
        self._plan = evaluate(restated.original, found.orders * restated.quantity_unit, setups=found.setups)
        self._rounding = 1e-14 * abs(restated.least_cost)  # of taking that off, where little else is left
        self.reference = reference_cost(self._plan, self.cost)
        # The gap applies to the avoidable cost, and to the whole cost if negative prices make that less.
        self.allowed_slack = settings.gap * min(
            self.reference, max(abs(self._plan.cost), 1e-3 * self.reference)
        )

    def solution(self, bound: float, solver: str, method: Method, *, out_of_time: bool) -> Solution:
        if bound > self.cost + SOLVER_TOLERANCE * self.reference + self._rounding + 1e-300:
            raise SolverError(
                f"{solver} claims a lower bound of {bound:.10g}, above a plan of {self.cost:.10g}"
            )
        shortfall = max(self.cost - bound - self._rounding, 0)
        status: Status = (
            "optimal" if shortfall <= self.allowed_slack else "time limit" if out_of_time else "feasible"
        )
        return Solution(
            replace(self._plan, status=status, _bound=self._plan.cost - shortfall, method=method), None
        )


def at_a_fitting_scale(restated: Restated, attempt: Callable[[float], tuple[Proof, Solution]]) -> Solution:
    """`attempt` gets the size of a good plan's cost. Under restrictions that guess may be far off."""
    size = rough_cost(restated.rest)
    while True:
        proof, solution = attempt(size)
        too_large = 4 if solution.plan.status == "feasible" else 2**10  # the solver's gap is relative to it
        is_fitting = not is_restricted(restated.rest) or not 0 < proof.reference < size / too_large
        if is_fitting or solution.plan.status == "time limit" or solution.has_stalled:
            return solution
        size = power_of_two(proof.reference)
