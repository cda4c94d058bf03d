"""Where a block's decisions stand among a program's columns."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rww_models import Plan
from rww_models.base.frozen import Floats
from rww_models.formulations.pyomo.price_breaks import tier_variables
from rww_models.formulations.reading import Values
from rww_models.problem.lot_sizing import restrictions_of

from .reading import ReadModel


class DecisionColumns:
    def __init__(self, read: ReadModel, block: Any) -> None:
        variables = block.setup.values(), block.order.values(), tier_variables(block)
        self._setups, self._orders, self._tiers = map(read.columns, variables)

    def values(self, x: Floats) -> Values:
        return Values(x[self._setups], x[self._orders], x[self._tiers])


def integers_of(read: ReadModel, blocks: Iterable[Any], plans: Iterable[Plan]) -> Floats:
    """The plans' setups, packs and tiers by column, and NaN for all else."""
    values = np.full(len(read.variables), np.nan)
    for block, plan in zip(blocks, plans, strict=True):
        values[read.columns(block.setup.values())] = plan.setups
        if pack := plan.problem.order_multiple:
            values[read.columns(block.packs.values())] = plan.orders / pack
        if plan.problem.discounts:
            in_tier = np.equal.outer(list(block.tiers), restrictions_of(plan.problem).tiers.of(plan.orders))
            values[read.columns(tier_variables(block))] = (in_tier & plan.setups).ravel()
    return values
