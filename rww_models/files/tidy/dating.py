"""Finds the column that holds a table's periods, or the two or three that spell its dates."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from ...base.errors import InputError, recount
from ...periods.dates import is_date, month_number
from ...periods.timeline import read_timeline
from ..cells.bulk import Parser
from ..cells.table import Block, key
from ..dialect import Dialect
from .header import Header
from .periods import PERIOD_TITLES

DATE_TITLES = (
    *("orderdate", "duedate", "deliverydate", "invoicedate", "shipdate", "salesdate", "transactiondate"),
    *(
        "weekstarting",
        "weekending",
        "weekno",
        "weeknumber",
        "yearmonth",
        "datetime",
        "timestamp",
        "ds",
        "datum",
    ),
)
_YEAR = ("year", "yr", "jahr", "año", "année")
_PARTS = {"month": "", "mo": "", "monat": "", "period": "", "week": "W", "quarter": "Q", "qtr": "Q"}
_WITHIN_A_YEAR = re.compile(r"([a-z]*?)[ .]*([0-9]{1,2})(?:\.0)?")
_WHOLE_YEAR = re.compile(r"m13|q0?5|[hs]0?[123]|half.*|annual.*|year|total|average|avg")


def with_periods(header: Header, dialect: Dialect, *, must_have: bool = False) -> Header:
    """Without `must_have`, a column of dates counts only by its title, or by coming first."""
    if "period" in header.columns:
        return header
    if joined := with_joined_dates(header):
        return joined
    unused = [index for index in header.unused() if key(header.titles[index]) not in map(key, dialect.ignore)]
    top = next(header.blocks(quiet=True), Block.of([], len(header.titles)))
    filled = [index for index in unused if "".join(top.columns[index]).strip()]
    first = [index for index in filled[:1] if index < header.columns.get("demand", 0)]
    for candidates in (
        [index for index in unused if key(header.titles[index]) == "date"],
        [index for index in unused if key(header.titles[index]) in PERIOD_TITLES],
        [index for index in first if _reads_as_dates(top.columns[index], dialect)],
        [index for index in filled if key(header.titles[index]) in DATE_TITLES],
        [index for index in filled if must_have and is_date(top.columns[index][0])],
    ):
        if len(candidates) > 1:
            fault = (
                "the periods may be here or in "
                f"{header.title(candidates[1])}; choose with --column period=TITLE"
            )
            raise header.table.error(header.row, header.title(candidates[0]), fault)
        if candidates:
            return replace(header, columns=header.columns | {"period": candidates[0]})
    return header


def _reads_as_dates(cells: list[str], dialect: Dialect) -> bool:
    with suppress(InputError):
        timeline = read_timeline(list(map(str.strip, cells)), dialect.date_order)
        return timeline.frequency is not None or timeline.doubt is not None
    # Its reader will say what is wrong with them, but line numbers are no dates beside a stray row either.
    return 2 * sum(cell.strip().isdigit() and len(cell.strip()) < 4 for cell in cells) <= len(cells)


def with_joined_dates(header: Header) -> Header | None:
    """For a column of years beside one of months, weeks or quarters, and perhaps one of days."""
    keys = {key(header.titles[index]): index for index in reversed(header.unused())}
    year, part = (next((title for title in titles if title in keys), None) for titles in (_YEAR, _PARTS))
    if year is None or part is None or "date" in keys:
        return None
    columns = {"period": keys[part], "year": keys[year]} | ({"day": keys["day"]} if "day" in keys else {})
    joined = _TwoColumns(
        header.table, header.row, header.titles, header.columns | columns, header.units, written=header
    )
    top = next(joined.blocks(quiet=True), None)
    return joined if top and any(map(is_date, top.columns[keys[part]][:9])) else None


@dataclass(frozen=True, kw_only=True)
class _TwoColumns(Header):
    written: Header

    def blocks(self, parser: Parser | None = None, *, quiet: bool = False) -> Iterator[Block]:
        year, index = "", self.columns["period"]
        for block in self.written.blocks(quiet=quiet):
            years = [
                year := cell.strip().removesuffix(".0") or year
                for cell in block.columns[self.columns["year"]]
            ]
            parts = [cell.strip().lower() for cell in block.columns[index]]
            labels = list(map(self._label, years, parts))
            if "day" in self.columns:
                days = block.columns[self.columns["day"]]
                labels = [f"{label}-{day.strip()}" for label, day in zip(labels, days, strict=True)]
            block = block._replace(columns=[*block.columns[:index], labels, *block.columns[index + 1 :]])
            kept = [at for at, part in enumerate(parts) if not _WHOLE_YEAR.fullmatch(part)]
            if len(kept) < len(parts) and not quiet:
                recount(self.table.name, "the rows for whole years and half-years are left out")
            if kept:
                yield block.taken(kept)

    def _label(self, year: str, part: str) -> str:
        if month := month_number(part):
            return f"{year}-{month:02}"
        if not (numbered := _WITHIN_A_YEAR.fullmatch(part)):
            return f"{year} {part} ?"
        letter = {"q": "Q", "w": "W"}.get(numbered[1][:1], _PARTS[key(self.titles[self.columns["period"]])])
        return f"{year}-{letter}{int(numbered[2]):0{1 if letter == 'Q' else 2}}"
