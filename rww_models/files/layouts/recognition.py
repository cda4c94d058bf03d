"""Cells to a tidy table. Each file knows one way in which people lay out their figures."""

from collections.abc import Callable

from ..cells.table import Table, column_letters
from ..cells.unknown import unknown_among
from ..tidy.header import Header, top_rows
from .item_columns import item_columns
from .period_titles import first_full_row
from .periods_across import periods_across
from .stacked_blocks import stacked_blocks
from .titled_columns import lone_series, titled_columns
from .titles import Titles

# Each gives None for a table that is not laid out its way.
DEMAND_LAYOUTS: tuple[Callable[[Table, Titles], Header | None], ...] = (
    stacked_blocks,
    periods_across,
    lone_series,
    item_columns,
)


def tidy_demand(table: Table, titles: Titles) -> Header:
    """By the first layout that fits. If none does, the commonest says what is missing."""
    _require_known_titles(table)
    for layout in DEMAND_LAYOUTS:
        if header := layout(table, titles):
            return header
    return titled_columns(table, titles)


def _require_known_titles(table: Table) -> None:
    """Periods across the top are often formulas, and without their values they would be left out."""
    top = top_rows(table)
    if (at := first_full_row(top)) is not None:
        number, cells = top[at]
        for index, fault in unknown_among(cells):
            raise table.error(number, column_letters(index), fault)
