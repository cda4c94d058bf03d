"""A dual norm as linear constraints, split into its coordinates.

‖w‖_p ≤ t holds exactly when there are parts with Σ part_i ≤ t/p and, for every γ in 0..1,
γ |w_i| ≤ part_i + γ^q t/q. Each γ is one tangent; one is enough for q = 1 and q = ∞.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ...uncertainty.norms import column_norms, dual_exponent
from ..parts import Part
from .images import image_rows
from .linear import dot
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

    def state(self, parts: Sequence[Part], radius: float, q: float, accuracy: float) -> None:
        """The norm is that of all the parts' images, end to end."""
        unit = (max(float(part.root.diagonal().max()) * part.typical for part in parts) or 1.0) / _MAGNITUDE
        self.q, count = q, sum(len(part.exposure) for part in parts)
        most = sum(
            part.root.scale * column_norms(part.root.entries, dual_exponent(q)).max() * part.total
            for part in parts
        )
        bounds = (0, float(2 * most / unit))  # twice what can be reached, so that they never bind
        self.coordinates = pyo.RangeSet(count)
        self.above = pyo.Var(self.coordinates, bounds=bounds)
        self.below = pyo.Var(self.coordinates, bounds=bounds)
        self.part = pyo.Var(self.coordinates, bounds=bounds)
        self.size = pyo.Var(bounds=bounds)
        self.penalty = pyo.Expression(expr=radius * unit * self.size)

        self.image = pyo.Constraint(self.coordinates)
        rows = ((part, row) for part in parts for row in image_rows(part.root, q))
        for i, (part, (weights, carry)) in enumerate(rows, 1):
            kept = np.flatnonzero(np.abs(weights) / unit > _NEGLIGIBLE * _MAGNITUDE / part.typical)
            after = min(i + 1, count)
            images = (self.above[i], self.below[i], self.above[after], self.below[after])
            variables = [*(part.exposure[t] for t in kept.tolist()), *images]
            self.image[i] = dot([*weights[kept] / unit, -1, 1, carry, -carry], variables) == 0
        spare = dot([*np.ones(count), -1 / dual_exponent(q)], [*self.part.values(), self.size])
        self.parts = pyo.Constraint(expr=spare <= 0)
        self.levels = tangent_levels(q, count, accuracy)
        self.tangents = pyo.ConstraintList()
        for i in range(count):
            for level in self.levels:
                self.tangents.add(self._tangent(i, level))

    @property
    def is_exact(self) -> bool:
        return self.q in (1, math.inf)

    def _tangent(self, i: int, level: float) -> Any:
        """The constraint for coordinate i, counted from 0, at γ^q = `level`."""
        slope = level ** (1 / self.q)
        variables = (self.above[i + 1], self.below[i + 1], self.part[i + 1], self.size)
        return dot([slope, slope, -1, -level / self.q], variables) <= 0
