"""The distinct plans that the DPs have proposed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats, Ints

from .families import Families


class Columns:
    """A plan is known by its number here. `plans` and `owners` have free rows beyond `count`.

    A flow's plan is a new one whenever its family's is, so the plans of a family have the same order.
    """

    def __init__(self, families: Families, width: int) -> None:
        self._families, items = families, len(families.owners)
        self.plans: Floats = np.empty((4 * items, width))
        self.owners: Ints = np.empty(4 * items, np.intp)
        self.count = 0
        self._numbers: dict[tuple[int, int], int] = {}
        self._latest: Ints | None = None

    def add(self, plans: Floats) -> Ints:
        """From one plan for each item. Returns their numbers."""
        if self._latest is None:
            numbers, changed = np.empty(len(plans), np.intp), np.arange(len(plans))
        else:
            numbers = self._latest.copy()
            changed = np.flatnonzero(self._families.whole((self.plans[numbers] != plans).any(axis=1)))
        if self.count + len(changed) > len(self.owners):
            self.plans, self.owners = _grown(self.plans), _grown(self.owners)
        for item, key in zip(changed.tolist(), self._keys(plans, changed), strict=True):
            number = numbers[item] = self._numbers.setdefault((item, key), self.count)
            if number == self.count:
                self.plans[number], self.owners[number] = plans[item], item
                self.count += 1
        self._latest = numbers
        return numbers

    def _keys(self, plans: Floats, parts: Ints) -> list[int]:
        families = self._families
        if families.are_single:
            return [hash(plans[item].tobytes()) for item in parts.tolist()]
        owners = families.owners[parts].tolist()
        keys = {item: hash(plans[families.members[item]].tobytes()) for item in dict.fromkeys(owners)}
        return [keys[item] for item in owners]


def _grown(part: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([part, part[: len(part) // 2]])
