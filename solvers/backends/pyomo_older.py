"""Solvers with Pyomo's older interface."""

import logging
import math
import re
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept

from ..solution import Outcome
from .pyomo_base import STATUSES, PyomoBackend, finite


class OlderInterface(PyomoBackend):
    def run(self, model: Any, seconds: float | None, gap: float = 0.0, *, warm: bool = False) -> Outcome:
        options, limit = {}, {}
        gap_option, time_option = self.traits.gap_option, self.traits.time_option
        if gap_option and time_option:
            options[gap_option] = 0.0 if self.name == "glpk" else gap  # GLPK would end with no bound
            if seconds is not None:
                options[time_option] = max(math.ceil(seconds), 1)
        elif seconds is not None:
            limit["timelimit"] = seconds
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            try:
                results = self.solver.solve(
                    model, load_solutions=False, options=options | self.options, **limit
                )
            except ApplicationError as error:
                return Outcome("failed", detail=f"an error: {self._log().strip()[-200:] or error}")
            condition = str(results.solver.termination_condition)
            if "TIME LIMIT EXCEEDED" in self._log():  # GLPK; Pyomo says only "feasible" or "other"
                condition = "maxTimeLimit"
            status = STATUSES.get(condition, "failed")
            if not len(results.solution) or status in ("infeasible", "unbounded"):
                return Outcome(status, detail=condition)
            model.solutions.load_from(results)
        objective = next(model.component_data_objects(pyo.Objective, active=True), None)
        if objective is None:
            return Outcome(status, 0.0, 0.0, condition)
        bound = results.problem.lower_bound if objective.is_minimizing() else results.problem.upper_bound
        if status == "time limit" and (logged := re.findall(r"mip = +\S+ [<>]= +([-+.\de]+) ", self._log())):
            bound = float(logged[-1])  # Pyomo leaves GLPK's bound in the log
        return Outcome(status, pyo.value(objective, exception=False), finite(bound), condition)

    def _log(self) -> str:
        return getattr(self.solver, "_log", None) or ""
