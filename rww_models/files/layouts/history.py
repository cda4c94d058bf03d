"""Finds the sheet, the header and the prices in a history, whose titles may be anything or absent."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import filterfalse, islice

from ...errors import InputError, note
from ...periods.dates import month_number, read_date
from ...periods.timeline import read_timeline
from ..cells.choosing import choose
from ..cells.numerals import looks_numeric
from ..cells.table import Block, Row, Table, key, names_totals
from ..source import Source
from ..tidy.header import HEADER_SEARCH_ROWS, Header
from ..tidy.periods import PERIOD_TITLES

_CYCLE_TITLES = ("year", "cycle", "season")


def history_sheet(source: Source, tables: list[Table], named: str | None, words: list[str]) -> Table:
    """The workbook may hold the plan and covariances too, and the sheet that was named may be the plan's."""

    def is_for_another(table: Table) -> bool:
        top = (cells for _, cells in islice(table.rows(), HEADER_SEARCH_ROWS))
        return "cov" in key(table.sheet or "") or any(
            {"demand", "setupcost"} <= set(map(key, cells)) for cells in top
        )

    if len(tables) > 1:
        tables = list(filterfalse(is_for_another, tables)) or tables
    if named and named in (table.sheet for table in tables):
        return choose(source, tables, named, bool)
    telling = ([table for table in tables if word in key(table.sheet or "")] for word in words)
    return choose(
        source, next(filter(None, telling), tables), None, lambda table: bool(_first_data_row(table))
    )


def _is_date(text: str) -> bool:
    text = text.strip()
    return not looks_numeric(text) and any(read_date(text, order) for order in ("dmy", "mdy"))


def _first_data_row(table: Table) -> tuple[list[Row], int, int] | None:
    """The top rows, the index among them of the first with a price, and the column of its label (or -1)."""
    top = list(islice(table.rows(), HEADER_SEARCH_ROWS))
    filled = [[index for index, cell in enumerate(cells) if cell.strip()] for _, cells in top]
    wide = [indices[0] for indices in filled if len(indices) > 1]
    left = min(wide) if wide and 2 * len(wide) >= len(top) - 4 else -1
    for at, ((_, cells), indices) in enumerate(zip(top, filled, strict=True)):
        label = next((index for index in indices if _is_date(cells[index])), left)
        text = cells[label].strip() if 0 <= label < len(cells) else ""
        labelled = label < 0 or any(map(str.isdigit, text)) or month_number(text)
        if labelled and any(looks_numeric(cells[index]) for index in indices if index != label):
            return top, at, label
    return None


def history_header(table: Table) -> Header:
    if (found := _first_data_row(table)) is None:
        raise InputError(f"{table.name}: no row near the top has a date or year, and a price beside it")
    top, at, label = found
    while label >= 0 and at and len(top[at - 1][1]) > max(label, 1) and _is_date(top[at - 1][1][label]):
        at -= 1  # a date whose price is missing
    above = top[at - 1][1] if at else []
    if sum(bool(cell.strip()) for cell in above) <= (label >= 0) and not (label == 0 and above[:1] == [""]):
        above = [""] * max(len(cells) for _, cells in top[at:])  # a title or nothing, so there is no header
    if not table.delimiter:
        above = above + [""] * (label + 1 - len(above))
    titled = [index for index, title in enumerate(above) if key(title) in ("period", *PERIOD_TITLES)]
    if titled and label >= 0 and not _is_date(top[at][1][label]):
        label = titled[0]
    if label >= len(above):
        raise table.error(top[at][0], "A", "there are more cells than titles")
    return Header(table, top[at][0] - 1, above, {"period": label} if label >= 0 else {})


def price_columns(header: Header, body: Block, wanted: list[str], column: str | None) -> list[int]:
    """One column for a series, and several for a table of cycles."""
    keys = {index: key(header.titles[index]) for index in header.unused()}
    named = [index for index, title in keys.items() if title in wanted]
    numeric = [
        i for i in keys if 2 * sum(map(looks_numeric, body.columns[i][:200])) >= min(len(body.numbers), 4)
    ]
    numeric = [index for index in numeric if keys[index]] or numeric
    if column is None and not named and len(numeric) > 1:
        periods = [
            index
            for index in keys
            if (index in numeric or month_number(header.title(index)))
            and not names_totals(header.titles[index])
        ]
        if len(periods) > 1 and _lists_periods(header, [header.title(index) for index in periods]):
            if left_out := [header.title(index) for index in keys if keys[index] and index not in periods]:
                note(f"{header.table.name}: not used are the columns {', '.join(map(repr, left_out))}")
            return periods
    if len(chosen := named if column else named or numeric) != 1:
        titles = ", ".join(repr(header.title(index)) for index in numeric or keys)
        fault = (
            f"there is no one column {column!r}"
            if column
            else "it is not plain which column holds the prices"
        )
        raise InputError(f"{header.table.name}: {fault}; choose among {titles} with --column history=TITLE")
    header.columns["price"] = chosen[0]
    return chosen


def _lists_periods(header: Header, titles: Sequence[str]) -> bool:
    with suppress(InputError):
        if read_timeline(titles, None).positions is not None:
            return True
    return key(header.titles[header.columns.get("period", 0)]) in _CYCLE_TITLES and not any(
        key(title) in PERIOD_TITLES for title in titles
    )
