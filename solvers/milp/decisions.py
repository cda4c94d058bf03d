"""Where a block's decisions stand among a program's columns."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rww_models import Plan
from rww_models.base.frozen import Floats
from rww_models.formulations.pyomo.flow_blocks import flow_variables, ordering_blocks
from rww_models.formulations.pyomo.price_breaks import tier_variables
from rww_models.formulations.reading import Values
from rww_models.plan.item import decisions_of
from rww_models.problem.flows import flows_of
from rww_models.problem.lot_sizing import restrictions_of

from .reading import ReadModel


class DecisionColumns:
    def __init__(self, read: ReadModel, block: Any) -> None:
        self._flows = [list(map(read.columns, flow)) for flow in flow_variables(block)]

    def values(self, x: Floats) -> list[Values]:
        return [Values._make(x[columns] for columns in flow) for flow in self._flows]


def integers_of(read: ReadModel, blocks: Iterable[Any], plans: Iterable[Plan]) -> Floats:
    """The plans' setups, packs and tiers by column, and NaN for all else."""
    values = np.full(len(read.variables), np.nan)
    for item, plan in zip(blocks, plans, strict=True):
        flows = zip(ordering_blocks(item), flows_of(plan.problem), *decisions_of(plan), strict=False)
        for block, flow, orders, setups in flows:
            values[read.columns(block.setup.values())] = setups
            if pack := flow.order_multiple:
                values[read.columns(block.packs.values())] = orders / pack
            if flow.discounts:
                in_tier = np.equal.outer(list(block.tiers), restrictions_of(flow).tiers.of(orders))
                values[read.columns(tier_variables(block))] = (in_tier & setups).ravel()
    return values
