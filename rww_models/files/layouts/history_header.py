"""Finds where the prices of a history begin, and the rows of titles above them."""

from collections.abc import Sequence
from typing import NamedTuple

from ...base.errors import InputError
from ...periods.dates import is_date, month_number
from ..cells.numerals import is_gap, looks_numeric
from ..cells.table import Row, Table, key
from ..tidy.dating import with_joined_dates
from ..tidy.header import Header, top_rows
from ..tidy.periods import PERIOD_TITLES

_MOST_TITLE_ROWS = 6


class HistoryHeader(NamedTuple):
    header: Header
    rows: list[list[str]]  # of titles, from the top, each as wide as the header

    def names(self, index: int) -> list[str]:
        """A column's title in each row. If that takes several, all together come last."""
        names = [" ".join(row[index].split()) for row in self.rows if row[index].strip()]
        words = [name for name in names if key(name)]
        return [*words, *(name for name in names if not key(name)), *[" ".join(words)] * (len(words) > 1)]


def history_header(table: Table) -> HistoryHeader:
    top = top_rows(table)
    if (found := first_data_row(top)) is None:
        raise InputError(f"{table.name}: no row near the top has a date or year, and a price beside it")
    at, label = found
    while label >= 0 and at and _is_gap_row(top[at - 1][1], label):
        at -= 1
    rows = [cells for _, cells in top[:at][-_MOST_TITLE_ROWS:] if _holds_titles(cells, label)]
    if label < 0:
        rows = rows[-1:]
    width = max(map(len, rows or (cells for _, cells in top[at:])))
    if not table.delimiter:
        width = max(width, label + 1)
    rows = _spread_merged([cells + [""] * (width - len(cells)) for cells in rows], label)
    titles = [next((row[i] for row in reversed(rows) if key(row[i])), "") for i in range(width)]
    header = Header(table, top[at][0] - 1, titles, {})
    if label >= 0 and not is_date(top[at][1][label]):
        if joined := with_joined_dates(header):
            return HistoryHeader(joined, rows)
        label = next((i for i, title in enumerate(titles) if key(title) in ("period", *PERIOD_TITLES)), label)
    if label >= width:
        raise table.error(top[at][0], "A", "there are more cells than titles")
    header.columns.update({"period": label} if label >= 0 else {})
    return HistoryHeader(header, rows)


def first_data_row(top: Sequence[Row]) -> tuple[int, int] | None:
    """The index of the first row with a price, and the column of its label (or -1)."""
    filled = [[index for index, cell in enumerate(cells) if cell.strip()] for _, cells in top]
    wide = [indices[0] for indices in filled if len(indices) > 1]
    left = min(wide) if wide and 2 * len(wide) >= len(top) - 4 else -1
    dates = [
        next((index for index in indices if is_date(cells[index])), None)
        for (_, cells), indices in zip(top, filled, strict=True)
    ]
    for at, ((_, cells), indices, date) in enumerate(zip(top, filled, dates, strict=True)):
        label = left if date is None else date
        numeric = [index for index in indices if looks_numeric(cells[index])]
        if label >= 0 and date is None and label not in numeric and len(numeric) > 1:
            label = label if _is_label(cells[label : label + 1]) else numeric[0] if at else label
        if (label < 0 or _is_label(cells[label : label + 1])) and any(index != label for index in numeric):
            return at, label
    # Every series may start below these rows.
    return (len(top) - 1, dates[-1]) if len(top) > 1 and dates[-1] is not None else None


def _is_label(cells: list[str]) -> bool:
    return any(any(map(str.isdigit, cell)) or month_number(cell.strip()) for cell in cells)


def _is_gap_row(cells: list[str], label: int) -> bool:
    is_dated = len(cells) > label and is_date(cells[label])
    return is_dated or (len(cells) > 1 and looks_numeric(cells[0]) and all(map(is_gap, cells[1:])))


def _holds_titles(cells: list[str], label: int) -> bool:
    """A line of prose has only its first cell."""
    if cells[0].startswith("# "):
        return False
    return (
        label < 0
        or any(cell.strip() for index, cell in enumerate(cells) if index not in (0, label))
        or (label > 0 and len(cells) > label and bool(cells[label].strip()))
    )


def _spread_merged(rows: list[list[str]], label: int) -> list[list[str]]:
    """Where the titles of the lowest row repeat, a title above them spans up to the next."""
    lowest = [cell for cell in rows[-1] if key(cell)] if rows else []
    for row in rows[:-1] if len(set(lowest)) < len(lowest) else ():
        for index in range(label + 2, len(row)):
            row[index] = row[index] if row[index].strip() else row[index - 1]
    return rows
