"""An item or a portfolio as a solver should get it, and the way back from the solver's values to a plan."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from rww_models import InfeasibleError, LotSizing, Plan
from rww_models.evaluation.item import evaluate_decisions
from rww_models.formulations.reading import Values, nearest_plan
from rww_models.plan.item import in_other_units
from rww_models.problem.feasibility import no_plan, require_plan
from rww_models.problem.kinds import is_linear, is_restricted
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..base.solution import Solution
from .conditioning import ConditionedProblem, plain_plan, power_of_two, reference_cost, rough_cost
from .idle_setups import without_idle_setups
from .portfolios import RescaledPortfolio
from .proof import Proof


class RestatedItem(ConditionedProblem):
    """For horizon scope, and for restricted orders. `RescaledPortfolio` has the same attributes."""

    def __init__(self, original: LotSizing, gap: float, mean_demand: float) -> None:
        self.has_plan = require_plan(original)  # for certain
        super().__init__(original, mean_demand)
        self.is_linear = is_linear(original)
        self.size = rough_cost(self.rest)  # of a good plan's cost
        self._gap = gap
        self.plain = None if (plan := plain_plan(self.rest)) is None else self._proof_of(plan)

    def proof(self, values: Sequence[Sequence[Values]]) -> Proof:
        """From the values of each item's flows. Raises `NoSolutionError` if they are no plan."""
        return self._proof_of(nearest_plan(self.rest, values[0]))

    def no_plan(self) -> InfeasibleError:
        return no_plan(self.original)

    def _proof_of(self, found: Plan) -> Proof:
        found = without_idle_setups(found)
        cost = found.cost - self.least_cost
        plan = evaluate_decisions(self.original, in_other_units(found, self.quantity_unit))
        reference = reference_cost(plan, cost)
        # The gap applies to the avoidable cost, and to the whole cost if negative prices make that less.
        allowed_gap = self._gap * min(reference, max(abs(plan.cost), 1e-3 * reference))
        return Proof(plan, cost, reference, allowed_gap, 1e-14 * abs(self.least_cost), 0.0)


Restated: TypeAlias = RestatedItem | RescaledPortfolio


def restate(problem: LotSizing | PortfolioArrays, gap: float, mean_demand: float = 1.0) -> Restated:
    if isinstance(problem, PortfolioArrays):
        return RescaledPortfolio(problem, gap)
    return RestatedItem(problem, gap, mean_demand)


def at_a_fitting_scale(
    restated: Restated, attempt: Callable[[float], tuple[Proof, Solution[Any]]]
) -> Solution[Any]:
    """`attempt` gets the size of a good plan's cost. For a restricted item that guess may be far off."""
    size = restated.size
    may_be_off = isinstance(restated.rest, LotSizing) and is_restricted(restated.rest)
    while True:
        proof, solution = attempt(size)
        too_large = 4 if solution.plan.status == "feasible" else 2**10  # the solver's gap is relative to it
        is_fitting = not may_be_off or not 0 < proof.reference < size / too_large
        if is_fitting or solution.plan.status == "time limit" or solution.has_stalled:
            return solution
        size = power_of_two(proof.reference)
