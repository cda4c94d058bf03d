"""Tells what the solution in a model's variables really costs, with every norm at its true size."""

import math
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables

from .tangent_cuts import inexact_norms

_FEASIBILITY = 1e-7


class Price(NamedTuple):
    cost: float  # to be minimised
    slack: float  # how far below the cost a bound may stay
    size: float  # what rounding is measured against


class Appraiser:
    """For any model, by its objective."""

    has_optimum = False

    def __init__(self, model: Any, gap: float) -> None:
        self.model, self._gap = model, gap
        self.norms = inexact_norms(model)
        self._objective = next(model.component_data_objects(pyo.Objective, active=True), None)
        self.sign = -1 if self._objective is not None and not self._objective.is_minimizing() else 1

        # A penalty may also stand in the user's constraints, as in a budget.
        sizes, own = ComponentSet(norm.size for norm in self.norms), ComponentSet(self.norms)
        self._budgets: list[Any] = []
        self.variables = ComponentSet(model.component_data_objects(pyo.Var))
        for row in model.component_data_objects(pyo.Constraint, active=True):
            if row.parent_block() not in own:
                used = list(identify_variables(row.expr))
                self.variables.update(used)
                if any(variable in sizes for variable in used):
                    self._budgets.append(row)

    def price(self, is_exact: bool) -> Price | None:
        """None if the true norms break a constraint. `is_exact` says that no tangent could raise them."""
        for norm in self.norms:
            norm.size.set_value(max(norm.size.value, norm.true_size()), skip_validation=True)
        if not is_exact and not all(map(_holds, self._budgets)):
            return None
        if self._objective is None:
            return Price(0.0, math.inf, math.inf)
        cost = self.sign * pyo.value(self._objective)
        penalties = sum(pyo.value(norm.penalty) for norm in self.norms)
        return Price(cost, self._gap * abs(cost), max(abs(cost), penalties) or 1.0)


def _holds(row: Any) -> bool:
    return bool(row.slack() >= -_FEASIBILITY * max(abs(pyo.value(row.body)), 1.0))
