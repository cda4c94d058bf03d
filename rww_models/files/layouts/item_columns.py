"""A row for each period, and a column of demand for each item, whose title is the item's name."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass

from ...base.errors import InputError, listed, note
from ..cells.bulk import Parser
from ..cells.table import Block, Table, key, names_totals
from ..cells.units import unit_in
from ..tidy.header import Header
from .titled_columns import numeric_columns
from .titles import Titles, names_a_figure

_MOST_NAMED = 10


def item_columns(table: Table, titles: Titles) -> Header | None:
    """Not where the columns may be one item's figures: beside its costs, or titled like a forecast."""
    if (found := numeric_columns(table, titles)) is None:
        return None
    written, numeric = found
    items = {written.title(index): index for index in numeric if not names_totals(written.titles[index])}
    if written.columns.keys() - {"period"} or len(items) < 2 or any(map(_may_be_a_figure, items)):
        return None
    for index in numeric:
        if items.get(title := written.title(index), index) != index:
            raise table.error(written.row, title, "two columns have this title; give each item its own")
    named = listed([*map(repr, items)], _MOST_NAMED)
    note(
        f"{table.name}: there is no demand column, so the {len(items):,} columns {named} are taken as "
        "items; --column demand=TITLE takes one, and --ignore TITLE leaves one out"
    )
    of_items = set(items.values())
    shared = [index for index in range(len(written.titles)) if index not in of_items]
    columns = {name: shared.index(index) for name, index in written.columns.items()}
    return _ByItem(
        table,
        written.row,
        [*(written.titles[index] for index in shared), "item", "demand"],
        columns | {"item": len(shared), "demand": len(shared) + 1},
        written=written,
        shared=shared,
        items=items,
    )


def _may_be_a_figure(title: str) -> bool:
    unit = unit_in(title)
    is_misspelt = difflib.get_close_matches(key(title), ["demand", "forecast", "quantity"], 1, 0.75)
    return bool(names_a_figure(title) or unit.currency or unit.share or is_misspelt)


@dataclass(frozen=True, kw_only=True)
class _ByItem(Header):
    written: Header
    shared: list[int]  # the columns that every item has
    items: dict[str, int]

    def blocks(self, parser: Parser | None = None, *, quiet: bool = False) -> Iterator[Block]:
        for block in self.written.blocks(quiet=quiet):
            self.written.require_aligned(block)
            shared, count = [block.columns[index] for index in self.shared], len(block.numbers)
            for name, index in self.items.items():
                yield Block(block.numbers, [*shared, [name] * count, block.columns[index]])

    def error(self, block: Block, at: int, index: int, fault: str) -> InputError:
        title = self.title(index) if index < len(self.shared) else block.columns[self.columns["item"]][at]
        return self.table.error(block.numbers[at], title, fault)
