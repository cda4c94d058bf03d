"""The solvers that cvxpy can reach."""

import math
import warnings
from copy import copy
from typing import Any, Self

import cvxpy as cp

from rww_models import InputError

from ..base.settings import Settings
from ..base.solution import Outcome
from .backend import Backend, heeding_ctrl_c
from .cvxpy_reports import report_of
from .highs_options import prepare_highs

# By solver: cvxpy's keyword for its options, and its names for the relative gap and the time limit.
_NAMES = {
    "HIGHS": ("highs_options", "mip_rel_gap", "time_limit"),
    "SCIP": ("scip_params", "limits/gap", "limits/time"),
    "SCIPY": ("scipy_options", "mip_rel_gap", "time_limit"),
    "GUROBI": (None, "MIPGap", "TimeLimit"),
    "CPLEX": ("cplex_params", "mip.tolerances.mipgap", "timelimit"),
    "XPRESS": (None, "miprelstop", "timelimit"),
}
# Without a time limit. At an extreme q, SCIP may never close the gap of even a small problem.
_MOST_SCIP_NODES = 100_000


class CvxpyBackend(Backend):
    def __init__(self, settings: Settings, *, has_cones: bool = False) -> None:
        name = settings.solver
        options = settings.options
        self._counts_nodes = settings.time_limit is None
        self.name = (name or ("SCIP" if has_cones else "HIGHS")).upper().removesuffix("_DIRECT")
        self.users_options, self.tolerance = dict(options or {}), 1e-7
        if self.name not in cp.installed_solvers():
            hint = "; `pip install pyscipopt` (the extra `scip`) provides it" if self.name == "SCIP" else ""
            raise InputError(f"the solver {self.name!r} is not installed for cvxpy{hint}")
        if self.name == "HIGHS":
            if has_cones:
                raise InputError("HiGHS takes no cones: use the solver SCIP, or method 'milp'")
            prepare_highs(self.users_options)

    def run(self, model: Any, seconds: float | None, gap: float = 0.0) -> Outcome:
        """`solve` in its three steps, since cvxpy's own status hides a gap or a limit, and has no bound."""
        gap = 0.0 if self.name == "XPRESS" else gap  # cvxpy discards its bound
        keywords = self._keywords(seconds, gap)
        try:
            data, chain, inverse = model.get_problem_data(self.name, solver_opts=keywords)
            with heeding_ctrl_c():
                raw = chain.solve_via_data(model, data, verbose=bool(self.logs), solver_opts=keywords)
            report = report_of(self.name, raw)
            if report and not report.has_solution:
                return Outcome(report.status, detail=report.detail)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the report says more
                model.unpack_results(raw, chain, inverse)
        except MemoryError:
            raise
        except Exception as error:
            raise self._blame(error) from error
        if model.status in cp.settings.INF_OR_UNB:
            return Outcome("unbounded" if model.status.startswith("unbounded") else "infeasible")
        objective = float(model.solution.opt_val)  # `model.value` is recomputed from rounded variables
        if math.isnan(objective):  # as cvxpy leaves it when SCIP runs out of time
            objective = float(model.value)
        if report is None:
            if model.status == cp.OPTIMAL and self.name in _NAMES and not (gap or self.users_options):
                return Outcome("optimal", objective, objective)  # it was asked for a gap of 0
            return Outcome("stopped", objective, None, model.status)
        sign = -1 if isinstance(model.objective, cp.Maximize) else 1
        bound = objective - sign * report.slack if abs(report.slack) < 1e19 else None
        return Outcome(report.status, objective, bound, report.detail)

    def cautious(self) -> Self:
        """SCIP is lax near a cone's tip, where an exposure far below the typical one lies."""
        if self.name != "SCIP":
            return self
        stricter = copy(self)
        stricter.tolerance = 1e-9
        return stricter

    def _keywords(self, seconds: float | None, gap: float) -> dict[str, Any]:
        if self.name not in _NAMES:
            if seconds is not None:
                raise InputError(f"with cvxpy, give {self.name} its own time limit in options")
            return dict(self.users_options)
        keyword, gap_option, time_option = _NAMES[self.name]
        # SCIP's rounding cuts may remove the optimum, once presolve has put a sum in a variable's place.
        scip = {"numerics/feastol": self.tolerance, "presolving/donotmultaggr": True}
        options = {"HIGHS": {"mip_abs_gap": 0.0}, "SCIP": scip}.get(self.name, {})
        options |= {gap_option: gap} | ({} if seconds is None else {time_option: seconds})
        if self.name == "SCIP" and self._counts_nodes:
            options["limits/totalnodes"] = _MOST_SCIP_NODES
        users = dict(self.users_options)
        if keyword is None:
            return options | users
        return {keyword: options | users.pop(keyword, {}) | users}
