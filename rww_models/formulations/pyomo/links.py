"""Ties quantities to binaries so that nothing slips through a binary that is only nearly 0.

With a small M that is one row, x ≤ M y. With a large one, an integer n counts x in steps of size k:

    k n ≤ x ≤ k (n + y),    n ≤ (M / k) y

If M / k is still large, n is tied to y in the same way.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...base.frozen import Floats


def add_links(
    block: Any, name: str, quantities: Any, switches: Sequence[Any], most: Floats, steps: Sequence[float]
) -> None:
    """Each of the indexed `quantities` is 0 unless its switch is on. `Embedding.steps` has the method."""
    index = quantities.index_set()
    for level, step in enumerate(steps, 1):
        most = np.floor(most / step)
        block.add_component(f"{name}_steps{level}", counts := pyo.Var(index, domain=pyo.NonNegativeIntegers))
        block.add_component(f"{name}_floor{level}", floor := pyo.Constraint(index))
        block.add_component(f"{name}_ceiling{level}", ceiling := pyo.Constraint(index))
        for key, switch, limit in zip(index, switches, most.tolist(), strict=True):
            counts[key].setub(limit)
            floor[key] = step * counts[key] <= quantities[key]
            ceiling[key] = quantities[key] <= step * (counts[key] + switch)
        quantities = counts
    block.add_component(name, rows := pyo.Constraint(index))
    for key, switch, limit in zip(index, switches, most.tolist(), strict=True):
        rows[key] = quantities[key] - limit * switch <= 0


def is_step_count(variable: Any) -> bool:
    """Once the switches are fixed, such an integer may be relaxed, and the model allows just the same."""
    name = variable.parent_component().local_name
    return hasattr(variable.parent_block(), "_embedding") and "_steps" in name
