"""Runs a cvxpy problem, and reports the end in the same vocabulary as for Pyomo."""

import math
import warnings
from typing import Any

import cvxpy as cp

from rww_models import InputError

from .highs_options import prepare_highs
from .settings import Settings
from .solution import Outcome

SCIP_TOLERANCE = 1e-7


def solver_name(settings: Settings, default: str) -> str:
    name = (settings.solver or default).upper().removesuffix("_DIRECT")
    if name not in cp.installed_solvers():
        hint = "; `pip install pyscipopt` (the extra `scip`) provides it" if name == "SCIP" else ""
        raise InputError(f"the solver {name!r} is not installed for cvxpy{hint}")
    return name


def run(
    model: Any, name: str, settings: Settings, gap: float = 0.0, tolerance: float = SCIP_TOLERANCE
) -> Outcome:
    options, seconds = dict(settings.options or {}), settings.seconds_left()
    if name == "HIGHS":
        prepare_highs(options)
        own = {"mip_rel_gap": gap, "mip_abs_gap": 0.0} | ({} if seconds is None else {"time_limit": seconds})
        options = {"highs_options": own | options}
    elif name == "SCIP":
        own = {"limits/gap": gap, "numerics/feastol": tolerance} | (
            {} if seconds is None else {"limits/time": seconds}
        )
        options = {"scip_params": own | options}
    elif seconds is not None:
        raise InputError(f"with cvxpy, time_limit works on HIGHS and SCIP; give {name} its own in options")

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the status below says more
        try:
            model.solve(name, **options)
        except KeyError as error:
            raise InputError(f"{name} rejects the options {settings.options}: {error}") from error
        except cp.SolverError as error:
            return (
                Outcome("time limit")
                if settings.seconds_left() == 0
                else Outcome("failed", detail=str(error))
            )
    return _outcome(model, name)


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
