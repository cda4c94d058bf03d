"""Changes a model for the length of a solve: its norms' tangents, and its integers."""

import math
from bisect import bisect, insort
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name

from rww_models.base.norms import power_shares
from rww_models.pyomo_model.linear import values

# Tangents that are nearer than this, in the root of their level, differ by about 1e-12 of the norm.
_SAME = 1e-6
_SMALLEST_COEFFICIENT = 2e-9  # solvers drop smaller ones


class TangentCuts:
    """The tangents that a solve has given one norm."""

    def __init__(self, norm: Any, rows: Any) -> None:
        self.norm, self._rows = norm, rows
        self._placed = [[0.0] for _ in norm.coordinates]

    def refine(self, tolerance: float) -> int:
        """Cut off values that leave out more than this share of the norm. Returns the number of new rows."""
        norm = self.norm
        true_size, image = norm.true_size(), np.abs(norm.image_values())
        missing = true_size - norm.size.value
        if not missing > tolerance * true_size:
            return 0
        levels = power_shares(image, norm.q)
        # These sum to at least what is missing, so the large ones close most of it.
        excess = (
            levels ** (1 / norm.q) * image - values(norm.part.values()) - levels * norm.size.value / norm.q
        )
        return sum(
            self._add(i, levels[i]) for i in np.flatnonzero(excess > 0.1 * missing / len(image)).tolist()
        )

    def _add(self, i: int, level: float) -> bool:
        level = min(max(level, _SMALLEST_COEFFICIENT * self.norm.q), 1.0)
        placed, place = self._placed[i], math.sqrt(level)
        after = bisect(placed, place)
        if any(abs(place - other) <= _SAME for other in placed[after - 1 : after + 1]):
            return False
        insort(placed, place)
        self._rows.add(self.norm.tangent(i, float(level)))
        return True


@contextmanager
def refining(model: Any, norms: Sequence[Any]) -> Iterator[list[TangentCuts]]:
    """Sets the norms' own grid of tangents aside, since those at the solutions met are far fewer."""
    grid = [row for norm in norms for row in norm.tangents.values() if row.active]
    name = unique_component_name(model, "rww_tangents")
    model.add_component(name, rows := pyo.ConstraintList())
    try:
        for row in grid:
            row.deactivate()
        yield [TangentCuts(norm, rows) for norm in norms]
    finally:
        model.del_component(name)
        for row in grid:
            row.activate()


@contextmanager
def continuous(integers: Sequence[Any], *, pinned: bool) -> Iterator[None]:
    """Relaxes integers, or pins them at their values. Fixing would make Pyomo resend all their rows."""
    before = [(variable.domain, variable._lb, variable._ub) for variable in integers]  # noqa: SLF001
    try:
        for variable in integers:
            bounds = (
                (round(variable.value),) * 2 if pinned and variable.value is not None else variable.bounds
            )
            variable.domain, variable.bounds = pyo.Reals, bounds
        yield
    finally:
        for variable, (domain, lower, upper) in zip(integers, before, strict=True):
            variable.domain, variable.lower, variable.upper = domain, lower, upper
