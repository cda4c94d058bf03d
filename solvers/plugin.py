"""Registers `SolverFactory("rww")`, which solves horizon-scope blocks to the full tolerance."""

from operator import attrgetter
from time import perf_counter
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigValue
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoOptimalSolutionError

from rww_models.pyomo_model.block import LotSizingBlockData
from rww_models.pyomo_model.transformed import blocks_of

from .backends import DEFAULT_SOLVER
from .backends.pyomo_solvers import backend
from .milp.appraisal import Appraiser
from .milp.tangent_cuts import continuous
from .milp.tightening import Tightening
from .settings import DEFAULT_GAP, Settings
from .solution import Outcome
from .turns import own_turn

# Beyond this many integers good solutions no longer come easily, and the solver keeps its heuristics.
_FEW_INTEGERS = 128

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "time limit": TerminationCondition.maxTimeLimit,
    "stopped": TerminationCondition.iterationLimit,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "failed": TerminationCondition.unknown,
}


class _Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(self, model: Any, values: Any, sensitivities: tuple[Any, Any]) -> None:
        self._pyomo_model, self._values = model, values
        self._duals, self._reduced_costs = sensitivities

    def get_number_of_solutions(self) -> int:
        return int(self._values is not None)

    def get_vars(self, vars_to_load: Any = None) -> Any:
        return _wanted(self._values, vars_to_load)

    def get_duals(self, cons_to_load: Any = None) -> Any:
        """Without the tangents, which are no longer in the model."""
        rows = self._pyomo_model.component_data_objects(pyo.Constraint, active=True)
        return dict(_wanted(self._duals, rows if cons_to_load is None else cons_to_load).items())

    def get_reduced_costs(self, vars_to_load: Any = None) -> Any:
        return _wanted(self._reduced_costs, vars_to_load)

    def load_import_suffixes(self) -> None:
        """A model with integers has no duals, and its suffixes are emptied."""
        for name, figures in (("dual", self.get_duals), ("rc", self.get_reduced_costs)):
            if (suffix := _import_suffix(self._pyomo_model, name)) is not None:
                suffix.clear()
                suffix.update(figures())


def _wanted(figures: Any, keys: Any) -> Any:
    pairs = ((key, figures.get(key)) for key in (figures if keys is None else keys))
    return ComponentMap((key, figure) for key, figure in pairs if figure is not None)


def _import_suffix(model: Any, name: str) -> Any:
    suffix = model.component(name)
    return suffix if isinstance(suffix, pyo.Suffix) and suffix.import_enabled() else None


class RwwSolver(SolverBase):  # type: ignore[misc]
    """Takes `solver` (a Pyomo name), `rel_gap`, `time_limit` and `tee`. Options go to that solver."""

    CONFIG = BranchAndBoundConfig()
    CONFIG.declare(
        "solver", ConfigValue(default=DEFAULT_SOLVER, domain=str, description="The MILP solver underneath")
    )

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        from importlib.metadata import version

        return tuple(int(part) for part in version("rww-models").split(".")[:3])

    def solve(self, model: Any, **keywords: Any) -> Any:
        config = self.config(value=keywords, preserve_implicit=True)
        gap = DEFAULT_GAP if config.rel_gap is None else config.rel_gap
        settings = Settings(config.solver, config.time_limit, config.solver_options.value(), gap)
        timer = config.timer or HierarchicalTimer()
        timer.start("solve")
        with own_turn(settings):
            outcome, tightening = _tightened(model, settings, config.tee)
        timer.stop("solve")
        values = tightening.values

        results = Results()
        results.solver_name, results.solver_config = self.name, config
        results.termination_condition = _CONDITIONS[outcome.status]
        results.incumbent_objective, results.objective_bound = outcome.objective, outcome.bound
        results.solution_loader = _Loader(model, values, tightening.sensitivities)
        results.timing_info.timer, results.timing_info.wall_time = timer, perf_counter() - settings.began
        if values is not None:
            results.solution_status = (
                SolutionStatus.optimal if outcome.status == "optimal" else SolutionStatus.feasible
            )
        if config.load_solutions:
            results.solution_loader.load_vars() if values is not None else _forget_plans(model)
            results.solution_loader.load_import_suffixes()
        if outcome.status != "optimal" and config.raise_exception_on_nonoptimal_result:
            raise NoOptimalSolutionError()
        return results


class _ClassicRwwSolver(LegacySolverWrapper, RwwSolver):  # type: ignore[misc]
    def set_options(self, options: Any) -> None:
        # This is how `pyomo.environ.SolverFactory` passes on `solver=`, and the name in "rww:glpk".
        if isinstance(options, str) and options.startswith("solver="):
            self.config.solver = options.removeprefix("solver=")
        else:
            super().set_options(options)


SolverFactory.register("rww", doc="Tightens robust lot-sizing blocks")(RwwSolver, _ClassicRwwSolver)


def _tightened(model: Any, settings: Settings, logs: Any) -> tuple[Outcome, Tightening]:
    """Leaves the variables as it found them."""
    appraiser = Appraiser(model, settings.gap)
    is_small = appraiser.norms and len(appraiser.integers) <= _FEW_INTEGERS
    solver = backend(settings.solver, settings.options, "bound" if is_small else "any")
    solver.logs = logs
    wants_duals = any(_import_suffix(model, name) is not None for name in ("dual", "rc"))
    with_duals = wants_duals and not appraiser.integers
    tightening = Tightening(appraiser, solver, settings, with_duals=with_duals)
    fixed = [variable for variable in appraiser.variables if with_duals and variable.is_integer()]
    before = [(variable, variable.value) for variable in appraiser.variables]
    try:
        with continuous(fixed, pinned=False):  # to a solver, even a fixed integer makes a MILP
            return tightening.run(), tightening
    finally:
        for variable, value in before:
            variable.set_value(value, skip_validation=True)


def _forget_plans(model: Any) -> None:
    """An earlier solve's plan must not pass for this one's."""
    for block in filter(attrgetter("active"), blocks_of(model, LotSizingBlockData)):
        for variable in block.component_data_objects(pyo.Var):
            if not variable.fixed:
                variable.set_value(None)
