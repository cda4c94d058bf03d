"""One solve of a cvxpy problem: through its Pyomo twin, or as it is written if it has cones of its own."""

import math
import sys
import warnings
from collections.abc import Mapping
from contextlib import suppress
from time import perf_counter
from typing import Any

import cvxpy as cp
from cvxpy.problems.problem import SolverStats
from cvxpy.reductions.solution import Solution
from pyomo.common.gc_manager import PauseGC

from ..backends.cvxpy_solvers import CvxpyBackend
from ..base.settings import DEFAULT_GAP, Settings
from ..base.solution import Ending, Outcome
from ..plugin.log import Log
from ..plugin.model_solution import ModelSolution
from ..plugin.sensitivities import Withheld
from ..plugin.solver import RwwSolver
from ..plugin.solving import Answer, Way, message_of, solve_model
from .linear_rest import HasCones, LinearRest
from .recognising import Recognised
from .twin import Twin
from .values import copy_values, follow

_STATUSES: dict[Ending, str] = {
    "optimal": cp.OPTIMAL,
    "infeasible": cp.INFEASIBLE,
    "unbounded": cp.UNBOUNDED,
    "infeasible or unbounded": cp.settings.INFEASIBLE_OR_UNBOUNDED,
    **dict.fromkeys(("time limit", "stopped", "stalled"), cp.USER_LIMIT),
}


def solve(
    problem: Any,
    solver: str | None = None,
    *,
    rel_gap: float | None = None,
    abs_gap: float | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    solver_options: Mapping[str, Any] | None = None,
    verbose: bool = False,
    warm_start: bool = False,
) -> float:
    """Returns the problem's value. `warm_start` is taken, as by any cvxpy solver, and has no effect."""
    began, log = perf_counter(), Log([sys.stdout] * verbose)
    given = {"rel_gap": rel_gap, "abs_gap": abs_gap, "time_limit": time_limit, "threads": threads}
    config = RwwSolver.CONFIG(given | {"solver_options": dict(solver_options or {})})
    with PauseGC():  # as Pyomo does while it builds a model
        recognised, twin = Recognised(problem), None
        with suppress(HasCones):
            twin = Twin(problem, recognised, LinearRest(recognised.rest))
    setup_time = perf_counter() - began
    if time_limit is not None:
        config.time_limit = max(time_limit - setup_time, 1e-9)
    if twin is None:
        answer = _as_written(problem, solver, config, log)
    else:
        config.solver = (solver or config.solver).lower().removesuffix("_mi")
        answer = solve_model(twin.model, config, log, is_convex=True)
        if answer.solution is not None:
            _load(problem, recognised, twin, answer.solution)
    method, reason = answer.way or (None, None)
    if recognised.remarks:
        remark = f"Solved as written: {'; '.join(recognised.remarks)}"
        reason = f"{reason}. {remark}" if reason else remark
        log.say(remark)
    _set_status(problem, answer)
    stats = {"bound": answer.bound, "method": method, "reason": reason, "message": answer.message}
    solve_time = perf_counter() - began - setup_time
    problem._solver_stats = SolverStats("rww", solve_time, setup_time, None, stats)  # noqa: SLF001
    return float(problem.value)


def _load(problem: Any, recognised: Recognised, twin: Twin, found: ModelSolution) -> None:
    for variable, value in zip(found.read.variables, found.values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    duals = None
    with suppress(Withheld):
        duals = twin.duals(dict(zip(map(id, found.read.constraints), found.sensitivities()[0], strict=True)))
    solution = twin.rest.solution(twin.x(), duals)
    for variable in (own := recognised.rest.variables()):
        variable.save_value(solution.primal_vars[variable.id])
    for statement, block in twin.blocks:
        copy_values(statement, block)
    follow(problem.variables(), set(map(id, own)))
    for constraint in problem.constraints:
        if (dual := solution.dual_vars.get(constraint.id)) is not None:
            constraint.save_dual_value(dual)
        else:
            for variable in constraint.dual_variables:
                variable.save_value(None)


def _as_written(problem: Any, solver: str | None, config: Any, log: Log) -> Answer:
    solver = None if solver == cp.HIGHS else solver
    options, seconds = config.solver_options.value(), config.time_limit
    name = solver or (cp.SCIP if problem.is_mixed_integer() else cp.CLARABEL)
    way = Way("conic", f"the problem has cones of its own, so {name} takes all of it")
    log.say(f"By {name}: the problem has cones of its own")
    if name == cp.CLARABEL:
        problem.solve(name, verbose=bool(log.streams), time_limit=seconds or math.inf, **options)
        exact = problem.status.removesuffix("_inaccurate")
        status = next(ending for ending, own in _STATUSES.items() if own == exact)
        value = problem.value if problem.status in cp.settings.SOLUTION_PRESENT else None
        is_proven = problem.status == cp.OPTIMAL
        outcome = Outcome(
            status if exact == problem.status else "stopped", value, value if is_proven else None
        )
    else:
        backend = CvxpyBackend(Settings(name, seconds, options), has_cones=True)
        backend.logs = log.streams
        gap = DEFAULT_GAP if config.rel_gap is None and config.abs_gap is None else config.rel_gap or 0.0
        outcome = backend.run(problem, seconds, gap)
    message = message_of(outcome, name, outcome.objective, outcome.bound)
    return Answer(outcome.status, message, outcome.objective, outcome.bound, way=way)


def _set_status(problem: Any, answer: Answer) -> None:
    """The variables have their values, if there is a solution."""
    if answer.status == "failed":
        raise cp.SolverError(answer.message)
    if answer.status == "stalled":  # which nobody asked for, so few will look
        warnings.warn(answer.message, stacklevel=4)
    status = _STATUSES[answer.status]
    if answer.objective is not None:
        values = {variable.id: variable.value for variable in problem.variables()}
        problem.unpack(Solution(status, answer.objective, values, {}, {}))
        return
    worst = -math.inf if isinstance(problem.objective, cp.Maximize) else math.inf
    problem.unpack(Solution(cp.INFEASIBLE, -worst if status == cp.UNBOUNDED else worst, {}, {}, {}))
    problem._status = problem.solution.status = status  # noqa: SLF001
