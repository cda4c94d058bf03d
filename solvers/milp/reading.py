"""Reads a Pyomo model as a `Program`, and changes nothing in it."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import expr
from pyomo.repn import generate_standard_repn
from scipy import sparse

from rww_models import InputError
from rww_models.base.errors import note
from rww_models.base.frozen import Bools, Floats, Ints
from rww_models.formulations.pyomo.block import LotSizingBlockData, covers_of
from rww_models.formulations.pyomo.linear import values
from rww_models.formulations.pyomo.norm_block import NormBlockData
from rww_models.formulations.pyomo.transformed import (
    blocks_of,
    disjuncts_round,
    require_unscaled,
    unscaled_blocks_of,
)

from ..backends.program import OBJECTIVE, NonlinearTerm, OrderedSet, Program
from ..base.settings import OutOfTime, Settings
from ..base.tolerance import NOISE, ROW_TOLERANCE
from .norms import Norm


class ReadModel:
    """The program minimises `sign` × the objective. Fixed variables are columns with equal bounds.

    Each inexact norm's own grid of tangents is left out, since those at the solutions met are far fewer.
    It stays if some of the norm's variables are fixed, as the others could not be made to fit it afterwards.
    Unless `with_covers`, so are a block's covers: the search on HiGHS derives its own from the rows.
    """

    def __init__(
        self, model: Any, settings: Settings, *, with_names: bool = False, with_covers: bool = True
    ) -> None:
        self.variables: list[Any] = []  # by column
        self.constraints: list[Any] = []  # by row
        self.parameters: set[int] = set()  # fixed columns that are read by value in some term
        self._columns: dict[int, int] = {}  # by the variable's id
        self._entries = _Entries()
        self._nonlinear: dict[int, NonlinearTerm] = {}
        self.objective = next(model.component_data_objects(pyo.Objective, active=True), None)
        self.sign = 1 if self.objective is None or self.objective.is_minimizing() else -1

        for norm in blocks_of(model, NormBlockData):
            if not norm.is_exact:
                require_unscaled(_owner(norm))
        norms = [norm for norm in unscaled_blocks_of(model, NormBlockData) if norm.is_stated]
        norms = [norm for norm in norms if not _is_settled(norm)]
        left_out = [norm.grid for norm in norms if not _fixed_in(norm).any()]
        left_out += () if with_covers else map(covers_of, unscaled_blocks_of(model, LotSizingBlockData))
        limits = np.array(list(self._read_rows(model, left_out, settings)), float).reshape(-1, 2)
        ordered_sets = list(
            map(self._ordered_set, model.component_data_objects(pyo.SOSConstraint, active=True))
        )
        objective, offset = _Entries(), 0.0
        if self.objective is not None:
            offset = self._read(self.objective, self.objective.expr, self.sign, objective, OBJECTIVE)
        lower, upper, is_integer = np.array(list(map(_domain, self.variables)), float).reshape(-1, 3).T
        self.program = Program(
            cost=objective.as_vector(len(lower)),
            offset=offset,
            matrix=self._entries.as_matrix(len(lower)),
            row_lower=limits[:, 0].copy(),
            row_upper=limits[:, 1].copy(),
            lower=lower.copy(),
            upper=upper.copy(),
            is_integer=is_integer > 0,
            nonlinear=self._nonlinear,
            ordered_sets=ordered_sets,
            column_names=[variable.name for variable in self.variables] if with_names else (),
            row_names=[constraint.name for constraint in self.constraints] if with_names else (),
        )
        self._require_numbers()
        self.norms = [self._norm(norm) for norm in norms if self.has(norm.part.values())]

    @cached_property
    def is_fixed(self) -> Bools:
        """By column: whether the user has fixed it. Equal bounds do not count."""
        is_fixed = self.program.is_fixed
        is_fixed[is_fixed] = [self.variables[column].fixed for column in np.flatnonzero(is_fixed).tolist()]
        return is_fixed

    def has(self, variables: Iterable[Any]) -> bool:
        return all(id(variable) in self._columns for variable in variables)

    def columns(self, variables: Iterable[Any]) -> Ints:
        """Those that the program does not have are passed over."""
        found = (self._columns.get(id(variable)) for variable in variables)
        return np.array([column for column in found if column is not None], np.intp)

    def indicators(self, block: Any) -> Ints:
        """The binaries of the disjuncts that hold a block."""
        return self.columns(disjunct.binary_indicator_var for disjunct in disjuncts_round(block))

    def linear_rows(self, expressions: Iterable[Any]) -> tuple[Any, Floats]:
        """Linear expressions, as sparse rows over the program's columns; and their constants."""
        entries, count, constants = _Entries(), len(self.program.cost), []
        for expression in expressions:
            constants.append(self._read(None, expression, 1.0, entries, OBJECTIVE))
            entries.end_row()
        rows = entries.as_matrix(len(self.variables))[:, :count]
        while len(self.variables) > count:  # met here for the first time
            del self._columns[id(self.variables.pop())]
        return rows, np.array(constants, float)

    def _read_rows(
        self, model: Any, left_out: list[Any], settings: Settings
    ) -> Iterator[tuple[float, float]]:
        unread, seen = set(map(id, left_out)), set()
        for component in model.component_objects(pyo.Constraint, active=True):
            for constraint in () if id(component) in unread else component.values():
                if settings.seconds_left() == 0:
                    raise OutOfTime
                if constraint.active and id(constraint) not in seen:  # a `Reference` shows a row again
                    seen.add(id(constraint))
                    yield self._read_row(constraint)

    def _read_row(self, constraint: Any) -> tuple[float, float]:
        """Returns its limits."""
        if hasattr(constraint, "template_expr"):
            _ = constraint.expr  # which fills in the template
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        constant = self._read(constraint, body, 1.0, self._entries, len(self.constraints))
        self._entries.end_row()
        self.constraints.append(constraint)
        return _or(lower, -np.inf) - constant, _or(upper, np.inf) - constant

    def _read(self, owner: Any, expression: Any, sign: float, entries: "_Entries", row: int) -> float:
        """Adds the linear terms to `entries`, keeps any others for the row, and returns the constant.

        Sums and multiples are walked here, because Pyomo's own readers take fixed variables for numbers,
        which would leave them without reduced costs.
        """
        constant, curved = 0.0, []
        waiting = [(float(sign), expression)]
        while waiting:
            factor, node = waiting.pop()
            if type(node) in native_numeric_types:
                constant += factor * float(node)
            elif node.is_variable_type():
                entries.add(self._column(node), factor)
            elif not node.is_potentially_variable():
                constant += factor * _number(node)
            elif type(node) is expr.MonomialTermExpression:
                entries.add(self._column(node.args[1]), factor * _number(node.args[0]))
            elif isinstance(node, expr.SumExpression) or node.is_named_expression_type():
                waiting += [(factor, term) for term in reversed(node.args)]
            elif isinstance(node, expr.NegationExpression):
                waiting.append((-factor, node.args[0]))
            elif isinstance(node, expr.ProductExpression) and not expr.is_potentially_variable(node.args[0]):
                waiting.append((factor * _number(node.args[0]), node.args[1]))
            elif isinstance(node, expr.ProductExpression) and not expr.is_potentially_variable(node.args[1]):
                waiting.append((factor * _number(node.args[1]), node.args[0]))
            elif isinstance(node, expr.DivisionExpression) and not expr.is_potentially_variable(node.args[1]):
                waiting.append((factor / _number(node.args[1]), node.args[0]))
            else:
                self.parameters.update(
                    self._column(each) for each in expr.identify_variables(node) if each.fixed
                )
                parts = generate_standard_repn(node, quadratic=False)
                constant += factor * parts.constant
                for coefficient, variable in zip(parts.linear_coefs, parts.linear_vars, strict=True):
                    entries.add(self._column(variable), factor * coefficient)
                if parts.nonlinear_expr is not None and factor:
                    curved.append(factor * parts.nonlinear_expr)
        if curved:
            variables = list(expr.identify_variables(total := sum(curved)))
            columns = np.array(list(map(self._column, variables)), np.intp)
            self._nonlinear[row] = NonlinearTerm(owner.name, total, variables, columns, np.ones(len(columns)))
        return constant

    def _column(self, variable: Any) -> int:
        column = self._columns.setdefault(id(variable), len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column

    def _ordered_set(self, constraint: Any) -> OrderedSet:
        variables, weights = zip(*constraint.get_items(), strict=True)
        columns = np.array(list(map(self._column, variables)), np.intp)
        return OrderedSet(constraint.name, constraint.level, columns, list(map(pyo.value, weights)))

    def _norm(self, norm: Any) -> Norm:
        above, below, part, size = (
            self.columns(each.values()) for each in (norm.above, norm.below, norm.part, norm.size)
        )
        threshold = self.columns(getattr(norm, "threshold", {}).values())
        columns = above, below, part, int(size[0]), threshold, self.indicators(norm)
        return Norm(_owner(norm).name, norm.ball, *columns, norm.is_users)

    def _require_numbers(self) -> None:
        program = self.program
        sums = abs(program.matrix).sum(axis=1)
        is_bad = ~np.isfinite(sums) | np.isnan(program.row_lower) | np.isnan(program.row_upper)
        owners = [self.constraints[row] for row in np.flatnonzero(is_bad).tolist()]
        owners += [] if np.isfinite(program.cost.sum() + program.offset) else [self.objective]
        for owner in owners:
            raise InputError(f"{owner.name} has a coefficient that is infinite or not a number")


class _Entries:
    """A sparse matrix that is filled row by row."""

    def __init__(self) -> None:
        self._columns: list[int] = []
        self._coefficients: list[float] = []
        self._starts = [0]

    def add(self, column: int, coefficient: float) -> None:
        self._columns.append(column)
        self._coefficients.append(coefficient)

    def end_row(self) -> None:
        self._starts.append(len(self._columns))

    def as_matrix(self, width: int) -> Any:
        parts = (
            np.array(self._coefficients, float),
            np.array(self._columns, np.int32),
            np.array(self._starts, np.int32),
        )
        matrix = sparse.csr_array(parts, shape=(len(self._starts) - 1, width))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def as_vector(self, width: int) -> Floats:
        return np.bincount(np.array(self._columns, np.intp), self._coefficients, width).astype(float)


def _fixed_in(norm: Any) -> Bools:
    return np.array([each.fixed for each in norm.component_data_objects(pyo.Var)], bool)


def _is_settled(norm: Any) -> bool:
    """Whether all its variables are fixed. It then counts as it is stated, with a note if that is low."""
    if not norm.size.fixed or not _fixed_in(norm).all():
        return False
    true_size = norm.ball.dual_norm(values(norm.above.values()) - values(norm.below.values()))
    if (missing := true_size - pyo.value(norm.size)) > NOISE * max(true_size, 1.0):
        note(f"a penalty of {_owner(norm).name} is fixed {missing / true_size:.2g} of it below the true one")
    return True


def _owner(norm: Any) -> Any:
    return norm if norm.is_users else norm.parent_block()


def _domain(variable: Any) -> tuple[float, float, bool]:
    """The bounds, and whether it is a free integer. A fixed value may miss its domain by a solver's noise."""
    lower, upper = variable.bounds
    lower, upper = _or(lower, -np.inf), _or(upper, np.inf)
    if variable.fixed:
        if variable.value is None:
            raise InputError(f"{variable.name} is fixed, but has no value")
        given = float(variable.value)
        meant = min(max(round(given, 0) if variable.is_integer() else given, lower), upper)
        value = meant if abs(meant - given) <= max(NOISE, ROW_TOLERANCE * abs(given)) else given
        return value, value, False
    if variable.is_continuous():
        return lower, upper, False
    if not variable.is_integer():
        raise InputError(f"{variable.name} has a domain that is neither an interval nor its whole numbers")
    lower, upper = np.ceil(lower - 1e-9), np.floor(upper + 1e-9)
    return lower, upper, lower != upper


def _number(constant: Any) -> float:
    """NumPy's small types would overflow, or round what they multiply."""
    return float(constant if type(constant) in native_numeric_types else pyo.value(constant))


def _or(limit: float | None, default: float) -> float:
    return default if limit is None else float(limit)
