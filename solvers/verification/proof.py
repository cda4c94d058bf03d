"""What a bound proves of a plan that has been verified, for an item and a portfolio alike."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from rww_models import NoSolutionError, Plan, SolverError
from rww_models.plan.item import Method

SOLVER_TOLERANCE = 1e-6


class Proof(NamedTuple):
    """Its figures are in the route's terms, which for an item leave out what every plan pays."""

    plan: Any  # a `Plan` or a `PortfolioPlan`
    cost: float
    reference: float  # what a relative tolerance refers to
    allowed_gap: float
    rounding: float = 0.0
    least_bound: float = -math.inf  # which holds without any search

    def with_bound(self, bound: float | None, method: Method, *, out_of_time: bool) -> Any:
        """The plan, with its status and its bound."""
        bound = max(self.least_bound, -math.inf if bound is None else float(bound))
        if bound > self.cost + SOLVER_TOLERANCE * self.reference + self.rounding + 1e-300:
            raise SolverError(
                f"the {method} route claims a lower bound of {bound:.10g}, above a plan of {self.cost:.10g}"
            )
        open_gap = max(self.cost - bound - self.rounding, 0.0)
        status = "optimal" if open_gap <= self.allowed_gap else "time limit" if out_of_time else "feasible"
        lower_bound = self.plan.cost - open_gap if open_gap < math.inf else None
        field = "_bound" if isinstance(self.plan, Plan) else "lower_bound"
        return replace(self.plan, status=status, method=method, **{field: lower_bound})


def scip_resolution(least_cost: float) -> float:
    """How far its bound may be off. Its objective keeps the least cost, which a dear buffer makes large."""
    return 1e-9 * abs(least_cost)


def none_found(*, out_of_time: bool) -> NoSolutionError:
    when = (
        "before the time limit; give more time"
        if out_of_time
        else "by the search; give a time limit, to let it go on"
    )
    return NoSolutionError(f"no plan was found {when}. That does not show that none exists")
