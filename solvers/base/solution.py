"""What a solver hands back to a route, and a route to its caller."""

from typing import Generic, Literal, NamedTuple, TypeAlias, TypeVar

from rww_models import InputError, NoSolutionError, Plan, PortfolioPlan, SolverError
from rww_models.base.frozen import Floats

Ending: TypeAlias = Literal[
    "optimal",
    "time limit",
    "stopped",
    "stalled",
    "infeasible",
    "unbounded",
    "infeasible or unbounded",
    "failed",
]


class Outcome(NamedTuple):
    """How one run of a solver ended. Every backend returns this.

    "stopped" is for a limit other than time, such as one on nodes, and "stalled" for a gap that has stopped
    closing. Without a bound nothing is proven.
    """

    status: Ending
    objective: float | None = None
    bound: float | None = None
    detail: str = ""
    values: Floats | None = None  # a program's solution. That of a Pyomo or cvxpy model is in its variables

    @property
    def has_solution(self) -> bool:
        return self.objective is not None

    @property
    def is_cut_short(self) -> bool:
        return self.status in ("time limit", "stopped", "stalled")

    @property
    def may_be_infeasible(self) -> bool:
        return self.status in ("infeasible", "infeasible or unbounded")

    @property
    def may_be_unbounded(self) -> bool:
        return self.status in ("unbounded", "infeasible or unbounded")

    def required_objective(self, solver: str) -> float:
        """For a stand-alone problem, which always has an optimum: any other claim is the solver's fault."""
        if self.status != "optimal" and not self.is_cut_short:
            claim = (
                f"stopped with {self.detail}" if self.status == "failed" else f"calls the model {self.status}"
            )
            raise SolverError(f"{solver} {claim}, although the model has an optimum")
        if self.objective is None:
            if self.status == "optimal":
                raise SolverError(f"{solver} claims an optimum but returned no solution")
            raise self.no_plan_yet(solver)
        return self.objective

    def no_plan_yet(self, solver: str) -> NoSolutionError:
        if self.status == "stalled":
            return NoSolutionError(
                f"{solver} gave up before it found a plan; give a time limit, to let it go on"
            )
        limit = "the time limit" if self.status == "time limit" else f"a limit ({self.detail})"
        return NoSolutionError(f"{solver} reached {limit} before it found a plan")


_Plan = TypeVar("_Plan", Plan, PortfolioPlan)


class Solution(NamedTuple, Generic[_Plan]):
    """A plan with the route's own figures, which the cross-check holds against the adversary's."""

    plan: _Plan
    # In lot scope: each lot's nominal cost and three penalties, in the row of its start.
    terms: Floats | None = None
    has_stalled: bool = False  # the search gave up, for want of a time limit


class NoNativeRoute(InputError):
    """The DPs cannot take the problem, and the MILP can."""


class TooManyPieces(NoNativeRoute):
    """The problem is past the DP's limit, which shows only while it runs."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C in a portfolio's search, with the best plan that had been found."""

    def __init__(self, plan: PortfolioPlan | None) -> None:
        self.plan = plan
