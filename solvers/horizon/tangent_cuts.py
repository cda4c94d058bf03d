"""Adds tangents to a model's norms for the length of a solve."""

import math
from bisect import bisect, insort
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo

from rww_models.frozen import Floats
from rww_models.norms import power_shares
from rww_models.pyomo_model.norm_block import NormBlockData

# Tangents that are nearer than this, in the root of their level, differ by about 1e-12 of the norm.
_SAME = 1e-6


class TangentCuts:
    def __init__(self, norm: Any) -> None:
        self.norm = norm
        self._placed = [[0.0, *sorted(map(math.sqrt, norm.levels))] for _ in norm.coordinates]

    def add_at(self, exposure: Floats | None = None, spacing: float = _SAME) -> int:
        """Make the norm exact at an exposure, by default the model's own. Returns the number of new rows."""
        added = 0
        for i, level in enumerate(power_shares(self.norm.image_of(exposure), self.norm.q).tolist()):
            placed, place = self._placed[i], math.sqrt(level)
            after = bisect(placed, place)
            if all(abs(place - other) > spacing for other in placed[after - 1 : after + 1]):
                insort(placed, place)
                self.norm.refinements.add(self.norm.tangent(i, level))
                added += 1
        return added

    def is_tight(self, tolerance: float) -> bool:
        return bool(self.norm.size.value >= (1 - tolerance) * self.norm.true_size())


def inexact_norms(model: Any) -> list[Any]:
    blocks = model.block_data_objects(active=True)
    return [block for block in blocks if isinstance(block, NormBlockData) and not block.is_exact]


@contextmanager
def refining(norms: Sequence[Any]) -> Iterator[list[TangentCuts]]:
    """Takes the added rows out again, whatever happens."""
    try:
        for norm in norms:
            norm.refinements = pyo.ConstraintList()
        yield [TangentCuts(norm) for norm in norms]
    finally:
        for norm in norms:
            norm.del_component("refinements")


@contextmanager
def held_in_place(integers: Sequence[Any]) -> Iterator[None]:
    """Pins integers at their values, by bounds: fixing would make Pyomo resend every row they are in."""
    bounds = [(variable.lower, variable.upper) for variable in integers]
    try:
        for variable in integers:
            if variable.value is not None:
                variable.bounds = (round(variable.value),) * 2
        yield
    finally:
        for variable, (lower, upper) in zip(integers, bounds, strict=True):
            variable.lower, variable.upper = lower, upper
