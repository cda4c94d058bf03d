"""Finds periods that run across a table, among other titles and among half-years, years and totals."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...periods.dates import month_number, only_starts_like_a_month, read_date
from ..cells.table import Row

_WHAT_IS_COUNTED = re.compile(r"^(demand|forecast|qty|sales|price)[ _:]+(?=.*[^\W_].*[^\W_])", re.IGNORECASE)
_COUNTED = re.compile(r"([^0-9]*)([0-9]{1,9})(?:\.0)?")


class PeriodTitles(NamedTuple):
    at: int  # the header, among the top rows
    labels: dict[int, str]  # by column
    kind: str  # "day", "week", "month", "quarter", "year", "month name", or what the numbers follow


def period_titles(top: Sequence[Row]) -> PeriodTitles | None:
    """Years may stand in a row above their months."""
    at = first_full_row(top)
    if at is None or (found := _in_row(at, top[at][1])) is None:
        return None
    if found.kind == "year" and at + 1 < len(top):
        months = _in_row(at + 1, top[at + 1][1])
        found = months if months and months.kind == "month name" else found
    if found.kind == "month name" and found.at:
        return _with_years(found, top[found.at - 1][1])
    return found


def first_full_row(top: Sequence[Row]) -> int | None:
    """The index of the first row that is more than a title."""
    filled = [sum(bool(cell.strip()) for cell in cells) for _, cells in top]
    return next((at for at, count in enumerate(filled) if 2 * count > max(filled)), None)


def _in_row(at: int, cells: Sequence[str]) -> PeriodTitles | None:
    kinds: dict[str, dict[int, str]] = {}
    for index, cell in enumerate(cells):
        if kind := period_kind(label := _WHAT_IS_COUNTED.sub("", cell.strip())):
            kinds.setdefault(kind, {})[index] = label
    kind = max(kinds, key=lambda kind: len(kinds[kind]), default="")
    return PeriodTitles(at, kinds[kind], kind) if len(kinds.get(kind, ())) > 1 else None


def period_kind(label: str) -> str | None:
    if only_starts_like_a_month(label):
        return None
    if month_number(label):
        return "month name"
    if date := read_date(label, "dmy") or read_date(label, "mdy"):
        return date.span
    counted = _COUNTED.fullmatch(label)
    return f"#{counted[1].lower()}" if counted and counted[1] != "-" else None


def _with_years(found: PeriodTitles, above: Sequence[str]) -> PeriodTitles:
    labels, year = {}, ""
    for index, month in found.labels.items():
        year = (above[index].strip() if index < len(above) else "") or year
        if period_kind(year) != "year":
            return found
        labels[index] = f"{month} {year}"
    return PeriodTitles(found.at, labels, "month")
