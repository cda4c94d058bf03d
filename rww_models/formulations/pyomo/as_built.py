"""A record of what a block stated when it was built, which tells its own parts from the user's changes."""

from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo


class Bound(NamedTuple):
    value: Any
    is_users: bool


class AsBuilt:
    """Pyomo gives a changed constraint or expression a new object, so each is known by its identity.

    Clones and pickles keep that. The grid of an inexact norm is left out, as the `rww` solver never reads it.
    So are the components named in `unrecorded`, though they are the block's own.
    """

    def __init__(self, block: Any, names: list[str], unrecorded: Collection[str]) -> None:
        self.names = names
        self.constraints: list[Any] = []
        self.variables: list[Any] = []
        self._named: list[Any] = []
        self._add(block, (block.component(name) for name in names if name not in unrecorded))
        self._expressions = self._as_they_are()
        self._given_bounds = list(map(_given_bounds, self.variables))
        self._witness = [float(len(names))] * 2  # one object twice, until a pickle makes two of it
        bounds = np.array([variable.bounds for variable in self.variables], float).reshape(-1, 2)
        self.lower, self.upper = np.fmax(bounds[:, 0], -np.inf), np.fmin(bounds[:, 1], np.inf)
        self.is_integer = np.array([variable.is_integer() for variable in self.variables], bool)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_places"}

    @property
    def has_its_expressions(self) -> bool:
        pairs = zip(self._as_they_are(), self._expressions, strict=True)
        return all(now is then or (isinstance(now, int | float) and now == then) for now, then in pairs)

    def bounds_of(self, variable: Any) -> list[Bound]:
        """The lower and the upper. A user's bound may equal the block's own, and is then another object."""
        now, has_identities = _given_bounds(variable), self._witness[0] is self._witness[1]
        built = self._given_bounds[self._places[id(variable)]] if id(variable) in self._places else now
        return [
            Bound(
                bound, bound is not own and (has_identities or type(bound) is not type(own) or bound != own)
            )
            for bound, own in zip(now, built, strict=True)
        ]

    @cached_property
    def _places(self) -> dict[int, int]:
        return {id(variable): at for at, variable in enumerate(self.variables)}

    def _add(self, block: Any, components: Iterable[Any]) -> None:
        kept = {pyo.Constraint: self.constraints, pyo.Var: self.variables, pyo.Expression: self._named}
        for component in components:
            if component.ctype is pyo.Block:
                self._add(component, component.component_objects(descend_into=False))
            elif component.ctype in kept and component is not getattr(block, "grid", None):
                kept[component.ctype] += component.values()

    def _as_they_are(self) -> list[Any]:
        return [*(row.expr for row in self.constraints), *(named.arg(0) for named in self._named)]


def record_as_built(block: Any, without: Collection[str] = ()) -> None:
    """`without` names the components that the user has added."""
    names = [name for name in block.component_map() if name not in without]
    block._as_built = AsBuilt(block, names, getattr(block, "UNRECORDED", ()))  # noqa: SLF001


def as_built(block: Any) -> AsBuilt | None:
    """None for a block from the pickle of an earlier release."""
    return getattr(block, "_as_built", None)


def _given_bounds(variable: Any) -> tuple[Any, Any]:
    """Pyomo's public properties would give copies, merged with the domain."""
    return variable._lb, variable._ub  # noqa: SLF001
