"""Finds the blocks that the DPs can price, and the rows and columns that are their own.

A DP solves a block's problem, and not its rows. So a block counts only while it states just what it was built
to state. Its setups, orders and stocks may have tighter bounds, but nothing else may differ.
"""

from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rww_models.base import limits
from rww_models.base.frozen import Floats, Ints
from rww_models.formulations.pyomo.as_built import AsBuilt, as_built
from rww_models.formulations.pyomo.block import NORM_NAMES, LotSizingBlockData, embedding_of
from rww_models.formulations.pyomo.flow_blocks import ordering_blocks
from rww_models.formulations.pyomo.portfolio_block import PortfolioBlockData
from rww_models.formulations.pyomo.price_breaks import billed_of
from rww_models.formulations.pyomo.robust_cost_block import RobustCostBlockData
from rww_models.formulations.pyomo.transformed import disjuncts_round, unscaled_blocks_of
from rww_models.problem.flows import has_flows
from rww_models.problem.kinds import has_dp
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ...milp.reading import ReadModel


class Unpriced(Exception):
    """Why a block, or the whole model, is left to the MILP."""


class Item(NamedTuple):
    block: Any
    rows: Ints
    internals: Ints  # the columns that follow from its plan: shares of lots, norms, packs and the like
    exposures: Ints  # the columns of its setups, orders, stocks and billed quantities: 4 × periods
    tightened: Ints  # those of them whose bounds the user has changed


class PooledPart(NamedTuple):
    """The norms and components of a `PortfolioBlock`, or the norm of a user's `RobustCostBlock`."""

    block: Any
    rows: Ints
    internals: Ints
    arrays: Any = None  # a `PortfolioBlock`'s


