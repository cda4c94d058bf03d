"""Solvers with the interface of `pyomo.contrib.solver`."""

from typing import Any

from pyomo.contrib.solver.common.results import SolutionStatus, legacy_termination_condition_map

from rww_models import InputError

from ..solution import Outcome
from .pyomo_base import STATUSES, PyomoBackend, finite


class CurrentInterface(PyomoBackend):
    _highs_clock = 0.0

    def run(self, model: Any, seconds: float | None, gap: float = 0.0, *, warm: bool = False) -> Outcome:
        wishes = {"rel_gap": gap, "abs_gap": 0.0, "warmstart_discrete_vars": warm}
        try:
            results = self.solver.solve(
                model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                time_limit=seconds,
                solver_options=self.options,
                **{name: value for name, value in wishes.items() if name in self.solver.config},
            )
        except (KeyError, ValueError) as error:
            if not self.options:
                raise
            raise InputError(f"{self.name} rejects the options {self.options}: {error}") from error
        self._highs_clock = getattr(results.timing_info, "highs_time", 0.0)
        objective = results.incumbent_objective
        if results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible):
            results.solution_loader.load_vars()
            objective = objective or 0.0  # a model may have no objective
        condition = str(legacy_termination_condition_map[results.termination_condition])
        status = STATUSES.get(condition, "failed")
        return Outcome(status, objective, finite(results.objective_bound), condition)

    def run_lp(self, model: Any, seconds: float | None) -> Outcome:
        # On an LP, HiGHS counts all its earlier runs against the limit.
        return self.run(model, None if seconds is None else seconds + self._highs_clock)
