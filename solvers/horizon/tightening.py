"""Solves a user's model with its norms tightened to a relative gap, over any MILP solver."""

from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.expr import identify_variables

from ..milp.backend import Backend
from ..progress import gap_display
from ..settings import Outcome, Settings
from .tangent_cuts import TangentCuts, held_in_place, inexact_norms, refining

_FEASIBILITY = 1e-7


class Tightened(NamedTuple):
    outcome: Outcome  # its objective is exact, and in the model's own sense
    values: Any  # by variable; None without a solution


class Tightening:
    """Each round solves the MILP for a bound, and then the LP at its integers until the norms are exact."""

    def __init__(self, model: Any, solver: Backend, settings: Settings) -> None:
        self._model, self._solver, self._settings = model, solver, settings
        self._norms = inexact_norms(model)
        self._objective = next(model.component_data_objects(pyo.Objective, active=True), None)
        self._sign = -1 if self._objective is not None and not self._objective.is_minimizing() else 1

        # A penalty may also stand in the user's constraints, as in a budget.
        sizes = ComponentSet(norm.size for norm in self._norms)
        self._budgets: list[Any] = []
        self.variables = ComponentSet(model.component_data_objects(pyo.Var))
        for row in model.component_data_objects(pyo.Constraint, active=True):
            if not any(row.parent_block() is norm for norm in self._norms):
                used = list(identify_variables(row.expr))
                self.variables.update(used)
                if any(variable in sizes for variable in used):
                    self._budgets.append(row)
        self._best: float | None = None
        self._values: Any = None

    def run(self) -> Tightened:
        settings, bound = self._settings, None
        integers = [variable for variable in self.variables if variable.is_integer() and not variable.fixed]
        with refining(self._norms) as cuts, gap_display() as show:
            while True:
                outcome = self._solver.run(self._model, settings.seconds_left(), settings.gap / 2)
                if outcome.proven_bound is not None:
                    latest = self._sign * outcome.proven_bound
                    bound = latest if bound is None else max(bound, latest)
                if outcome.objective is None:
                    break
                refined = self._record_and_refine(cuts)
                if outcome.status != "optimal" or not refined or self._closed(bound):
                    break
                with held_in_place(integers):
                    while settings.seconds_left() != 0:
                        inner = self._solver.run(self._model, settings.seconds_left())
                        if inner.status != "optimal" or not self._record_and_refine(cuts):
                            break
                show(self._best, bound)
                if self._closed(bound) or settings.seconds_left() == 0:
                    break
        return self._result(outcome, bound, refined=outcome.objective is not None and refined)

    def _record_and_refine(self, cuts: list[TangentCuts]) -> bool:
        """Price the model's solution exactly, and keep it if it is the best. True if it needed tangents."""
        loose = [norm for norm in cuts if not norm.is_tight(self._settings.gap / 100)]
        added = sum(norm.add_at() for norm in loose)
        for norm in self._norms:
            norm.size.set_value(max(norm.size.value, norm.true_size()))
        cost = 0.0 if self._objective is None else self._sign * pyo.value(self._objective)
        if (self._best is None or cost < self._best) and (not added or all(map(_holds, self._budgets))):
            self._best = cost
            self._values = ComponentMap((variable, variable.value) for variable in self.variables)
        return added > 0

    def _closed(self, bound: float | None) -> bool:
        if self._best is None or self._objective is None:
            return self._best is not None
        return bound is not None and self._best - bound <= self._settings.gap * abs(self._best)

    def _result(self, last: Outcome, bound: float | None, *, refined: bool) -> Tightened:
        status = last.status
        if self._closed(bound):
            status = "optimal"
        elif status == "optimal" and refined:
            status = "time limit"
        elif status == "optimal" and self._best is not None and bound is not None:
            # No tangent is left to add. Near an objective of 0 the gap can stay open only through rounding.
            penalties = sum(pyo.value(norm.penalty) for norm in self._norms)
            if self._best - bound > self._settings.gap * max(abs(self._best), penalties):
                status = "failed"
        best, bound = (None if value is None else self._sign * value for value in (self._best, bound))
        return Tightened(Outcome(status, best, bound, last.detail), self._values)


def _holds(row: Any) -> bool:
    return bool(row.slack() >= -_FEASIBILITY * max(abs(pyo.value(row.body)), 1.0))
