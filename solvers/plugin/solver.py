"""The `rww` solver as Pyomo sees it: options in, results out."""

import datetime
import inspect
import io
import warnings
from importlib.metadata import version
from operator import attrgetter
from time import perf_counter
from typing import Any

import pyomo.environ as pyo
from pyomo.common.config import Bool, ConfigValue, In
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.core.staleflag import StaleFlagManager

from rww_models import InputError
from rww_models.formulations.pyomo.block import LotSizingBlockData
from rww_models.formulations.pyomo.transformed import blocks_of

from ..backends.backend import DEFAULT_SOLVER
from ..backends.pyomo_solvers import backend
from ..base.solution import Ending
from .components import require_solvable
from .loader import Loader
from .log import Log
from .solving import Answer, solve_model

_CONDITIONS: dict[Ending, Any] = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "time limit": TerminationCondition.maxTimeLimit,
    "stopped": TerminationCondition.iterationLimit,
    "stalled": TerminationCondition.iterationLimit,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "infeasible or unbounded": TerminationCondition.infeasibleOrUnbounded,
    "failed": TerminationCondition.unknown,
}
_CLASSIC_KEYWORDS = list(inspect.signature(LegacySolverWrapper.solve).parameters)[2:]
# The classic `solve` puts its own defaults over what the factory was given for these.
_OVERRULED = {"tee", "load_solutions", "symbolic_solver_labels", "raise_exception_on_nonoptimal_result"}


class RwwSolver(SolverBase):  # type: ignore[misc]
    """Takes Pyomo's options for a branch and bound, `warmstart_discrete_vars`, `method` and `solver`.

    `solver` is the Pyomo name of a MILP solver, and `solver_options` go to it.
    """

    CONFIG = BranchAndBoundConfig()
    CONFIG.declare("solver", ConfigValue(DEFAULT_SOLVER, str, "The MILP solver underneath"))
    CONFIG.declare("method", ConfigValue("auto", In(["auto", "decomposition", "milp"]), "Which way to solve"))
    CONFIG.declare("warmstart_discrete_vars", ConfigValue(False, Bool, "Start from the integers' values"))

    def available(self) -> Any:
        try:
            backend(self.config.solver, None)
        except InputError:
            return Availability.NotFound
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version("rww-models").split(".")[:3])

    def solve(self, model: Any, **keywords: Any) -> Any:
        began, started_at = perf_counter(), datetime.datetime.now(datetime.UTC)
        config = self.config(value=keywords, preserve_implicit=True)
        timer, log = config.timer or HierarchicalTimer(), io.StringIO()
        require_solvable(model)
        StaleFlagManager.mark_all_as_stale()
        timer.start("solve")
        try:
            answer = solve_model(model, config, Log([log, *config.tee]))
        finally:
            timer.stop("solve")
        results = self._results(model, answer)
        results.solver_config, results.solver_log = config, log.getvalue()
        if answer.status in ("stalled", "failed"):  # which nobody asked for, so few will look
            warnings.warn(answer.message, stacklevel=2)
        if config.load_solutions and answer.solution is None:
            _forget_plans(model)
        elif config.load_solutions:
            results.solution_loader.load_vars()
        if config.load_solutions:
            results.solution_loader.load_import_suffixes()
        timing = results.timing_info
        timing.timer = timer
        timing.start_timestamp = started_at
        timing.wall_time = perf_counter() - began
        if answer.status != "optimal" and config.raise_exception_on_nonoptimal_result:
            raise NoOptimalSolutionError(f"{answer.message}. {NoOptimalSolutionError.default_message}")
        return results

    def _results(self, model: Any, answer: Answer) -> Any:
        results = Results()
        results.solver_name, results.solver_version = self.name, self.version()
        results.termination_condition = _CONDITIONS[answer.status]
        results.incumbent_objective, results.objective_bound = answer.objective, answer.bound
        results.extra_info.message = answer.message
        results.extra_info.method, results.extra_info.reason = answer.way or (None, None)
        results.solution_loader = Loader(model, answer.solution)
        if answer.solution is not None:
            is_optimal = answer.status == "optimal"
            results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
        return results


class _ClassicRwwSolver(LegacySolverWrapper, RwwSolver):  # type: ignore[misc]
    """What `pyomo.environ.SolverFactory` gives."""

    def set_options(self, options: Any) -> None:
        # This is how that factory passes on `solver=`, and the name in "rww:glpk".
        if isinstance(options, str) and options.startswith("solver="):
            self.config.solver = options.removeprefix("solver=")
        else:
            super().set_options(options)

    def warm_start_capable(self) -> bool:
        return True

    def solve(self, model: Any, *arguments: Any, warmstart: bool = False, **keywords: Any) -> Any:
        """Takes the newer interface's keywords too.

        It works on a copy, because Pyomo's wrapper would keep this call's options for all later ones.
        """
        keywords |= dict(zip(_CLASSIC_KEYWORDS, arguments, strict=False))
        once = type(self)(name=self.name)
        once.config.set_value(self.config.value())
        once.config.warmstart_discrete_vars |= bool(warmstart)
        for name in (keywords.keys() & set(once.config)) - set(_CLASSIC_KEYWORDS):
            if (value := keywords.pop(name)) is not None:
                once.config[name] = value
        for name in {each.name() for each in self.config.user_values()} & _OVERRULED:
            keywords.setdefault(name, self.config[name])
        return LegacySolverWrapper.solve(once, model, **keywords)

    def _map_results(self, model: Any, results: Any) -> Any:
        classic, solution = super()._map_results(model, results)
        info = results.extra_info
        classic.solver.termination_message = info.message
        classic.solver.method, classic.solver.reason = info.method, info.reason
        results.solution_loader.withholds_quietly = True  # this interface has no way to ask again
        return classic, solution

    def _solution_handler(self, load_solutions: bool, model: Any, results: Any, *classic: Any) -> Any:
        if load_solutions:  # `RwwSolver.solve` has loaded the suffixes, and has warned of those withheld
            results.solution_loader = Loader(pyo.ConcreteModel(), None)
        return super()._solution_handler(load_solutions, model, results, *classic)


SolverFactory.register("rww", doc="Solves models with robust lot-sizing blocks exactly")(
    RwwSolver, _ClassicRwwSolver
)


def _forget_plans(model: Any) -> None:
    """An earlier solve's plan must not pass for this one's."""
    for block in filter(attrgetter("active"), blocks_of(model, LotSizingBlockData)):
        for variable in block.component_data_objects(pyo.Var):
            if not variable.fixed:
                variable.set_value(None)
