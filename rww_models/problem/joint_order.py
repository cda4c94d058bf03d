"""Items that are ordered together."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..base.frozen import Floats, set_fields
from ..base.inputs import Labels, number
from .rules import checked_figures, rule_by_period


@dataclass(frozen=True, eq=False, init=False, repr=False)
class JointOrder:
    """A supplier, a truck or a product family. An item may be in several.

    Attributes:
        cost: Paid in each period in which any of the items has a setup, on top of their own setups. One
            number, or one a period.
        items: Their names. One may be `(item, source)`; an item's name stands for all its sources.
        min_value: What they order in such a period is worth at least this, at the mean unit costs after
            discounts. To reach it, each may buy beyond its demand.

    Examples:
        >>> JointOrder(cost=400, items=["bolt", "nut"], min_value=1000)
        JointOrder(2 items, min_value=1000)
    """

    cost: ArrayLike
    items: tuple[Hashable, ...]
    min_value: float

    def __init__(self, cost: ArrayLike = 0, items: Iterable[Hashable] = (), min_value: float = 0) -> None:
        if isinstance(items, str) or not isinstance(items, Iterable):
            raise InputError(f"items must be a list of names, not {type(items).__name__}")
        if not (names := tuple(items)) or not all(isinstance(name, Hashable) for name in names):
            raise InputError("a joint order needs the names of its items")
        least = number(min_value, "min_value")
        set_fields(
            self, cost=checked_figures(cost, "cost"), items=tuple(dict.fromkeys(names)), min_value=least
        )

    def __repr__(self) -> str:
        return (
            f"JointOrder({len(self.items)} items{f', min_value={self.min_value:g}' * bool(self.min_value)})"
        )


def joint_costs(joint: JointOrder, periods: Labels) -> Floats:
    costs = rule_by_period(joint.cost, "cost", periods, is_limit=False)
    return np.zeros(len(periods)) if costs is None else costs
