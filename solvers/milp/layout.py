"""Where the blocks' variables stand among a program's columns."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from rww_models.base.frozen import Bools, Floats, Ints
from rww_models.formulations.pyomo.block import LotSizingBlockData, embedding_of
from rww_models.formulations.pyomo.portfolio_block import PortfolioBlockData
from rww_models.formulations.pyomo.transformed import unscaled_blocks_of

from .reading import ReadModel

NONE = -1


class Role(IntEnum):
    SETUP = 0
    ORDER = 1
    STOCK = 2
    EXTRA_DEMAND = 3
    COMMODITY_SHARE = 4


class Layout(NamedTuple):
    """Each array is by column, and has `NONE` for one that it does not apply to."""

    role: Ints
    block: Ints
    period: Ints
    most: Floats  # of an order or an extra demand, by the block's own data

    def columns(self, role: Role) -> Ints:
        """By block, and then by period."""
        columns = np.flatnonzero(self.role == role)
        return columns[np.lexsort((self.period[columns], self.block[columns]))]

    def keeping(self, is_kept: Bools) -> "Layout":
        return Layout._make(figures[is_kept] for figures in self)


def layout_of(model: Any, read: ReadModel, units: Floats) -> Layout:
    """`units` has what 1 of each column is in the model. A block that is not there whole is passed over."""
    roles, blocks, periods = np.full((3, len(units)), NONE)
    layout = Layout(roles, blocks, periods, np.zeros(len(units)))
    for number, block in enumerate(unscaled_blocks_of(model, LotSizingBlockData)):
        embedding = embedding_of(block)
        variables = {role: [*getattr(block, role.name.lower(), {}).values()] for role in Role}
        if not all(map(read.has, variables.values())):
            continue
        for role, own in variables.items():
            columns = read.columns(own)
            layout.role[columns] = role
            layout.block[columns] = number
            layout.period[columns] = np.arange(len(columns))
        layout.most[read.columns(variables[Role.ORDER])] = embedding.most_orders
        layout.most[read.columns(variables[Role.EXTRA_DEMAND])] = embedding.most_extra
    for holder in unscaled_blocks_of(model, PortfolioBlockData):
        layout.role[read.columns(getattr(holder, "commodity_share", {}).values())] = Role.COMMODITY_SHARE
    return layout._replace(most=layout.most / units)
