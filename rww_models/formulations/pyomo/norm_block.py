"""A dual norm as linear constraints, split into its coordinates.

‖w‖_p ≤ t holds exactly when there are parts with Σ part_i ≤ t/p and, for every γ in 0..1,
γ |w_i| ≤ part_i + γ^q t/q. Each γ is one tangent; one is enough for q = 1 and q = ∞.

The sum of the Γ largest |w_i| is at most t exactly when there are parts and a threshold θ, none negative,
with Γ θ + Σ part_i ≤ t and |w_i| ≤ part_i + θ.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ...uncertainty.norms import Ball, dual_exponent
from ..parts import Part
from .images import image_rows
from .linear import dot
from .rebuilding import set_expression
from .tangents import tangent_levels

if TYPE_CHECKING:
    NormBlock: Any  # the decorator below defines it

# A typical exposure counts this much, so that a solver's absolute tolerances are small beside the norm.
_MAGNITUDE = 256
# Entries of the root below this share of its largest are rounding noise, which upsets a solver's scaling.
_NEGLIGIBLE = 1e-11


@declare_custom_block(name="NormBlock")
class NormBlockData(BlockData):  # type: ignore[misc]
    """`penalty` stands for r ‖W v‖_p, and is at least `1 - accuracy` times that."""

    gamma = math.inf  # which earlier releases' pickles lack, as they do the next two
    is_stated = True  # a certain cost has no norm
    is_users = False  # and not a part of a lot-sizing block

    def state(
        self, parts: Sequence[Part], radius: float, ball: Ball, accuracy: float, is_conic: bool = False
    ) -> None:
        """The norm is that of all the parts' images, end to end."""
        unit = (max(float(part.root.diagonal().max()) * part.typical for part in parts) or 1.0) / _MAGNITUDE
        (self.q, self.gamma), count = ball, sum(len(part.exposure) for part in parts)
        bounds: tuple[float, float | None] = 0, None
        if all(part.total < math.inf for part in parts):
            widest = ball._replace(gamma=max(ball.gamma, 1))  # below 1, the norm is less than a coordinate
            most = sum(
                part.root.scale * widest.dual_norms(part.root.entries).max() * part.total for part in parts
            )
            bounds = 0, float(2 * most / unit)  # twice what can be reached, so that they never bind
        self.coordinates = pyo.RangeSet(count)
        self.above = pyo.Var(self.coordinates, bounds=bounds)
        self.below = pyo.Var(self.coordinates, bounds=bounds)
        self.part = pyo.Var(self.coordinates, bounds=bounds)
        self.size = pyo.Var(bounds=bounds)
        set_expression(self, "penalty", radius * unit * self.size)
        self._add_images(parts, unit)
        self.tangents = pyo.ConstraintList()
        if ball.has_budget:
            self.threshold = pyo.Var(bounds=bounds)
            self._add_budget()
        else:
            self._add_tangents(accuracy, is_conic)

    @property
    def ball(self) -> Ball:
        return Ball(self.q, self.gamma)

    @property
    def is_exact(self) -> bool:
        return not self.is_stated or self.ball.is_polytope

    @property
    def grid(self) -> Any:
        """The rows for a plain solver, in whose place the `rww` solver has its own. None if it is exact."""
        return None if self.is_exact else self.tangents

    def _add_images(self, parts: Sequence[Part], unit: float) -> None:
        q, count = self.q, len(self.coordinates)
        self.image = pyo.Constraint(self.coordinates)
        rows = ((part, row) for part in parts for row in image_rows(part.root, q))
        for i, (part, (weights, carry)) in enumerate(rows, 1):
            kept = np.flatnonzero(np.abs(weights) / unit > _NEGLIGIBLE * _MAGNITUDE / part.typical)
            after = min(i + 1, count)
            images = (self.above[i], self.below[i], self.above[after], self.below[after])
            variables = [*(part.exposure[t] for t in kept.tolist()), *images]
            self.image[i] = dot([*weights[kept] / unit, -1, 1, carry, -carry], variables) == 0

    def _add_budget(self) -> None:
        variables = [*self.part.values(), self.threshold, self.size]
        count = len(self.coordinates)
        self.parts = pyo.Constraint(expr=dot([*np.ones(count), min(self.gamma, count), -1], variables) <= 0)
        for i in self.coordinates:
            self.tangents.add(
                dot([1, 1, -1, -1], (self.above[i], self.below[i], self.part[i], self.threshold)) <= 0
            )

    def _add_tangents(self, accuracy: float, is_conic: bool) -> None:
        count = len(self.coordinates)
        spare = dot([*np.ones(count), -1 / dual_exponent(self.q)], [*self.part.values(), self.size])
        self.parts = pyo.Constraint(expr=spare <= 0)
        if is_conic and self.q == 2:  # at the least size, one of each pair is 0
            halves = (*self.above.values(), *self.below.values())
            self.tangents.add(pyo.quicksum(half**2 for half in halves) <= self.size**2)
            return
        self.levels = tangent_levels(self.q, count, accuracy)
        for i in range(count):
            for level in self.levels:
                self.tangents.add(self._tangent(i, level))

    def _tangent(self, i: int, level: float) -> Any:
        """The constraint for coordinate i, counted from 0, at γ^q = `level`."""
        slope = level ** (1 / self.q)
        variables = (self.above[i + 1], self.below[i + 1], self.part[i + 1], self.size)
        return dot([slope, slope, -1, -level / self.q], variables) <= 0
