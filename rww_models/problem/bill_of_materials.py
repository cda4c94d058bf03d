"""Which items are built from which.

An order of a parent takes its components from their stock, in the period in which it is placed. An item's
level is the length of its longest chain of parents, which MRP calls its low-level code.
"""

from collections.abc import Hashable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeAlias

import numpy as np

from ..base.errors import InputError
from ..base.inputs import number

Components: TypeAlias = Mapping[Any, Mapping[Any, float]]  # by parent and component: how many go into one


class BillOfMaterials:
    """Items go by their numbers."""

    def __init__(self, components: Components, names: Sequence[Hashable]) -> None:
        number_of = {name: at for at, name in enumerate(names)} if components else {}
        self.parents: dict[int, dict[int, float]] = {}  # by component and parent: the quantity
        for parent, own in components.items():
            for component, quantity in own.items():
                self.parents.setdefault(number_of[component], {})[number_of[parent]] = quantity
        self.members = sorted({*self.parents, *(number_of[parent] for parent in components)})
        self.levels = np.zeros(len(names), np.intp)
        for at in TopologicalSorter(self.parents).static_order():
            self.levels[at] = max((self.levels[parent] + 1 for parent in self.parents.get(at, ())), default=0)

    def __bool__(self) -> bool:
        return bool(self.parents)

    def top_down(self) -> list[int]:
        """Every item, and each after all its parents."""
        return list(map(int, np.argsort(self.levels, kind="stable")))

    def taken(self, component: int, orders: Mapping[int, Any]) -> Any:
        """What its parents take, from their orders: arrays, totals or expressions."""
        return sum(quantity * orders[parent] for parent, quantity in self.parents[component].items())


def checked_components(components: Any, items: Mapping[Any, Any]) -> dict[Any, dict[Any, float]]:
    """A quantity of 0 is no component."""
    if not isinstance(components, Mapping) or not all(hasattr(own, "items") for own in components.values()):
        raise InputError("components must be a dict by parent, of dicts from a component to its quantity")
    checked: dict[Any, dict[Any, float]] = {}
    for parent, own in components.items():
        if parent not in items:
            raise InputError(f"components names the parent {parent!r}, which is not an item")
        for component, given in own.items():
            if component not in items:
                raise InputError(f"{parent!r} has the component {component!r}, which is not an item")
            if quantity := number(given, f"the quantity of {component} in {parent}"):
                checked.setdefault(parent, {})[component] = quantity
    try:
        TopologicalSorter(checked).prepare()
    except CycleError as error:
        cycle = " is built from ".join(map(str, reversed(error.args[1])))
        raise InputError(f"the components form a cycle: {cycle}") from None
    return checked
