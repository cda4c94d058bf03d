"""Solvers with the interface of `pyomo.contrib.solver`."""

from typing import Any

from pyomo.contrib.solver.common.results import (
    SolutionStatus,
    TerminationCondition,
    legacy_termination_condition_map,
)

from ..solution import Outcome
from .pyomo_base import STATUSES, PyomoBackend, finite


class CurrentInterface(PyomoBackend):
    _highs_clock = 0.0

    def run_lp(self, model: Any, seconds: float | None) -> Outcome:
        # On an LP, HiGHS counts all its earlier runs against the limit.
        return self.run(model, None if seconds is None else seconds + self._highs_clock)

    def sensitivities(self, model: Any) -> tuple[Any, Any]:
        try:
            return self._loader.get_duals(), self._loader.get_reduced_costs()
        except NotImplementedError:
            return super().sensitivities(model)

    def _solve(self, model: Any, seconds: float | None, gap: float, warm: bool) -> Outcome:
        wishes = {"rel_gap": gap, "abs_gap": 0.0, "warmstart_discrete_vars": warm}
        results = self.solver.solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            time_limit=seconds,
            tee=list(self.logs),
            solver_options=self.options,
            **{name: value for name, value in wishes.items() if name in self.solver.config},
        )
        self._highs_clock = getattr(results.timing_info, "highs_time", 0.0)
        self._loader, objective = results.solution_loader, None
        if results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible):
            self._loader.load_vars()
            objective = results.incumbent_objective or 0.0  # a model may have no objective
        if results.termination_condition == TerminationCondition.interrupted:
            raise KeyboardInterrupt
        condition = str(legacy_termination_condition_map[results.termination_condition])
        status = STATUSES.get(condition, "failed" if objective is None else "stopped")
        bound = (
            0.0 if results.incumbent_objective is None and status == "optimal" else results.objective_bound
        )
        return Outcome(status, objective, finite(bound), condition)