class Blocks:
    def __init__(self, model: Any, read: ReadModel) -> None:
        self._read = read
        self._row_of = {id(constraint): row for row, constraint in enumerate(read.constraints)}
        self.items: list[Item] = []
        self.reasons: dict[str, str] = {}  # why, by the name of each block that is left to the MILP
        portfolios = unscaled_blocks_of(model, PortfolioBlockData)
        self.bills = [block for block in portfolios if self._has_components(block)]
        for block in unscaled_blocks_of(model, LotSizingBlockData):
            if read.columns(ordering_blocks(block)[0].setup.values()).size:
                try:
                    self.items.append(self._item(block))
                except Unpriced as reason:
                    self.reasons[block.name] = str(reason)
        lengths = Counter(item.exposures.shape[1] for item in self.items)
        for length, _ in lengths.most_common()[1:]:
            has_it = [item.exposures.shape[1] == length for item in self.items]
            self.leave_out(has_it, "has another number of periods than the rest")
        self._require_small_tables()
        self.pools = [
            self._pool(each)._replace(arrays=PortfolioArrays(each.portfolio))
            for each in portfolios
            if self._has_norms(each) or self._has_components(each)
        ]
        self.hedges: list[PooledPart] = []
        for block in unscaled_blocks_of(model, RobustCostBlockData):
            if block.is_users and block.is_stated and read.has([block.size]) and not disjuncts_round(block):
                with suppress(Unpriced):  # it is then left as rows
                    self.hedges.append(self._pool(block))

    @property
    def parts(self) -> list[Item | PooledPart]:
        return [*self.items, *self.pools, *self.hedges]

    def leave_out(self, is_left: Any, reason: str) -> None:
        """`is_left` goes by item."""
        pairs = list(zip(self.items, is_left, strict=True))
        self.reasons |= {item.block.name: reason for item, left in pairs if left}
        self.items = [item for item, left in pairs if not left]

    def summary(self) -> str:
        """Of the reasons: each once, with the first block that it holds for."""
        firsts = {reason: name for name, reason in reversed(self.reasons.items())}
        return "; ".join(
            f"{firsts[reason]} {reason}" + (f" (and {count - 1:,} more)" if count > 1 else "")
            for reason, count in Counter(self.reasons.values()).items()
        )

    def _item(self, block: Any) -> Item:
        embedding, program = embedding_of(block), self._read.program
        is_in_a_bill = any(block.parent_component() is holder.item for holder in self.bills)
        for holds, reason in (
            (disjuncts_round(block), "stands in a disjunct"),
            (embedding.max_extra_demand is not None and not is_in_a_bill, "has open demand"),
            (embedding.implied and not is_in_a_bill, "has been altered"),
            (embedding.max_lot_length is not None, "has a max_lot_length"),
            (embedding.max_end_stock, "has a max_end_stock"),
            (has_flows(embedding.problem) or embedding.decides_write_offs, "has several flows"),
            (not has_dp(embedding.problem), "has restricted orders in lot scope"),
        ):
            if holds:
                raise Unpriced(reason)
        record, rows, columns = self._own(block)
        kinds = (block.setup, block.order, block.stock, billed_of(block))
        exposures = self._read.columns(each for kind in kinds for each in kind.values())
        if len(exposures) != 4 * len(embedding.problem.periods) or not set(columns).issuperset(exposures):
            raise Unpriced("has been altered")
        is_exposure = np.isin(columns, exposures)
        lower, upper = program.lower[columns], program.upper[columns]
        is_changed = (lower != record.lower) | (upper != record.upper)
        if (is_changed & ~is_exposure).any():
            raise Unpriced("has an internal variable that is fixed, or has other bounds")
        is_quantity = is_exposure & ~record.is_integer  # whose upper bound the block's rows imply
        if (lower < record.lower).any() or (upper > record.upper)[~is_quantity].any():
            raise Unpriced("has a variable with wider bounds")
        return Item(block, rows, columns[~is_exposure], exposures.reshape(4, -1), columns[is_changed])

    def _pool(self, block: Any) -> PooledPart:
        program = self._read.program
        try:
            record, rows, columns = self._own(block)
            if (program.lower[columns] != record.lower).any() or (
                program.upper[columns] != record.upper
            ).any():
                raise Unpriced("has an internal variable that is fixed, or has other bounds")
        except Unpriced as reason:
            raise Unpriced(f"{block.name} {reason}") from None
        return PooledPart(block, rows, columns)

    def _own(self, block: Any) -> tuple[AsBuilt, Ints, Ints]:
        """Its record, its rows, and its columns in the order of the record."""
        if (record := as_built(block)) is None:
            raise Unpriced("comes from the pickle of an earlier release")
        rows = np.array([self._row_of.get(id(constraint), -1) for constraint in record.constraints], np.intp)
        columns, program = self._read.columns(record.variables), self._read.program
        if not record.has_its_expressions or (rows < 0).any() or len(columns) < len(record.variables):
            raise Unpriced("has been altered")
        lower, upper = program.lower[columns], program.upper[columns]
        is_whole = np.where(lower == upper, _is_whole(lower), program.is_integer[columns])
        if (record.is_integer & ~is_whole).any() or (program.is_integer[columns] & ~record.is_integer).any():
            raise Unpriced("has a variable with another domain")
        return record, rows, columns

    def _has_components(self, block: Any) -> bool:
        return bool(block.portfolio.components) and block.active

    def _has_norms(self, block: Any) -> bool:
        norms = (block.component(name) for name in NORM_NAMES)
        return any(norm is not None and self._read.has([norm.size]) for norm in norms)

    def _require_small_tables(self) -> None:
        problems = (item.block.problem for item in self.items)
        cells = sum(
            len(each.periods) ** 2 for each in problems if each.scope == "lot" and not each.is_certain
        )
        if cells > limits.LOT_TABLE_CELLS:
            raise Unpriced(f"the blocks in lot scope have {cells:,} pairs of periods")


def _is_whole(figures: Floats) -> Any:
    return figures == np.round(figures)
