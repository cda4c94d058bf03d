"""The smallest statement of a model, on which heuristics run.

The shares of a bill of materials make the bound strong and every LP slow. They give way to the rows
order ≤ M setup, which allow the same plans.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools

from ..backends.program import Program
from ..milp.layout import Layout, Role


def without_commodities(program: Program, layout: Layout) -> Program:
    is_share = layout.role == Role.COMMODITY_SHARE
    if is_share.any():
        has_shares = abs(program.matrix) @ is_share > 0
        is_implied = np.isin(layout.block, layout.block[program.matrix[has_shares].indices])
        program = _with_big_ms(program.on_rows(~has_shares), layout, is_implied)
    return program.on_columns(~is_share, np.zeros(len(is_share)))


def _with_big_ms(program: Program, layout: Layout, is_implied: Bools) -> Program:
    """Adds the links and bounds that the shares implied, for the blocks of these columns."""
    is_implied = is_implied & (layout.block >= 0)
    orders, setups = (own[is_implied[own]] for own in map(layout.columns, (Role.ORDER, Role.SETUP)))
    rates = np.append(np.ones(len(orders)), -layout.most[orders])
    places = np.tile(np.arange(len(orders)), 2), np.append(orders, setups)
    links = sparse.csr_array((rates, places), (len(orders), len(is_implied)))
    links.eliminate_zeros()
    lower = np.where(is_implied, program.lower.clip(0), program.lower)
    return replace(program, lower=lower).with_rows(links, np.zeros(len(orders)))
