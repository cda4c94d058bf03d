"""A mixed-integer program as arrays, which is how solvers are given one.

    minimise    cost·x + offset + f(x)
    subject to  row_lower ≤ matrix x + g(x) ≤ row_upper
                lower ≤ x ≤ upper,  and x_j whole where is_integer

f and g are the nonlinear terms. Most programs have none, and no special ordered sets.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from pyomo.core.expr import replace_expressions, value
from scipy import sparse

from rww_models.base.frozen import Bools, Floats, Ints

from ..base.tolerance import TYPICAL_VALUE, row_tolerance

OBJECTIVE = -1  # stands in for a row's number
_NONLINEAR_TOLERANCE = 2e-6  # the solvers of such programs keep a row only to 1e-6 of its size


class NonlinearTerm(NamedTuple):
    """`factor` × a Pyomo expression, in which variable k stands for `units[k]` × column `columns[k]`."""

    owner: str
    expression: Any
    variables: Sequence[Any]
    columns: Ints
    units: Floats
    factor: float = 1.0

    def over(self, x: Any) -> Any:
        """The term with x in its columns: numbers, or another model's variables."""
        stand_ins = (unit * x[j] for unit, j in zip(self.units.tolist(), self.columns.tolist(), strict=True))
        substitutes = dict(zip(map(id, self.variables), stand_ins, strict=True))
        return self.factor * replace_expressions(self.expression, substitutes)

    def at(self, x: Floats) -> float:
        return float(value(self.over(x)))


class OrderedSet(NamedTuple):
    """A special ordered set: at most `level` of the columns are not 0, and those are neighbours by weight."""

    owner: str
    level: int
    columns: Ints
    weights: Sequence[float]


@dataclass(frozen=True)
class Program:
    cost: Floats
    offset: float
    matrix: Any  # sparse, by rows
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: Bools
    nonlinear: Mapping[int, NonlinearTerm] = field(default_factory=dict)  # by row
    ordered_sets: Sequence[OrderedSet] = ()
    column_names: Sequence[str] = ()  # on request
    row_names: Sequence[str] = ()

    @property
    def is_fixed(self) -> Bools:
        return np.asarray(self.lower == self.upper)

    @property
    def nonlinear_parts(self) -> list[NonlinearTerm | OrderedSet]:
        return [*self.nonlinear.values(), *self.ordered_sets]

    def objective(self, x: Floats) -> float:
        curved = self.nonlinear[OBJECTIVE].at(x) if OBJECTIVE in self.nonlinear else 0.0
        return float(self.cost @ x) + self.offset + curved

    def activities(self, x: Floats) -> Floats:
        activities: Floats = self.matrix @ x
        for row in self.nonlinear.keys() - {OBJECTIVE}:
            activities[row] += self.nonlinear[row].at(x)
        return activities

    def excess(self, x: Floats) -> Floats:
        """How far each row is broken, or 0."""
        activities = self.activities(x)
        return np.asarray(np.maximum(self.row_lower - activities, activities - self.row_upper).clip(0))

    def tolerances(self, x: Floats) -> Floats:
        """How far each row of a scaled program may be broken at x."""
        entries = abs(self.matrix)
        is_exact = (self.is_integer | self.is_fixed) & (x == x.round())
        quantities = entries @ np.abs(x * ~is_exact)
        tolerances = row_tolerance(quantities, TYPICAL_VALUE, entries @ np.abs(x * is_exact))
        if self.nonlinear:
            sizes = np.maximum(quantities, np.abs(self.activities(x) - self.matrix @ x))
            return np.asarray(np.maximum(tolerances, _NONLINEAR_TOLERANCE * sizes))
        return tolerances

    def widened(self) -> Self:
        """A copy in which each limit on quantities gives way by half its tolerance."""
        known = np.where(self.is_fixed, self.lower, 0.0)
        has_quantities = abs(self.matrix) @ ~self.is_integer > 0
        room = self.tolerances(known) / 2 * (has_quantities | (np.diff(self.matrix.indptr) == 0))
        overlap = np.where(self.lower > self.upper, self.lower - self.upper, 0.0)
        is_crossed = overlap <= row_tolerance(np.abs(self.lower), TYPICAL_VALUE, 0.0) / 2
        lower = np.where(is_crossed & ~self.is_integer, np.minimum(self.lower, self.upper), self.lower)
        return replace(self, row_lower=self.row_lower - room, row_upper=self.row_upper + room, lower=lower)

    def with_rows(self, rows: Any, upper: Floats) -> Self:
        """A copy that also has rows x ≤ upper."""
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_lower=np.append(self.row_lower, np.full(len(upper), -np.inf)),
            row_upper=np.append(self.row_upper, upper),
        )

    def on_columns(self, is_kept: Bools, x: Floats) -> Self:
        """The linear program that is left when the other columns have their values in x."""
        given = np.where(is_kept, 0.0, x)
        matrix = self.matrix[:, is_kept]
        is_used = np.diff(matrix.indptr) > 0
        known = self.matrix @ given
        return type(self)(
            cost=self.cost[is_kept],
            offset=self.offset + float(self.cost @ given),
            matrix=matrix[is_used],
            row_lower=(self.row_lower - known)[is_used],
            row_upper=(self.row_upper - known)[is_used],
            lower=self.lower[is_kept],
            upper=self.upper[is_kept],
            is_integer=self.is_integer[is_kept],
        )

    def on_rows(self, rows: Ints | Bools) -> Self:
        """Of a linear program."""
        lower, upper = self.row_lower[rows], self.row_upper[rows]
        return replace(self, matrix=self.matrix[rows], row_lower=lower, row_upper=upper, row_names=())

    def with_objective(self, cost: Floats) -> Self:
        in_rows = {row: term for row, term in self.nonlinear.items() if row != OBJECTIVE}
        return replace(self, cost=cost, offset=0.0, nonlinear=in_rows)
