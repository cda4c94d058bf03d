"""A norm among a program's columns, and the tangents that approximate it from outside.

With the image w = above − below, and t for its size, ‖w‖_p ≤ t holds exactly when there are parts with

    Σ_i part_i ≤ t / p                                  which is among the program's rows, and
    γ (above_i + below_i) ≤ part_i + γ^q t / q          for each coordinate i and each γ in 0..1.

Each γ is one tangent, and γ^q is its level. The tangent that touches at w has the level |w_i|^p / ‖w‖_p^p.
"""

import math
from bisect import bisect, insort
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rww_models import InputError
from rww_models.base.frozen import Floats, Ints
from rww_models.uncertainty.norms import Ball, dual_exponent, power_shares

# Tangents that are nearer than this, in the root of their level, differ by about 1e-12 of the norm.
_SAME = 1e-6
_SMALLEST_COEFFICIENT = 2e-9  # solvers drop smaller ones


class Norm(NamedTuple):
    owner: str  # the block's name
    ball: Ball
    above: Ints
    below: Ints
    part: Ints
    size: int
    threshold: Ints  # one column if the ball has a budget, and otherwise none
    indicators: Ints  # of the disjuncts that hold it
    is_users: bool  # a `RobustCostBlock` of the user's own

    @property
    def is_linear(self) -> bool:
        """If so, the program has its one tangent for each coordinate, and needs no more."""
        return self.ball.is_polytope

    @property
    def columns(self) -> Ints:
        return np.concatenate([self.above, self.below, self.part, self.threshold, [self.size]])

    def renumbered(self, place: Ints) -> "Norm":
        """`place` has each column's new number."""
        fields = ("above", "below", "part", "size", "threshold", "indicators")
        return self._replace(**{name: place[getattr(self, name)] for name in fields})

    def is_chosen(self, x: Floats) -> bool:
        return bool((x[self.indicators] > 1e-5).all())

    def image(self, x: Floats) -> Floats:
        return x[self.above] - x[self.below]

    def true_size(self, x: Floats) -> float:
        return self.ball.dual_norm(self.image(x))

    def make_exact(self, x: Floats) -> None:
        """Sets its columns so that the size is true, and every possible tangent holds."""
        image, size = self.image(x), self.true_size(x)
        x[self.above], x[self.below], x[self.size] = image.clip(0), (-image).clip(0), size
        if self.ball.has_budget:
            threshold = np.append(-np.sort(-np.abs(image)), 0.0)[min(int(self.ball.gamma), len(image))]
            x[self.threshold], x[self.part] = threshold, (np.abs(image) - threshold).clip(0)
        else:
            x[self.part] = power_shares(image, self.ball.q) * size / dual_exponent(self.ball.q)

    def wrong_side(self) -> InputError:
        return InputError(
            f"the model gains from a penalty of {self.owner} that is above the true one. "
            "A robust cost is convex: minimise it, or bound it from above"
        )


class Tangents:
    """Finds the tangents that a solution violates, and remembers which it has given out."""

    def __init__(self, norms: Sequence[Norm]) -> None:
        self.norms = [each for each in norms if not each.is_linear]
        self._placed = [[[0.0] for _ in each.part] for each in self.norms]  # roots of levels, in order

    def cutting_off(self, x: Floats, tolerance: float) -> Any:
        """New rows ≤ 0, for each norm of which x leaves out more than this share."""
        columns, coefficients = [], []
        for each, placed in zip(self.norms, self._placed, strict=True):
            for i, level in _violated(each, x, tolerance):
                if _is_new(placed[i], math.sqrt(level)):
                    slope = level ** (1 / each.ball.q)
                    columns += [each.above[i], each.below[i], each.part[i], each.size]
                    coefficients += [slope, slope, -1.0, -level / each.ball.q]
        starts = np.arange(0, len(columns) + 1, 4, dtype=np.int32)
        parts = np.array(coefficients), np.array(columns, np.int32), starts
        return sparse.csr_array(parts, shape=(len(starts) - 1, len(x)))


def _violated(norm: Norm, x: Floats, tolerance: float) -> list[tuple[int, float]]:
    """Coordinates, each with the level of its tangent at x."""
    true_size, size, q = norm.true_size(x), x[norm.size], norm.ball.q
    missing = true_size - size
    if not (norm.is_chosen(x) and missing > tolerance * true_size):
        return []
    image = np.abs(norm.image(x))
    levels = power_shares(image, q)
    # These sum to at least what is missing, so the large ones close most of it.
    violations = levels ** (1 / q) * image - x[norm.part] - levels * size / q
    large = np.flatnonzero(violations > 0.1 * missing / len(image))
    usable = levels[large].clip(min(_SMALLEST_COEFFICIENT * q, 1.0), 1.0)
    return list(zip(large.tolist(), usable.tolist(), strict=True))


def _is_new(placed: list[float], place: float) -> bool:
    """If so, it is added."""
    after = bisect(placed, place)
    if any(abs(place - other) <= _SAME for other in placed[after - 1 : after + 1]):
        return False
    insort(placed, place)
    return True
