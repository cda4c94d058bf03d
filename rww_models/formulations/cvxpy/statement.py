"""Marks what our models put into a cvxpy problem, so that a solver can find it there with nothing declared.

The marks are attributes of cvxpy's own objects, and so go with them into a copy or a pickle.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp

from ...problem.portfolio import Portfolio
from ...uncertainty.norms import Ball
from ...uncertainty.sets import UncertainCost
from ..embedding import Embedding


@dataclass(frozen=True, eq=False)
class Statement:
    """An item, a source or a portfolio, as it was built."""

    subject: Embedding | Portfolio
    constraints: tuple[Any, ...]
    components: Mapping[Any, Any]  # variables and expressions, by the Pyomo block's name and perhaps an index
    parts: tuple["Statement", ...] = ()  # an item's sources, or a portfolio's items

    def mark(self, *, do_parts_stand_alone: bool = False) -> None:
        for constraint in self.constraints:
            constraint.rww_statements = self, *statements_of(constraint) * do_parts_stand_alone


def statements_of(constraint: Any) -> tuple[Statement, ...]:
    """The outermost comes first."""
    return getattr(constraint, "rww_statements", ())


def kept_whole(total: Any) -> Any:
    """The same scalar, as a node of its own. cvxpy would merge a sum into any sum that it is added to."""
    return cp.sum(total)


def marked_as_robust(total: Any, cost: UncertainCost, exposure: Any) -> Any:
    total = kept_whole(total)
    total.rww_robust_cost = cost, exposure
    return total


def robust_cost_of(expression: Any) -> tuple[UncertainCost, Any] | None:
    return getattr(expression, "rww_robust_cost", None)


def following(variable: Any, leader: Any, ball: Ball | None = None) -> Any:
    """Notes that the variable may take the leader's value, rounded down if it is whole, or its dual norm."""
    variable.rww_leader = leader, ball
    return variable


def leader_of(variable: Any) -> tuple[Any, Ball | None] | None:
    return getattr(variable, "rww_leader", None)
