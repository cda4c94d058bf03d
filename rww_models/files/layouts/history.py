"""Finds the series of prices in a sheet, whose titles may be anything or absent."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import TypeAlias
from unicodedata import normalize

from ...base.errors import InputError
from ...periods.dates import is_date, month_number
from ..cells.numerals import looks_numeric
from ..cells.table import Block, Table, key, names_totals
from ..cells.units import NO_UNIT, unit_in
from ..dialect import Condition
from ..tidy.filtering import filtered
from ..tidy.header import Header, top_rows
from .history_header import HistoryHeader, history_header
from .period_titles import PeriodTitles, period_titles
from .titles import USUAL_TITLES

Blame: TypeAlias = Callable[[int, str], InputError]

_CYCLE_TITLES = ("year", "cycle", "season", "scenario", "sample", "jahr")
_SERIES_TITLES = {title for title, name in USUAL_TITLES.items() if name == "item"} | {
    *(
        "item",
        "commodity",
        "series",
        "seriesid",
        "seriesname",
        "symbol",
        "ticker",
        "indicator",
        "name",
        "code",
    )
}
_COUNTS_TIME = re.compile(
    r"(fy|y|year|cycle|season|q|w|wk|week|m|month|d|day|period)?[ _]?([0-9]{1,2}|(18|19|20|21)[0-9]{2})"
    r"(\.0|[-/][0-9]{2,4})?\*?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Labels:
    texts: Sequence[str]
    rows: Sequence[int]
    error: Blame


@dataclass(frozen=True)
class Series:
    names: list[str]  # any of them picks it, and the first is shown
    cells: Sequence[str]
    error: Blame
    labels: Labels | None


@dataclass(frozen=True)
class PriceSheet:
    table: Table
    series: list[Series]
    cycle: list[Series] = field(default_factory=list)  # its columns, if they are the periods of a cycle
    unused: list[str] = field(default_factory=list)


def price_sheet(table: Table, conditions: Sequence[Condition]) -> PriceSheet:
    top = top_rows(table)
    across = period_titles(top)
    if across and not any(is_date(cell) for _, cells in top[across.at + 1 :][:2] for cell in cells[:2]):
        number, cells = top[across.at]
        if sheet := _series_across(Header(table, number, list(cells), {}), across, conditions):
            return sheet
    found = history_header(table)
    header, body = found.header, filtered(found.header, conditions).body()
    header.require_aligned(body)
    numeric = [index for index in header.unused() if _holds_numbers(body.columns[index])]
    numeric = [index for index in numeric if found.names(index)] or numeric
    if long := _long_table(found, body, numeric):
        return PriceSheet(table, long)

    index = header.columns.get("period")
    labels = None if index is None else _labels(header, body, index)
    columns = {index: _column(found, body, index, labels) for index in header.unused()}
    cycle = _cycle_columns(header, body, numeric)
    unused = [header.title(index) for index in columns if found.names(index) and index not in cycle]
    return PriceSheet(table, [columns[i] for i in numeric or columns], [columns[i] for i in cycle], unused)


def _holds_numbers(cells: Sequence[str]) -> bool:
    """Wherever they start."""
    needed = (min(len(cells), 4) + 1) // 2
    return len(list(islice(filter(looks_numeric, filter(str.strip, cells)), needed))) == needed


def _labels(header: Header, body: Block, index: int) -> Labels:
    return Labels(body.columns[index], body.numbers, lambda at, fault: header.error(body, at, index, fault))


def _column(found: HistoryHeader, body: Block, index: int, labels: Labels | None) -> Series:
    header = found.header
    names = found.names(index) or [header.title(index)]
    return Series(names, body.columns[index], lambda at, fault: header.error(body, at, index, fault), labels)


def _cycle_columns(header: Header, body: Block, numeric: list[int]) -> list[int]:
    label = header.columns.get("period")
    if (
        label is not None
        and any(map(is_date, body.columns[label][:1]))
        and key(header.title(label)) not in _CYCLE_TITLES
    ):
        return []
    titles = [title * (index in header.unused()) for index, title in enumerate(header.titles)]
    found = period_titles([(header.row, titles)])
    if found and (
        found.kind in ("month name", "year") or _COUNTS_TIME.fullmatch(next(iter(found.labels.values())))
    ):
        return [index for index in found.labels if index in numeric or found.kind == "month name"]
    is_cycle = key(header.title(label or 0)) in _CYCLE_TITLES
    periods = [index for index in numeric if not names_totals(header.titles[index])]
    has_series = any(unit_in(header.titles[index]) != NO_UNIT for index in periods)
    return (
        periods if is_cycle and len(periods) > 1 and not has_series and "year" not in header.columns else []
    )


def _series_across(
    header: Header, across: PeriodTitles, conditions: Sequence[Condition]
) -> PriceSheet | None:
    """A row for each series. Years by months, or months by years, are cycles instead."""
    others = [index for index in range(len(header.titles)) if index not in across.labels]
    lead = [
        i
        for i in others
        if i < min(across.labels) or key(header.titles[i]) in (*_SERIES_TITLES, *_CYCLE_TITLES)
    ]
    if not lead or (across.kind[0] == "#" and not _SERIES_TITLES.intersection(map(key, header.titles))):
        return None
    header = Header(header.table, header.row, header.titles, {"item": lead[0]})
    body = header.body()
    first, title = [cell.strip() for cell in body.columns[lead[0]]], key(header.titles[lead[0]])
    is_dated = across.kind in ("day", "week", "month", "quarter")
    count_time = all(
        month_number(cell) or _COUNTS_TIME.fullmatch(cell) or names_totals(cell) for cell in first
    )
    if not is_dated and title not in _SERIES_TITLES and (title in _CYCLE_TITLES or count_time):
        return None
    body = filtered(header, conditions).body() if conditions else body
    header.require_aligned(body)
    texts = list(across.labels.values())

    def error(row: int, at: int, fault: str) -> InputError:
        return header.table.error(row, texts[at], fault)

    labels = Labels(texts, [header.row] * len(texts), partial(error, header.row))
    series = [
        Series(names, [cells[index] for index in across.labels], partial(error, number), labels)
        for number, cells in body.rows()
        if (names := [cells[index].strip() for index in lead if cells[index].strip()])
    ]
    return PriceSheet(header.table, series) if series else None


def _long_table(found: HistoryHeader, body: Block, numeric: list[int]) -> list[Series]:
    """A row for each date and series, with a column that names the series."""
    header = found.header
    if (period := header.columns.get("period")) is None:
        return []
    titled = [index for index in header.unused() if key(header.titles[index]) in _SERIES_TITLES]
    texts = [index for index in header.unused() if index not in numeric and index not in titled]
    dates, count = body.columns[period], len(body.numbers)
    are_distinct = len(set(dates)) == count
    tells_apart = (
        index
        for index in (*titled, *texts)
        if len(set(zip(dates, body.columns[index], strict=True))) == count
    )
    which = next(iter(titled), None) if are_distinct else next(tells_apart, next(iter(titled), None))
    if (
        which is None
        or not all(map(str.strip, body.columns[which]))
        or len(set(body.columns[which])) > count // 2
    ):
        return []
    rows: dict[str, list[int]] = {}
    spellings: dict[str, str] = {}
    for at, name in enumerate(map(str.strip, body.columns[which])):
        rows.setdefault(
            spellings.setdefault(normalize("NFKC", name).casefold().rstrip("."), name), []
        ).append(at)
    values = [index for index in numeric if index not in titled]
    series = []
    for name, own in rows.items():
        part = body.taken(own)
        constant = [part.columns[i][0].strip() for i in (*titled, *texts) if len(set(part.columns[i])) == 1]
        labels = _labels(header, part, period)
        for index in values:
            column = _column(found, part, index, labels)
            shown = [f"{name} {column.names[0]}"] if len(values) > 1 else []
            names = list(dict.fromkeys(filter(None, [*shown, name, *constant, *column.names])))
            series.append(Series(names, column.cells, column.error, labels))
    return series
