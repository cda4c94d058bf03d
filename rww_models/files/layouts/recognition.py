"""Cells to a tidy table. Each file knows one way in which people lay out their figures."""

from collections.abc import Callable

from ..cells.table import Table
from ..tidy.header import Header
from .periods_across import periods_across
from .titled_columns import lone_series, titled_columns
from .titles import Titles

# Each gives None for a table that is not laid out its way.
DEMAND_LAYOUTS: tuple[Callable[[Table, Titles], Header | None], ...] = (periods_across, lone_series)


def tidy_demand(table: Table, titles: Titles) -> Header:
    """By the first layout that fits. If none does, the commonest says what is missing."""
    for layout in DEMAND_LAYOUTS:
        if header := layout(table, titles):
            return header
    return titled_columns(table, titles)
