"""Solvers with Pyomo's older interface."""

import io
import logging
import math
import re
import sys
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.gdp import Disjunct
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from ..base.settings import NO_GAP, Gap
from ..base.solution import Outcome
from .pyomo_base import STATUSES, PyomoBackend, finite

_FRACTIONAL = 1e-4  # beyond any solver's tolerance
_REJECTED_OPTION = re.compile(r"(?:No match for|Invalid option|Multiple matches for|Short match for) .*")


class OlderInterface(PyomoBackend):
    _own_log = io.StringIO()

    def _solve(self, model: Any, seconds: float | None, gap: Gap, warm: bool) -> Outcome:
        gap = gap if self.traits.bounds_at_a_gap else NO_GAP
        try:
            results = self._results(model, seconds, gap, warm)
        except ApplicationError as error:
            self._require_known_options()
            return Outcome("failed", detail=f"an error: {self._log().strip()[-200:] or error}")
        self._require_known_options()
        condition = str(results.solver.termination_condition)
        words = self._log() + self._cplex_status()  # Pyomo misses some endings of GLPK, CBC and CPLEX
        if re.search("TIME LIMIT EXCEEDED|Stopped on time|time limit exceeded", words):
            condition = "maxTimeLimit"
        elif "HAS NO PRIMAL FEASIBLE SOLUTION" in words:
            condition = "infeasible"
        elif re.search("HAS UNBOUNDED PRIMAL SOLUTION|HAS NO DUAL FEASIBLE SOLUTION", words):
            condition = "infeasibleOrUnbounded"
        elif "Stopped on ctrl-c" in words or "aborted" in self._cplex_status():
            raise KeyboardInterrupt
        status = STATUSES.get(condition, "stopped" if condition == "intermediateNonInteger" else "failed")
        is_void = not len(results.solution) or results.solver.status == pyo.SolverStatus.error
        if is_void or "infeasible" in status or status == "unbounded":
            return Outcome(status, detail=condition)
        model.solutions.load_from(results)
        integers = [each.value for each in self._loaded(model) if each.is_integer()]
        if "no integer solution" in self._log() or any(abs(x - round(x)) > _FRACTIONAL for x in integers):
            # CBC returns its relaxation when it stops without a solution.
            return Outcome("failed" if status == "optimal" else status, detail=condition)
        objective = next(model.component_data_objects(pyo.Objective, active=True), None)
        if objective is None:
            return Outcome(status, 0.0, 0.0, condition)
        value = pyo.value(objective, exception=False)
        bound = finite(
            results.problem.lower_bound if objective.is_minimizing() else results.problem.upper_bound
        )
        if status != "optimal" and (logged := re.findall(r"mip = +\S+ [<>]= +([-+.\de]+) ", self._log())):
            bound = float(logged[-1])  # Pyomo leaves GLPK's bound in the log
        was_told_to_finish = self.traits.gap_option and gap == NO_GAP and not self.users_options
        if status == "optimal" and (not integers or (bound is None and was_told_to_finish)):
            bound = value
        return Outcome(status, value, bound, condition)

    def _results(self, model: Any, seconds: float | None, gap: Gap, warm: bool) -> Any:
        names = self.traits.gap_option, self.traits.absolute_gap_option
        options = {name: figure for name, figure in zip(names, gap, strict=True) if name}
        wishes: dict[str, Any] = {"warmstart": True} if warm and self.traits.takes_a_start else {}
        if seconds is not None and self.traits.time_option:
            options[self.traits.time_option] = max(math.ceil(seconds), 1)
        elif seconds is not None:
            wishes["timelimit"] = seconds
        if hasattr(config := getattr(self.solver, "config", None), "solver_output_logger"):
            # The appsi interfaces keep no log of their own.
            self._own_log = io.StringIO()
            config.solver_output_logger = logger = logging.Logger(self.name)  # type: ignore[union-attr]
            logger.addHandler(logging.StreamHandler(self._own_log))
        if isinstance(self.solver, PersistentSolver):
            # It does not follow changes by itself.
            self.solver.set_instance(model, symbolic_solver_labels=self.with_names)
        elif self.with_names:
            wishes["symbolic_solver_labels"] = True
        results = self.solver.solve(
            model, load_solutions=False, tee=sys.stdout in self.logs, options=options | self.options, **wishes
        )
        for stream in self.logs:  # this interface can show a log as it grows only on standard output
            if stream is not sys.stdout:
                stream.write(self._log())
        return results

    def _require_known_options(self) -> None:
        if self.users_options and (complaint := _REJECTED_OPTION.search(self._log())):
            raise self._blame(f"unknown option ({complaint[0]})")

    def _cplex_status(self) -> str:
        engine = getattr(self.solver, "_solver_model", None) or getattr(self.solver, "_cplex_model", None)
        return str(engine.solution.get_status_string()) if "cplex" in self.name and engine else ""

    def _log(self) -> str:
        return getattr(self.solver, "_log", None) or self._own_log.getvalue()

    @staticmethod
    def _loaded(model: Any) -> list[Any]:
        variables = model.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct))
        return [each for each in variables if not (each.stale or each.fixed or each.value is None)]
