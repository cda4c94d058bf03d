"""Where the blocks' variables stand among a program's columns."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from rww_models.base.frozen import Bools, Floats, Ints
from rww_models.formulations.pyomo.block import LotSizingBlockData, embedding_of
from rww_models.formulations.pyomo.flow_blocks import ordering_blocks, own_variables
from rww_models.formulations.pyomo.portfolio_block import PortfolioBlockData
from rww_models.formulations.pyomo.transformed import unscaled_blocks_of

from .reading import ReadModel

NONE = -1


class Role(IntEnum):
    SETUP = 0
    ORDER = 1
    STOCK = 2
    EXTRA_DEMAND = 3
    LOST = 4
    COMMODITY_SHARE = 5


class Layout(NamedTuple):
    """Each array is by column, and has `NONE` for one that it does not apply to."""

    role: Ints
    block: Ints  # the item's
    source: Ints  # within it
    period: Ints
    most: Floats  # of an order or an extra demand, by the block's own data

    def columns(self, role: Role) -> Ints:
        """By block, source and period."""
        columns = np.flatnonzero(self.role == role)
        return columns[np.lexsort((self.period[columns], self.source[columns], self.block[columns]))]

    def keeping(self, is_kept: Bools) -> "Layout":
        return Layout._make(figures[is_kept] for figures in self)


def layout_of(model: Any, read: ReadModel, units: Floats) -> Layout:
    """`units` has what 1 of each column is in the model. A block that is not there whole is passed over."""
    roles, blocks, sources, periods = np.full((4, len(units)), NONE)
    layout = Layout(roles, blocks, sources, periods, np.zeros(len(units)))
    for number, block in enumerate(unscaled_blocks_of(model, LotSizingBlockData)):
        flows = ordering_blocks(block)
        variables = {
            (role, 0): _variables(block, role) for role in (Role.STOCK, Role.EXTRA_DEMAND, Role.LOST)
        }
        variables |= {
            (role, at): _variables(own, role)
            for at, own in enumerate(flows)
            for role in (Role.SETUP, Role.ORDER)
        }
        if not all(map(read.has, variables.values())):
            continue
        for (role, source), own in variables.items():
            columns = read.columns(own)
            roles[columns], blocks[columns], sources[columns] = role, number, source
            periods[columns] = np.arange(len(columns))
            if role in (Role.ORDER, Role.EXTRA_DEMAND) and own:
                embedding = embedding_of(flows[source])
                layout.most[columns] = embedding.most_orders if role == Role.ORDER else embedding.most_extra
    for holder in unscaled_blocks_of(model, PortfolioBlockData):
        layout.role[read.columns(getattr(holder, "commodity_share", {}).values())] = Role.COMMODITY_SHARE
    return layout._replace(most=layout.most / units)


def _variables(block: Any, role: Role) -> list[Any]:
    """A block that states only its lots has setups alone."""
    name = role.name.lower()
    return own_variables(block, name) if hasattr(block, name) else []
