"""Finds the blocks that the DPs can price, and the rows and columns that are their own.

A DP solves a block's problem, and not its rows. So a block counts only while it states just what it was built
to state. Its setups, orders and stocks may have tighter bounds, but nothing else may differ.
"""

from collections import Counter
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rww_models.base import limits
from rww_models.base.frozen import Floats, Ints
from rww_models.formulations.pyomo.as_built import AsBuilt, as_built
from rww_models.formulations.pyomo.block import NORM_NAMES, LotSizingBlockData, covers_of, embedding_of
from rww_models.formulations.pyomo.flow_blocks import ordering_blocks, part_variables, with_sources
from rww_models.formulations.pyomo.portfolio_block import PortfolioBlockData
from rww_models.formulations.pyomo.robust_cost_block import RobustCostBlockData
from rww_models.formulations.pyomo.transformed import disjuncts_round, unscaled_blocks_of
from rww_models.problem.flows import all_parts, has_flows
from rww_models.problem.kinds import has_dp
from rww_models.problem.lot_sizing import LotSizing, with_spare
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ...milp.reading import ReadModel


class Unpriced(Exception):
    """Why a block, or the whole model, is left to the MILP."""


NO_COLUMN = -1


class Item(NamedTuple):
    block: Any
    problem: LotSizing  # which may buy as much as the block may
    rows: Ints
    internals: Ints  # the columns that follow from its plan: shares of lots, norms, packs and the like
    exposures: Ints  # columns, as its parts × (setups, orders, stocks, billed quantities) × periods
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
        lengths = Counter(len(item.problem.periods) for item in self.items)
        for length, _ in lengths.most_common()[1:]:
            has_it = [len(item.problem.periods) == length for item in self.items]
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

    @property
    def problems(self) -> list[LotSizing]:
        return all_parts([item.problem for item in self.items])

    @property
    def exposures(self) -> Ints:
        """Those of all the parts, in the order of `problems`."""
        own = [item.exposures for item in self.items]
        return np.concatenate([*(each[:1] for each in own), *(each[1:] for each in own)])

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
        problem = with_spare(embedding.problem, embedding.max_end_stock)
        is_in_a_bill = any(block.parent_component() is holder.item for holder in self.bills)
        for holds, reason in (
            (disjuncts_round(block), "stands in a disjunct"),
            (embedding.max_extra_demand is not None and not is_in_a_bill, "has open demand"),
            (embedding.implied and not is_in_a_bill, "has been altered"),
            (embedding.max_lot_length is not None, "has a max_lot_length"),
            (embedding.decides_write_offs, "has a shelf_life, and decides what leaves its stock"),
            (
                not has_dp(problem),
                "has mixed packs" if has_flows(problem) else "has restricted orders in lot scope",
            ),
        ):
            if holds:
                raise Unpriced(reason)
        records, own_rows, own_columns = zip(*map(self._own, with_sources([block])), strict=True)
        component = covers_of(block)
        covers = (self._row_of.get(id(row)) for row in (() if component is None else component.values()))
        rows = np.concatenate([*own_rows, np.array([row for row in covers if row is not None], np.intp)])
        columns = np.concatenate(own_columns)
        built_lower, built_upper, is_integer = (
            np.concatenate([getattr(record, name) for record in records])
            for name in ("lower", "upper", "is_integer")
        )
        exposures = self._exposures(block)
        if not {NO_COLUMN, *columns.tolist()}.issuperset(exposures.ravel().tolist()):
            raise Unpriced("has been altered")
        is_exposure = np.isin(columns, exposures)
        lower, upper = program.lower[columns], program.upper[columns]
        is_changed = (lower != built_lower) | (upper != built_upper)
        if (is_changed & ~is_exposure).any():
            raise Unpriced("has an internal variable that is fixed, or has other bounds")
        is_quantity = is_exposure & ~is_integer  # whose upper bound the block's rows imply
        if (lower < built_lower).any() or (upper > built_upper)[~is_quantity].any():
            raise Unpriced("has a variable with wider bounds")
        return Item(block, problem, rows, columns[~is_exposure], exposures, columns[is_changed])

    def _exposures(self, block: Any) -> Ints:
        parts, periods = part_variables([block]), len(block.problem.periods)
        exposures = np.full((len(parts), 4, periods), NO_COLUMN)
        for own, variables in zip(exposures.reshape(-1, periods), chain(*parts), strict=True):
            if variables:
                if len(columns := self._read.columns(variables)) != periods:
                    raise Unpriced("has been altered")
                own[:] = columns
        return exposures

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
