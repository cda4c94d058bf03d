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

OBJECTIVE = -1  # stands in for a row's number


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

    def violations(self, x: Floats) -> Floats:
        """How far each row is broken, as a share of its terms' sizes, or of 1 if they are smaller."""
        activities = self.activities(x)
        excess = np.maximum(self.row_lower - activities, activities - self.row_upper).clip(0)
        sizes = np.maximum(abs(self.matrix) @ np.abs(x), np.abs(activities))
        return np.asarray(excess / sizes.clip(1))

    def with_rows(self, rows: Any, upper: Floats) -> Self:
        """A copy that also has rows x ≤ upper."""
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_lower=np.append(self.row_lower, np.full(len(upper), -np.inf)),
            row_upper=np.append(self.row_upper, upper),
        )

    def with_objective(self, cost: Floats) -> Self:
        in_rows = {row: term for row, term in self.nonlinear.items() if row != OBJECTIVE}
        return replace(self, cost=cost, offset=0.0, nonlinear=in_rows)
