"""Registers `SolverFactory("rww")`, which solves horizon-scope blocks to the full tolerance."""

from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigValue
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoOptimalSolutionError

from rww_models.pyomo_model.block import LotSizingBlockData

from .backends import DEFAULT_SOLVER
from .backends.pyomo_solvers import backend
from .milp.appraisal import Appraiser
from .milp.tightening import Tightening
from .settings import DEFAULT_GAP, Settings

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "time limit": TerminationCondition.maxTimeLimit,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "failed": TerminationCondition.unknown,
}


class _Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(self, model: Any, values: Any) -> None:
        self._pyomo_model, self._values = model, values

    def get_number_of_solutions(self) -> int:
        return int(self._values is not None)

    def get_vars(self, vars_to_load: Any = None) -> Any:
        wanted = self._values if vars_to_load is None else vars_to_load
        return ComponentMap(
            (variable, self._values[variable]) for variable in wanted if self._values[variable] is not None
        )

    def load_import_suffixes(self) -> None:
        """A MILP has no duals to load."""


class RwwSolver(SolverBase):  # type: ignore[misc]
    """Takes `solver` (a Pyomo name), `rel_gap` and `time_limit`. Options go to that solver."""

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
        appraiser = Appraiser(model, gap)
        tightening = Tightening(appraiser, backend(settings.solver, settings.options), settings)
        before = [(variable, variable.value) for variable in appraiser.variables]
        try:
            outcome, values = tightening.run(), tightening.values
        finally:
            for variable, value in before:
                variable.set_value(value, skip_validation=True)

        results = Results()
        results.solver_name, results.solver_config = self.name, config
        results.termination_condition = _CONDITIONS[outcome.status]
        results.incumbent_objective, results.objective_bound = outcome.objective, outcome.bound
        results.solution_loader = _Loader(model, values)
        if values is not None:
            results.solution_status = (
                SolutionStatus.optimal if outcome.status == "optimal" else SolutionStatus.feasible
            )
        if config.load_solutions:
            results.solution_loader.load_vars() if values is not None else _forget_plans(model)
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


def _forget_plans(model: Any) -> None:
    """An earlier solve's plan must not pass for this one's."""
    for block in model.block_data_objects(active=True):
        if isinstance(block, LotSizingBlockData):
            for variable in block.component_data_objects(pyo.Var):
                if not variable.fixed:
                    variable.set_value(None)
