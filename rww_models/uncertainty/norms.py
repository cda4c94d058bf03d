"""The unit ball of an uncertainty set, and its dual norm, which neither overflows nor underflows.

    ball         { u : ‖u‖_q ≤ 1, ‖u‖_1 ≤ Γ }
    dual norm    ‖v‖_p with 1/p + 1/q = 1,    or with a Γ, the sum of the Γ largest |v_i|

A finite Γ is Bertsimas and Sim's budget. It goes only with q = ∞, and need not be whole.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from ..base.frozen import Floats

BALL_ARGUMENTS = ("q", "gamma")  # a cost has one of them


class Ball(NamedTuple):
    q: float
    gamma: float = math.inf

    def __str__(self) -> str:
        return ", ".join(f"{name}={value:g}" for name, value in self.arguments.items())

    @property
    def arguments(self) -> dict[str, float]:
        """As a user gives it."""
        return {"gamma": self.gamma} if self.has_budget else {"q": self.q}

    @property
    def format_version(self) -> int:
        """Of the first files that can hold it."""
        return 3 if self.has_budget else 1

    @property
    def holds_the_euclidean(self) -> bool:
        """If so, a radius carries its guarantee."""
        return self.q >= 2 and not self.has_budget

    @property
    def reach(self) -> float:
        """How far one coordinate can move by itself."""
        return min(self.gamma, 1.0)

    @property
    def has_budget(self) -> bool:
        return self.gamma < math.inf

    @property
    def is_polytope(self) -> bool:
        return self.q in (1, math.inf)

    def dual_norms(self, matrix: Floats) -> Floats:
        """Of each column."""
        if self.has_budget:
            return np.asarray(self._spent(len(matrix)) @ np.sort(np.abs(matrix), axis=0)[::-1])
        return column_norms(matrix, dual_exponent(self.q))

    def dual_norm(self, vector: Floats) -> float:
        return float(self.dual_norms(vector[:, np.newaxis])[0])

    def running_dual_norms(self, sizes: Floats) -> Floats:
        """Of the first entry, the first two, and so on. No entry is negative."""
        if self.has_budget:
            return _running_sums_of_largest(sizes, self.gamma)
        if (p := dual_exponent(self.q)) == math.inf:
            return np.maximum.accumulate(sizes)
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(np.logaddexp.accumulate(p * np.log(sizes)) / p))

    def maximiser(self, vector: Floats) -> Floats:
        """The point u of the ball at which u·v is the dual norm."""
        if not self.has_budget:
            return np.asarray(np.sign(vector) * power_shares(vector, self.q) ** (1 / self.q))
        reach = np.empty(len(vector))
        reach[np.argsort(-np.abs(vector), kind="stable")] = self._spent(len(vector))
        return np.asarray(np.sign(vector) * reach)

    def _spent(self, count: int) -> Floats:
        """On each coordinate, from the largest down."""
        return np.clip(self.gamma - np.arange(count, dtype=float), 0, 1)


EUCLIDEAN = Ball(2.0)


def dual_exponent(q: float) -> float:
    """The p with 1/p + 1/q = 1."""
    if q == 1:
        return math.inf
    return 1.0 if q == math.inf else q / (q - 1)


def column_norms(matrix: Floats, p: float) -> Floats:
    """The p-norm of each column."""
    sizes = np.abs(matrix)
    largest: Floats = sizes.max(axis=0, initial=0.0)
    if p == math.inf:
        return largest
    sizes /= np.where(largest > 0, largest, 1.0)
    norms: Floats = largest * (sizes**p).sum(axis=0) ** (1 / p)
    return norms


def power_shares(vector: Floats, q: float) -> Floats:
    """|v_i|^p / ‖v‖_p^p: how the worst case spends its ball. All 0 for v = 0."""
    sizes = np.abs(vector)
    powers = (sizes / (sizes.max() or 1.0)) ** dual_exponent(q)
    return np.asarray(powers / max(powers.sum(), 1))


def _running_sums_of_largest(sizes: Floats, gamma: float) -> Floats:
    """A heap holds the ⌈Γ⌉ largest so far, of which the least counts in part."""
    largest: list[float] = []
    sums, total, kept = np.zeros(len(sizes)), 0.0, math.ceil(gamma)
    for t, size in enumerate(sizes.tolist() if kept else ()):
        heapq.heappush(largest, size)
        total += size - (heapq.heappop(largest) if len(largest) > kept else 0.0)
        sums[t] = total - max(len(largest) - gamma, 0) * largest[0]
    return sums
