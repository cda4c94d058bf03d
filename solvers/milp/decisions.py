"""Where a block's decisions stand among a program's columns."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rww_models import Plan
from rww_models.base.frozen import Floats, Ints

from .reading import ReadModel


def decision_columns(read: ReadModel, block: Any) -> Ints:
    """A row for the setups, and one for the orders."""
    return np.array([read.columns(block.setup.values()), read.columns(block.order.values())])


def integers_of(read: ReadModel, blocks: Iterable[Any], plans: Iterable[Plan]) -> Floats:
    """The plans' setups and packs by column, and NaN for all else."""
    values = np.full(len(read.variables), np.nan)
    for block, plan in zip(blocks, plans, strict=True):
        values[read.columns(block.setup.values())] = plan.setups
        if pack := plan.problem.order_multiple:
            values[read.columns(block.packs.values())] = plan.orders / pack
    return values
