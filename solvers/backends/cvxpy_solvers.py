"""The solvers that cvxpy can reach."""

import math
import warnings
from copy import copy
from time import perf_counter
from typing import Any, Self

import cvxpy as cp

from rww_models import InputError

from ..solution import Outcome
from . import Backend
from .highs_options import prepare_highs
from .traits import Options


class CvxpyBackend(Backend):
    def __init__(self, name: str | None, options: Options | None, *, has_cones: bool = False) -> None:
        self.name = (name or ("SCIP" if has_cones else "HIGHS")).upper().removesuffix("_DIRECT")
        self._options, self._tolerance = dict(options or {}), 1e-7
        if self.name not in cp.installed_solvers():
            hint = "; `pip install pyscipopt` (the extra `scip`) provides it" if self.name == "SCIP" else ""
            raise InputError(f"the solver {self.name!r} is not installed for cvxpy{hint}")
        if self.name == "HIGHS" and has_cones:
            raise InputError("HiGHS takes no cones: use the solver SCIP, or method 'milp'")

    def run(self, model: Any, seconds: float | None, gap: float = 0.0, *, warm: bool = False) -> Outcome:
        began = perf_counter()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the status says more
            try:
                model.solve(self.name, **self._keywords(seconds, gap))
            except KeyError as error:
                raise InputError(f"{self.name} rejects the options {self._options}: {error}") from error
            except cp.SolverError as error:
                is_late = seconds is not None and perf_counter() - began >= seconds
                return Outcome("time limit") if is_late else Outcome("failed", detail=str(error))
        return _outcome(model, self.name)

    def cautious(self) -> Self:
        """SCIP is lax near a cone's tip, where an exposure far below the typical one lies."""
        if self.name != "SCIP":
            return self
        stricter = copy(self)
        vars(stricter).update(_tolerance=1e-9)
        return stricter

    def _keywords(self, seconds: float | None, gap: float) -> dict[str, Any]:
        if self.name == "HIGHS":
            prepare_highs(self._options)
            own = {"mip_rel_gap": gap, "mip_abs_gap": 0.0, "time_limit": seconds}
            return {"highs_options": _given(own) | self._options}
        if self.name == "SCIP":
            own = {"limits/gap": gap, "numerics/feastol": self._tolerance, "limits/time": seconds}
            return {"scip_params": _given(own) | self._options}
        if seconds is not None:
            raise InputError(
                f"with cvxpy, time_limit works on HIGHS and SCIP; give {self.name} its own in options"
            )
        return self._options


def _given(options: Options) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _outcome(model: Any, name: str) -> Outcome:
    statistics = model.solver_stats.extra_stats
    if model.status in cp.settings.INF_OR_UNB:
        return Outcome("unbounded" if model.status.startswith("unbounded") else "infeasible")
    proven, out_of_time, slack = model.status == cp.OPTIMAL, False, None
    if name == "HIGHS":
        out_of_time = model.status == cp.USER_LIMIT
        if statistics.primal_solution_status != 2:  # HiGHS's code for a feasible solution
            return Outcome("time limit" if out_of_time else "failed", detail=model.status)
        slack = statistics.objective_function_value - statistics.mip_dual_bound
    elif name == "SCIP":
        scip = statistics["model"]
        proven, out_of_time = scip.getStatus() in ("optimal", "gaplimit"), scip.getStatus() == "timelimit"
        slack = scip.getPrimalbound() - scip.getDualbound()
    objective = float(model.solution.opt_val)  # `model.value` is recomputed from rounded variables
    if math.isnan(objective):  # as cvxpy leaves it when SCIP runs out of time
        objective = float(model.value)
    status: Any = "optimal" if proven else "time limit" if out_of_time else "failed"
    return Outcome(status, objective, None if slack is None else objective - slack, model.status)
