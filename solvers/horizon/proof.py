"""Turns a solver's plan and bound for the restated problem into a `Plan` that says what was proven."""

from dataclasses import replace

from rww_models import Plan, SolverError, evaluate
from rww_models.frozen import Floats
from rww_models.plan import Status

from ..conditioning import Restated, reference_cost
from ..settings import Settings
from ..solution import Solution

_SOLVER_TOLERANCE = 1e-6


class Proof:
    """Costs here are the restated problem's, less the mean cost of holding opening stock."""

    def __init__(
        self, restated: Restated, settings: Settings, setups: Floats, orders: Floats, cost: float
    ) -> None:
        self._settings, self._cost = settings, cost
        self._plan = evaluate(restated.original, orders * restated.quantity_unit, setups=setups)
        self._reference = reference_cost(self._plan, cost)

    @property
    def allowed_slack(self) -> float:
        """The gap applies to the avoidable cost, and to the whole cost if negative prices make that less."""
        return self._settings.gap * min(self._reference, max(abs(self._plan.cost), 1e-3 * self._reference))

    def closes(self, bound: float, solver: str) -> bool:
        if bound > self._cost + _SOLVER_TOLERANCE * self._reference + 1e-300:
            raise SolverError(
                f"{solver} claims a lower bound of {bound:.10g}, above a plan of {self._cost:.10g}"
            )
        return self._cost - bound <= self.allowed_slack

    def solution(self, bound: float, solver: str, *, out_of_time: bool) -> Solution:
        status: Status = (
            "optimal" if self.closes(bound, solver) else "time limit" if out_of_time else "feasible"
        )
        plan: Plan = replace(self._plan, status=status, _bound=self._plan.cost - max(self._cost - bound, 0))
        return Solution(plan, None)
