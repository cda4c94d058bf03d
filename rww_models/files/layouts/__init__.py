"""Cells to a tidy table. Each file knows one way in which people lay out their figures."""

from collections.abc import Callable

from ...errors import InputError
from ..cells.table import Table
from ..tidy.header import Header
from .titled_columns import titled_columns
from .titles import Titles

# Each raises InputError for a table that is not laid out its way.
DEMAND_LAYOUTS: tuple[Callable[[Table, Titles], Header], ...] = (titled_columns,)


def tidy_demand(table: Table, titles: Titles) -> Header:
    """By the first layout that fits. If none does, the commonest says what is missing."""
    faults = []
    for layout in DEMAND_LAYOUTS:
        try:
            return layout(table, titles)
        except InputError as fault:
            faults.append(fault)
    raise faults[0]
