"""Solvers with the interface of `pyomo.contrib.solver`."""

from typing import Any

from pyomo.contrib.solver.common.results import (
    SolutionStatus,
    TerminationCondition,
    legacy_termination_condition_map,
)

from ..base.settings import Gap
from ..base.solution import Outcome
from .pyomo_base import STATUSES, PyomoBackend, finite


class CurrentInterface(PyomoBackend):
    def _solve(self, model: Any, seconds: float | None, gap: Gap, warm: bool) -> Outcome:
        wishes = {"rel_gap": gap.relative, "abs_gap": gap.absolute, "warmstart_discrete_vars": warm}
        results = self.solver.solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            time_limit=seconds,
            symbolic_solver_labels=self.with_names,
            tee=list(self.logs),
            solver_options=self.options,
            **{name: value for name, value in wishes.items() if name in self.solver.config},
        )
        objective = None
        if results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible):
            results.solution_loader.load_vars()
            objective = results.incumbent_objective or 0.0  # a model may have no objective
        if results.termination_condition == TerminationCondition.interrupted:
            raise KeyboardInterrupt
        condition = str(legacy_termination_condition_map[results.termination_condition])
        status = STATUSES.get(condition, "failed" if objective is None else "stopped")
        bound = (
            0.0 if results.incumbent_objective is None and status == "optimal" else results.objective_bound
        )
        return Outcome(status, objective, finite(bound), condition)
