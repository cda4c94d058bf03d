"""The layout that is tidy as it stands: a row of titles, and under it one row a period."""

from itertools import islice

from ...errors import InputError
from ..cells.table import Table, column_letters, key
from ..tidy.header import HEADER_SEARCH_ROWS, Header, misspelling
from .titles import Titles


def titled_columns(table: Table, titles: Titles) -> Header:
    """The first row with the required columns."""
    names, required = titles
    closest = Header(table, 0, [], {})
    for number, cells in islice(table.rows(), HEADER_SEARCH_ROWS):
        found = [(names[key(cell)], index) for index, cell in enumerate(cells) if key(cell) in names]
        header = Header(table, number, list(cells), dict(found))
        if all(name in header.columns for name in required):
            for name, index in found:
                if header.columns[name] != index:
                    fault = f"column {column_letters(index)} is {name} too; delete or rename one"
                    raise table.error(number, column_letters(header.columns[name]), fault)
            return header
        closest = max(closest, header, key=lambda header: len(header.columns))
    missing = next(name for name in required if name not in closest.columns)
    place = f"{table.name}, row {closest.row}" if closest.row else table.name
    close = misspelling(closest, missing)
    title = "TITLE" if close is None else repr(closest.title(close))
    raise InputError(f"{place}: there is no {missing} column; name yours with --column {missing}={title}")
