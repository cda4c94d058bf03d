"""What a solver hands back to a route, and a route to its caller."""

from typing import Literal, NamedTuple, TypeAlias

from rww_models import NoSolutionError, Plan, SolverError
from rww_models.base.frozen import Floats

Ending: TypeAlias = Literal["optimal", "time limit", "stopped", "infeasible", "unbounded", "failed"]


class Outcome(NamedTuple):
    """How one run of a solver ended. Every backend returns this.

    "stopped" is for a limit other than time, such as one on nodes. Without a bound nothing is proven.
    """

    status: Ending
    objective: float | None = None
    bound: float | None = None
    detail: str = ""

    @property
    def has_solution(self) -> bool:
        """If so, it is in the model's variables."""
        return self.objective is not None

    @property
    def is_cut_short(self) -> bool:
        return self.status in ("time limit", "stopped")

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
        limit = "the time limit" if self.status == "time limit" else f"a limit ({self.detail})"
        return NoSolutionError(f"{solver} reached {limit} before it found a plan")


class Solution(NamedTuple):
    """A plan with the route's own figures, which the cross-check holds against the adversary's."""

    plan: Plan
    terms: Floats | None  # in lot scope: each lot's nominal cost and three penalties, in the row of its start
