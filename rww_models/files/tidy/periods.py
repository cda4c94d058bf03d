"""A column of period labels."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

from ...base.errors import InputError, note
from ...periods.calendar import Calendar
from ...periods.timeline import LabelError, Timeline, read_timeline
from ..cells.table import Table
from ..cells.unknown import unknown_among
from ..dialect import Dialect

PERIOD_TITLES = ("date", "month", "week", "day", "quarter", "year", "time", "t")
_AS_WRITTEN = "--as-written takes the rows as they stand"


class Advice(Protocol):
    """Further remedies, which are worked out only when they are needed."""

    def on_repeat(self) -> list[str]: ...
    def on_gap(self) -> list[str]: ...


def read_periods(
    table: Table,
    error: Callable[[int, str], InputError],
    rows: Sequence[int],
    texts: Sequence[str],
    dialect: Dialect,
    *,
    is_plan: bool,
    calendar: Calendar | None = None,
    advice: Advice | None = None,
) -> Timeline:
    """No period may be there twice. A plan may have no gap, and a history no doubtful date."""
    texts = [text.strip() for text in texts]
    try:
        if "" in texts:
            raise LabelError(
                "the period is empty; label the row, or delete it if it holds totals", texts.index("")
            )
        for at, why in unknown_among(texts):
            raise LabelError(why, at)
        timeline = (
            _plan_timeline(texts, dialect, calendar) if is_plan else read_timeline(texts, dialect.date_order)
        )
        if len(set(timeline.labels)) < len(texts):
            first: dict[object, int] = {}
            again = next(i for i, label in enumerate(timeline.labels) if first.setdefault(label, i) != i)
            earlier = rows[first[timeline.labels[again]]]
            remedy = ", or ".join(["merge the rows", *(advice.on_repeat() if advice else ())])
            raise LabelError(f"period {texts[again]} is already in row {earlier}; {remedy}", again)
        if is_plan and (gap := timeline.first_gap()):
            remedy = "; or ".join(["add the missing rows", *(advice.on_gap() if advice else ()), _AS_WRITTEN])
            raise LabelError(f"{texts[gap[1]]} is not one period after {texts[gap[0]]}; {remedy}", gap[1])
        if timeline.doubt and not is_plan:
            raise timeline.doubt
    except LabelError as fault:
        raise error(fault.index, str(fault)) from None
    if timeline.inferred:
        note(f"{table.name}: {timeline.inferred}")
    return timeline


def _plan_timeline(texts: list[str], dialect: Dialect, calendar: Calendar | None) -> Timeline:
    try:
        timeline = calendar.timeline_of(texts) if calendar else read_timeline(texts, dialect.date_order)
    except LabelError as error:
        if dialect.as_written:
            return Timeline(texts)
        raise LabelError(f"{error}, or {_AS_WRITTEN}", error.index) from None
    return replace(timeline, positions=None) if dialect.as_written else timeline
