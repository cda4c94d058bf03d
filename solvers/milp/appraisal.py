"""Tells what the solution in a model's variables really costs, with every norm at its true size."""

import math
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct

from rww_models import InputError
from rww_models.pyomo_model.norm_block import NormBlockData
from rww_models.pyomo_model.transformed import blocks_of, is_chosen, require_unscaled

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
        self._objective = next(model.component_data_objects(pyo.Objective, active=True), None)
        self.sign = -1 if self._objective is not None and not self._objective.is_minimizing() else 1

        if any(model.component_data_objects(Disjunct, active=True, descend_into=(pyo.Block, Disjunct))):
            raise InputError("the model has disjuncts: apply gdp.bigm or gdp.hull before solving it")

        rows = [
            (row, ComponentSet(identify_variables(row.expr)))
            for row in model.component_data_objects(pyo.Constraint, active=True)
            if not _is_tangent(row)
        ]
        self.variables = ComponentSet(variable for _, used in rows for variable in used)
        inexact = [norm for norm in blocks_of(model, NormBlockData) if not norm.is_exact]
        for norm in inexact:
            require_unscaled(norm.parent_block())
        self.norms = [norm for norm in inexact if norm.size in self.variables]
        self.variables.update(model.component_data_objects(pyo.Var))
        self.integers = [each for each in self.variables if each.is_integer() and not each.fixed]

        # A penalty may also stand in the user's constraints, as in a budget.
        own, sizes = ComponentSet(self.norms), ComponentSet(norm.size for norm in self.norms)
        self._budgets = [
            row for row, used in rows if row.parent_block() not in own and not sizes.isdisjoint(used)
        ]

    def price(self, is_exact: bool) -> Price | None:
        """None if the true norms break a constraint. `is_exact` says that no tangent could raise them."""
        chosen = list(filter(is_chosen, self.norms))
        for norm in chosen:
            norm.size.set_value(max(norm.size.value, norm.true_size()), skip_validation=True)
        if not is_exact and not all(map(_holds, self._budgets)):
            return None
        if self._objective is None:
            return Price(0.0, math.inf, math.inf)
        cost = self.sign * pyo.value(self._objective)
        penalties = sum(pyo.value(norm.penalty) for norm in chosen)
        return Price(cost, self._gap * abs(cost), max(abs(cost), penalties) or 1.0)


def _is_tangent(row: Any) -> bool:
    return isinstance(norm := row.parent_block(), NormBlockData) and row.parent_component() is getattr(
        norm, "tangents", None
    )


def _holds(row: Any) -> bool:
    return bool(row.slack() >= -_FEASIBILITY * max(abs(pyo.value(row.body)), 1.0))
