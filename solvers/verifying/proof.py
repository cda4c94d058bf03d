"""Turns a solver's plan and bound for the restated problem into a `Plan` that says what was proven."""

from dataclasses import replace

from rww_models import Plan, SolverError, evaluate
from rww_models.plan import Method, Status

from ..settings import Settings
from ..solution import Solution
from .conditioning import Restated, reference_cost

SOLVER_TOLERANCE = 1e-6


class Proof:
    """Costs here are the restated problem's, less the mean cost of holding opening stock."""

    def __init__(self, restated: Restated, settings: Settings, found: Plan) -> None:
        self.cost = found.cost - restated.rest.forced_cost
        self._plan = evaluate(
            restated.original.problem, found.orders * restated.quantity_unit, setups=found.setups
        )
        self.reference = reference_cost(self._plan, self.cost)
        # The gap applies to the avoidable cost, and to the whole cost if negative prices make that less.
        self.allowed_slack = settings.gap * min(
            self.reference, max(abs(self._plan.cost), 1e-3 * self.reference)
        )

    def solution(self, bound: float, solver: str, method: Method, *, out_of_time: bool) -> Solution:
        if bound > self.cost + SOLVER_TOLERANCE * self.reference + 1e-300:
            raise SolverError(
                f"{solver} claims a lower bound of {bound:.10g}, above a plan of {self.cost:.10g}"
            )
        shortfall = max(self.cost - bound, 0)
        status: Status = (
            "optimal" if shortfall <= self.allowed_slack else "time limit" if out_of_time else "feasible"
        )
        return Solution(
            replace(self._plan, status=status, _bound=self._plan.cost - shortfall, method=method), None
        )
