"""The layout that is tidy as it stands: a row of titles, and under it one row a period."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ...base.errors import InputError, note
from ...periods.dates import is_date
from ..cells.numerals import is_missing, looks_numeric
from ..cells.table import Row, Table, column_letters, key
from ..cells.units import NO_UNIT, unit_in
from ..tidy.dating import DATE_TITLES
from ..tidy.header import Header, misspelling, top_rows
from ..tidy.periods import PERIOD_TITLES
from .titles import CURRENCY_TITLES, UNIT_TITLES, Titles, by_key

_FIGURE = re.compile(r"[\W\s]*(?:[A-Z]{3}\s*)?[0-9]")  # as "50 kg" and "EUR 5/kg" begin
_UNIT_COLUMNS = by_key(unit=UNIT_TITLES, currency=CURRENCY_TITLES)  # where every row has a unit
_MULTIPLE = re.compile(r"[\W\s]*(?:[A-Z]{3}\s*)?(?:1[,. ']?000|100|000)s?(?![0-9.,])")


def titled_columns(table: Table, titles: Titles, *, is_item_row: bool = False) -> Header:
    """The first of the rows that have the most of our titles, and the required ones among them."""
    top = top_rows(table)

    def merit(at: int) -> tuple[bool, int, int]:
        found = titles.found_in(cells := top[at][1], is_item_row=is_item_row)
        return all(name in found for name in titles.required), len(found), sum(map(bool, cells))

    at = max(range(len(top)), key=merit, default=None)
    number, cells = (0, []) if at is None else top[at]
    header = Header(table, number, list(cells), one_column_each(table, number, cells, titles, is_item_row))
    for missing in (name for name in titles.required if name not in header.columns):
        place = f"{table.name}, row {number}" if header.columns else table.name
        raise InputError(f"{place}: {no_column(header, missing)}")
    return with_units_row(header, top[(at or 0) + 1 :])


def lone_series(table: Table, titles: Titles) -> Header | None:
    """Periods, and one column of numbers that is none of ours: whatever its title, that is the demand."""
    header, numeric = numeric_columns(table, titles) or (None, [])
    if header is None or len(numeric) > 1 or unit_in(header.titles[numeric[0]]).currency:
        return None
    return replace(header, columns=header.columns | {"demand": numeric[0]})


def numeric_columns(table: Table, titles: Titles) -> tuple[Header, list[int]] | None:
    """For a table with periods and no demand: its header, and the columns of numbers that are not ours."""
    top = top_rows(table)
    # "Forecast" beside a date and a number is a kind of row, and no title.
    headings = (
        cells for _, cells in top if not (any(map(is_date, cells)) and any(map(looks_numeric, cells)))
    )
    if "demand" not in titles.usual.values() or any("demand" in titles.found_in(cells) for cells in headings):
        return None
    for at, ((number, cells), (_, below)) in enumerate(pairwise(top)):
        pairs = list(enumerate(zip(cells, below, strict=False)))
        labels = {
            i
            for i, (title, cell) in pairs
            if key(title) in ("period", *PERIOD_TITLES, *DATE_TITLES) or is_date(cell)
        }
        has_numbers = any(map(looks_numeric, cells))
        if has_numbers and (any(map(is_date, cells)) or not labels or min(labels) or looks_numeric(cells[0])):
            break  # it is a row of data, and not one of item numbers
        if labels and sum(map(bool, cells)) > 1:
            columns = one_column_each(table, number, cells, titles)
            taken = labels | {*columns.values()}
            free = [i for i, title in enumerate(cells) if title.strip() and i not in taken]
            free = [i for i in free if not titles.ignores(cells[i])]
            numeric = _with_numbers(free, [below])
            if len(numeric) > 1:  # among several items, one may start later
                numeric = _with_numbers(free, [row for _, row in top[at + 1 :]])
            if numeric:
                return Header(table, number, list(cells), columns), numeric
    return None


def _with_numbers(columns: list[int], rows: list[list[str]]) -> list[int]:
    return [i for i in columns if any(i < len(row) and looks_numeric(row[i]) for row in rows)]


def one_column_each(
    table: Table, number: int, cells: Sequence[str], titles: Titles, is_item_row: bool = False
) -> dict[str, int]:
    """Of two usual titles for one thing neither is taken, but for two names of an item."""
    columns = {}
    for name, (first, *others) in titles.found_in(cells, is_item_row=is_item_row).items():
        if others and key(cells[first]) in titles.names:
            fault = f"column {column_letters(others[0])} is {name} too; delete or rename one"
            raise table.error(number, column_letters(first), fault)
        if others and name in ("demand", "setup_cost", "holding_cost"):
            fault = f"{name} may be here or in {cells[others[0]]!r}; choose with --column {name}=TITLE"
            raise table.error(number, cells[first], fault)
        if not others or name == "item":
            columns[name] = first
    return columns


def with_units_row(header: Header, below: Sequence[Row]) -> Header:
    """Units may have a row of their own, which has no figure but a multiple, as in "1000 kg"."""
    number, cells = below[0] if below else (0, [])
    is_unit = [unit_in(f"({cell})") != NO_UNIT or cell.strip()[:1] in tuple("([") for cell in cells]
    if not any(is_unit) or any(looks_numeric(cell) and cell.strip("' ") != "000" for cell in cells):
        return header
    if any(is_date(cell) or (unit and _is_unknown(cell)) for cell, unit in zip(cells, is_unit, strict=True)):
        return header
    if any(unit and key(title) in _UNIT_COLUMNS for title, unit in zip(header.titles, is_unit, strict=False)):
        return header
    labels = [cell for cell, unit in zip(cells, is_unit, strict=True) if cell.strip() and not unit]
    figures = [cell for cell in cells if _FIGURE.match(cell)]
    if figures and (labels or not all(map(_MULTIPLE.match, figures))):
        return header
    if labels:
        note(f"{header.table.name}, row {number}: it is taken for a row of units, and not for {labels[0]!r}")
    return replace(header, row=number, units=list(cells))


def _is_unknown(cell: str) -> bool:
    """Such as n/a or #DIV/0!, which have the look of a unit."""
    return is_missing(cell) or cell.strip().startswith("#")


def no_column(header: Header, name: str) -> str:
    close = misspelling(header, name)
    title = "TITLE" if close is None else repr(header.title(close))
    return f"there is no {name} column; name yours with --column {name}={title}"
