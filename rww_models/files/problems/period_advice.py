"""What to do about a period that is there twice, or missing. An option is named only if it would work."""

import shlex
from contextlib import suppress
from typing import get_args

from ...base.errors import InputError
from ...periods.calendar import Calendar, buckets_of
from ...periods.dates import Span
from ...periods.frequency import BY_SPAN
from ..cells.numerals import looks_numeric
from ..cells.table import Block
from ..dialect import Dialect
from ..tidy.header import Header, spare_columns
from .row_kinds import KindsOfFigure, where

_SPANS = {str(BY_SPAN[span]): span for span in get_args(Span)}  # by "daily", "weekly" and so on


class PeriodAdvice:
    """For one item's rows. `calendar` is that of all the items."""

    def __init__(self, header: Header, block: Block, dialect: Dialect, calendar: Calendar | None) -> None:
        self._header, self._block, self._dialect, self._calendar = header, block, dialect, calendar
        self._labels = block.columns[header.columns["period"]]

    def on_repeat(self) -> list[str]:
        KindsOfFigure(self._header, self._dialect).require_one(self._block, is_summed=False)
        advice = [f"sum them with --per {span}"] if (span := self._span()) else []
        if (index := self._telling_column()) is not None:
            title, first = self._header.title(index), self._block.columns[index][0]
            advice.append(f"keep one {title} with {where(title, first)}")
            if "item" not in self._header.columns:
                advice.append(f"plan each with --column {shlex.quote(f'item={title}')}")
        return advice

    def on_gap(self) -> list[str]:
        span = self._span()
        return [f"--per {span} sums rows into periods, where none means 0"] if span else []

    def on_empty_cell(self) -> list[str]:
        span = self._span()
        return [f"give --per {span}, under which it means no demand"] if span else []

    def _span(self) -> Span | None:
        """The rows' own length if they have one, and else the longest that leaves several periods."""
        texts = list(dict.fromkeys(map(str.strip, self._labels)))
        calendar = self._calendar or Calendar(texts, self._dialect.date_order)
        own = _SPANS.get(str(calendar.timeline.frequency))
        spans: list[Span | None] = [own, "month", "week", "day"]
        for span in filter(None, spans):
            with suppress(InputError):
                buckets = buckets_of(calendar, span)
                if buckets.places.keys() >= set(texts) and len(buckets.labels) >= min(len(texts), 2):
                    return span
        return None

    def _telling_column(self) -> int | None:
        """One that splits the rows into a few series, none of which has a period twice."""
        count = len(self._labels)
        for index in spare_columns(self._header, self._dialect):
            cells = list(map(str.strip, self._block.columns[index]))
            is_figure = any("." in cell and looks_numeric(cell) for cell in cells[:20])
            tells_apart = len(set(zip(self._labels, cells, strict=True))) == count
            if tells_apart and all(cells) and 2 * len(set(cells)) <= count and not is_figure:
                return index
        return None
