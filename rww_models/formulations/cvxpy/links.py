"""Ties quantities to binaries so that nothing slips through a binary that is only nearly 0."""

from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from ...base.frozen import Floats
from .statement import following


def links(quantities: Any, switches: Any, most: Floats, steps: Sequence[float]) -> list[Any]:
    """Each quantity is at most `most`, and 0 unless its switch is on. `Embedding.steps` has the method."""
    rows = [quantities <= most] if steps else []
    for step in steps:
        counts = following(cp.Variable(quantities.size, integer=True), cp.pos(quantities) / step)
        most = np.floor(most / step)
        rows += [counts >= 0, step * counts <= quantities, quantities <= step * (counts + switches)]
        quantities = counts
    return [*rows, quantities <= cp.multiply(most, switches)]
