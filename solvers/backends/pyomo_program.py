"""A program as a Pyomo model of its own, for every solver but HiGHS."""

from itertools import pairwise
from time import perf_counter
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rww_models import InputError, SolverError
from rww_models.base.frozen import Floats
from rww_models.formulations.pyomo.linear import dot, values

from ..base.settings import Settings
from ..base.solution import Outcome
from .highs_program import HighsProgram
from .loaded import LoadedProgram, Search
from .program import OBJECTIVE, Program
from .pyomo_base import PyomoBackend

_LEAST_NONLINEAR_GAP = 3e-7  # asked for less, SCIP branches on rounding until its LPs fail


def load(program: Program, solver: PyomoBackend, settings: Settings) -> LoadedProgram:
    if solver.name == "highs":
        return HighsProgram(program, settings, solver.options, solver.logs)
    return PyomoProgram(program, settings, solver)


def as_model(program: Program) -> Any:
    """A model with the variables `x`, the constraints `row` and `added`, and the objective `total`."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(program.column_names or range(len(program.cost)))
    x = list(model.x.values())
    for variable, lower, upper in zip(x, program.lower.tolist(), program.upper.tolist(), strict=True):
        variable.bounds = lower, upper
        variable.set_value(min(max(0.0, lower), upper), skip_validation=True)  # stays, if it is in no row
    for column in np.flatnonzero(program.is_integer).tolist():
        x[column].domain = pyo.Integers

    unnamed = range(len(program.row_names), len(program.row_lower))
    model.row, model.added = pyo.Constraint(keys := [*program.row_names, *unnamed]), pyo.ConstraintList()
    limits = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    for row, (body, (lower, upper)) in enumerate(zip(_bodies(program.matrix, x), limits, strict=True)):
        if row in program.nonlinear:
            body = program.nonlinear[row].over(x) + (0 if body is None else body)
        if body is not None and (lower > -np.inf or upper < np.inf):
            model.row[keys[row]] = body == lower if lower == upper else (lower, body, upper)
    for number, (_, level, columns, weights) in enumerate(program.ordered_sets):
        members = [x[j] for j in columns.tolist()]
        ordered_set = pyo.SOSConstraint(rule=lambda _, given=(members, weights): given, sos=level)
        model.add_component(f"set{number}", ordered_set)
    total = dot(program.cost, x, program.offset)
    if OBJECTIVE in program.nonlinear:
        total += program.nonlinear[OBJECTIVE].over(x)
    model.total = pyo.Objective(expr=total)
    return model


def _bodies(rows: Any, x: list[Any]) -> list[Any]:
    """None for an empty row."""
    return [
        dot(rows.data[first:stop], (x[j] for j in rows.indices[first:stop].tolist()))
        if stop > first
        else None
        for first, stop in pairwise(rows.indptr.tolist())
    ]


class PyomoProgram(LoadedProgram):
    def __init__(self, program: Program, settings: Settings, solver: PyomoBackend) -> None:
        super().__init__(program, settings)
        for term in program.nonlinear.values() if solver.traits.is_linear_only else ():
            raise InputError(f"{term.owner} is nonlinear, and {solver.name} takes only linear models")
        began = perf_counter()
        self._solver, self._model = solver, as_model(program)
        self._x = list(self._model.x.values())
        # Pyomo starts the solver's clock only after it has translated the model, which takes about as long.
        self._translation = 2 * (perf_counter() - began)

    def _add_rows(self, rows: Any, limits: Floats) -> None:
        for body, limit in zip(_bodies(rows, self._x), limits.tolist(), strict=True):
            self._model.added.add(body <= limit)

    def _solve(self, lower: Floats, upper: Floats, search: Search | None) -> Outcome:
        if (seconds := self.settings.seconds_left()) is not None and (
            seconds := seconds - self._translation
        ) <= 0:
            return Outcome("time limit", detail="no time was left")
        gap = (search or Search()).gap
        if self.program.nonlinear:
            gap = gap._replace(relative=max(gap.relative, _LEAST_NONLINEAR_GAP))
        start = search and search.start
        for column, *bounds in zip(self.integers.tolist(), lower.tolist(), upper.tolist(), strict=True):
            variable = self._x[column]
            variable.domain, variable.bounds = pyo.Integers if search else pyo.Reals, bounds
            variable.set_value(float(np.clip(0 if start is None else round(start[column]), *bounds)))
        try:
            outcome = self._solver.run(self._model, seconds, gap, warm=start is not None)
        except KeyboardInterrupt:
            self.latest = self._solver.latest and self._with_values(self._solver.latest)
            raise
        except SolverError as error:
            raise self._naming_the_unusual(error) from None
        return self._with_values(outcome)

    def _with_values(self, outcome: Outcome) -> Outcome:
        return outcome._replace(values=values(self._x)) if outcome.has_solution else outcome

    def _naming_the_unusual(self, error: SolverError) -> SolverError:
        """The solver's own message names the rows of this copy, and not the user's."""
        owners = [part.owner for part in self.program.nonlinear_parts]
        return (
            SolverError(f"{error}. The model is not linear in {', '.join(owners[:5])}") if owners else error
        )
