"""What in a model may explain an answer that its author did not expect."""

from typing import Any

import numpy as np

from rww_models.base.frozen import Bools, Floats
from rww_models.formulations.pyomo.as_built import as_built
from rww_models.formulations.pyomo.block import LotSizingBlockData, embedding_of
from rww_models.formulations.pyomo.flow_blocks import with_sources
from rww_models.formulations.pyomo.portfolio_block import PortfolioBlockData
from rww_models.formulations.pyomo.robust_cost_block import RobustCostBlockData
from rww_models.formulations.pyomo.transformed import unscaled_blocks_of

from ..backends.program import Program
from ..base.tolerance import TYPICAL_VALUE, row_tolerance
from ..milp.reading import ReadModel
from ..verification.scaling import Scaling


def broken_by_fixed_values(read: ReadModel, program: Program) -> str | None:
    """Names the first row that has no free variable, and does not hold."""
    if program.nonlinear:
        return None
    x = np.where(program.is_fixed, program.lower, 0.0)
    entries = abs(program.matrix)
    is_settled = (entries @ ~program.is_fixed == 0) & (entries @ read.is_fixed > 0)
    for row in np.flatnonzero(is_settled & (program.excess(x) > program.tolerances(x))).tolist():
        return f"The fixed values break {read.constraints[row].name}"
    return None


def capped_orders(model: Any, read: ReadModel, scaling: Scaling, x: Floats | None) -> str | None:
    """Names a block that has bought all it may, while a row or a bound of the user's asks for more.

    x is the solution, in the scaled program's units. Without one, it is enough that something asks.
    """
    program = scaling.program
    blocks = [
        block
        for block in unscaled_blocks_of(model, LotSizingBlockData)
        if not isinstance(block.parent_block(), PortfolioBlockData) and as_built(block)
    ]
    hedges = [block for block in unscaled_blocks_of(model, RobustCostBlockData) if as_built(block)]
    is_wanted = (
        _is_pushed_up(read, program, with_sources(blocks) + hedges, x) if blocks else np.zeros(0, bool)
    )
    for block in blocks if is_wanted.any() else ():
        orders, stock = read.columns(block.order.values()), read.columns(block.stock.values())
        if not len(orders) == len(stock) == len(block.periods):
            continue
        first = 0
        if x is not None:
            most = embedding_of(block).most_stock[-1] / scaling.columns[stock[-1]]
            if x[stock[-1]] < most - row_tolerance(most, TYPICAL_VALUE, 0.0):
                continue
            first = int(np.flatnonzero(x[orders] > row_tolerance(0.0, TYPICAL_VALUE, 0.0)).max(initial=0))
        if is_wanted[orders[first:]].any() or is_wanted[stock[first:]].any():
            gain = "a solution" if x is None else "a better solution"
            return f"{block.name} may not buy beyond its need, and a larger max_end_stock may allow {gain}"
    return None


def _is_pushed_up(read: ReadModel, program: Program, blocks: list[Any], x: Floats | None) -> Bools:
    """By column: whether a limit of the user's, which is met exactly at x, keeps it from falling."""
    own = {id(row) for block in blocks for row in as_built(block).constraints}  # type: ignore[union-attr]
    is_users = np.array([id(row) not in own for row in read.constraints], bool)
    has_floor, has_cap = (is_users & np.isfinite(limit) for limit in (program.row_lower, program.row_upper))
    is_held = program.lower > 0
    if x is not None:
        activities, near = program.activities(x), program.tolerances(x)
        has_floor &= activities <= program.row_lower + near
        has_cap &= activities >= program.row_upper - near
        is_held &= (x <= program.lower) & ~program.is_fixed
    entries = program.matrix.tocoo()
    is_held[entries.col[np.where(entries.data > 0, has_floor[entries.row], has_cap[entries.row])]] = True
    return np.asarray(is_held)
