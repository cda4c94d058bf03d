"""What each solver itself says of a run through cvxpy."""

from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp

from ..base.solution import Ending


class Report(NamedTuple):
    status: Ending
    has_solution: bool
    slack: float  # from the solver's bound up to its objective
    detail: str


# Words in the solvers' own names for an ending. The first that fits counts.
_ENDINGS: tuple[tuple[Ending, tuple[str, ...]], ...] = (
    ("time limit", ("time",)),
    ("optimal", ("optimal", "gap")),
    ("stalled", ("totalnodelimit",)),
    ("stopped", ("limit", "objective", "work")),
    ("infeasible", ("inf",)),
    ("unbounded", ("unbounded",)),
)


def report_of(name: str, raw: Any) -> Report | None:
    """None for a solver whose answer we cannot read, and which therefore proves nothing."""
    if name not in _READERS:
        return None
    detail, slack = _READERS[name](raw)
    words = detail.lower()
    if any(word in words for word in ("interrupt", "aborted", "ctrlc")):
        raise KeyboardInterrupt
    status: Ending = next(
        (status for status, signs in _ENDINGS if any(sign in words for sign in signs)), "failed"
    )
    if slack is not None and name in ("SCIP", "GUROBI"):
        raw["status"] = cp.OPTIMAL_INACCURATE  # cvxpy would drop the solution after some limits
    return Report(status, slack is not None, slack or 0.0, detail)


# Each gives the ending, and the slack if there is a solution.
def _highs(raw: Any) -> tuple[str, float | None]:
    info = raw["info"]
    found = info.primal_solution_status == 2  # its code for a feasible solution
    return raw["model_status"], info.objective_function_value - info.mip_dual_bound if found else None


def _scip(raw: Any) -> tuple[str, float | None]:
    model = raw["model"]
    return model.getStatus(), model.getPrimalbound() - model.getDualbound() if model.getNSols() else None


def _scipy(raw: Any) -> tuple[str, float | None]:
    return raw["message"], None if raw["x"] is None else raw["fun"] - raw["mip_dual_bound"]


def _gurobi(raw: Any) -> tuple[str, float | None]:
    from gurobipy import GRB

    model = raw["model"]
    if model.Status == GRB.LOADED:
        model.optimize()  # raises again what cvxpy hid
    name = next(name for name in dir(GRB.Status) if getattr(GRB.Status, name) == model.Status)
    return name.replace("SUBOPTIMAL", "NUMERIC"), model.ObjVal - model.ObjBound if model.SolCount else None


def _cplex(raw: Any) -> tuple[str, float | None]:
    found = raw["model"].solution
    if not found.get_status():
        raise cp.SolverError("it did not start; cvxpy hides why, but a size limit of its licence is likely")
    slack = (
        found.get_objective_value() - found.MIP.get_best_objective() if found.is_primal_feasible() else None
    )
    return found.get_status_string(), slack


_READERS: dict[str, Callable[[Any], tuple[str, float | None]]] = {
    "HIGHS": _highs,
    "SCIP": _scip,
    "SCIPY": _scipy,
    "GUROBI": _gurobi,
    "CPLEX": _cplex,
}
