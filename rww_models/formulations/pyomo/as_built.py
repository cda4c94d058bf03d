"""A record of what a block stated when it was built, by which a solver can tell that it still does."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from .norm_block import NormBlockData


class AsBuilt:
    """Pyomo gives a changed constraint or expression a new object, so each is known by its identity.

    Clones and pickles keep that. The grid of an inexact norm is left out, as the `rww` solver never reads it.
    """

    def __init__(self, components: Iterable[Any]) -> None:
        self.constraints: list[Any] = []
        self.variables: list[Any] = []
        self._named: list[Any] = []
        self._add(components)
        self._expressions = self._as_they_are()
        bounds = np.array([variable.bounds for variable in self.variables], float).reshape(-1, 2)
        self.lower, self.upper = np.fmax(bounds[:, 0], -np.inf), np.fmin(bounds[:, 1], np.inf)
        self.is_integer = np.array([variable.is_integer() for variable in self.variables], bool)

    @property
    def has_its_expressions(self) -> bool:
        pairs = zip(self._as_they_are(), self._expressions, strict=True)
        return all(now is then or (isinstance(now, int | float) and now == then) for now, then in pairs)

    def _add(self, components: Iterable[Any]) -> None:
        kept = {pyo.Constraint: self.constraints, pyo.Var: self.variables, pyo.Expression: self._named}
        for component in components:
            if isinstance(component, NormBlockData):
                parts = component.component_objects(descend_into=False)
                self._add(part for part in parts if component.is_exact or part is not component.tangents)
            elif component.ctype in kept:
                kept[component.ctype] += component.values()

    def _as_they_are(self) -> list[Any]:
        return [*(row.expr for row in self.constraints), *(named.arg(0) for named in self._named)]


def as_built(block: Any) -> AsBuilt | None:
    """None for a block from the pickle of an earlier release."""
    return getattr(block, "_as_built", None)
