"""The distinct plans that the DPs have proposed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats, Ints

from .pricing import Priced


class Columns:
    """A plan is known by its number here. `plans`, `costs` and `owners` have free rows beyond `count`."""

    def __init__(self, shape: tuple[int, int, int]) -> None:
        size = 4 * shape[0]
        self.plans: Floats = np.empty((size, *shape[1:]))
        self.costs: Floats = np.empty(size)
        self.owners: Ints = np.empty(size, np.intp)
        self.count = 0
        self._numbers: dict[tuple[int, int], int] = {}
        self._latest: Ints | None = None

    def add(self, priced: Priced) -> Ints:
        """The number of each item's plan."""
        if self._latest is None:
            numbers, changed = np.empty(len(priced.plans), np.intp), np.arange(len(priced.plans))
        else:
            numbers = self._latest.copy()
            changed = np.flatnonzero((self.plans[numbers] != priced.plans).any(axis=(1, 2)))
        if self.count + len(changed) > len(self.costs):
            self.plans = _grown(self.plans)
            self.costs = _grown(self.costs)
            self.owners = _grown(self.owners)
        for item in changed.tolist():
            plan = priced.plans[item]
            number = numbers[item] = self._numbers.setdefault((item, hash(plan.tobytes())), self.count)
            if number == self.count:
                self.plans[number] = plan
                self.costs[number] = priced.costs[item]
                self.owners[number] = item
                self.count += 1
        self._latest = numbers
        return numbers


def _grown(part: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([part, part[: len(part) // 2]])
