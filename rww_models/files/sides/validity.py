"""Which rows of a side table hold on the plan's first day."""

import re
from collections.abc import Callable, Hashable, Iterable
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from ...base.errors import listed, note, recount
from ...periods.calendar import Calendar, buckets_of
from ...periods.dates import DateOrder, Span
from ...periods.timeline import timeline_of
from .row import Row

_NO_LIMIT = re.compile(r".*\b(?:9999|2999)\b.*|[-/.0]+|2958465")  # as an ERP writes it


class Days(NamedTuple):
    first: datetime
    last: datetime  # the start of the plan's last period


def days_of(labels: Iterable[str], order: DateOrder | None, per: Span | None) -> Days | None:
    """From the period labels of all the items. None if they are no dates."""
    calendar = Calendar(list(dict.fromkeys(map(str.strip, labels))), order)
    if (moments := calendar.timeline.moments) is not None and per:
        moments = timeline_of(buckets_of(calendar, per).labels).moments
    return None if moments is None else Days(moments.min().item(), moments.max().item())


def valid_rows(rows: list[Row], plan_days: Days | None, subject: Callable[[Row], Hashable]) -> list[Row]:
    """Where rows have no end, a later one takes the place of an earlier one with the same `subject`."""
    today = datetime.combine(datetime.now(), datetime.min.time())
    first, last = plan_days or Days(today, today)
    valid = [row for row in rows if _holds(row, first)]
    table = rows[0].table
    if "valid_to" not in table.columns:
        valid = _latest(valid, subject)
    when = f"{first:%Y-%m-%d}, {'when the plan begins' if plan_days else 'which is today'}"
    kept = {row.number for row in valid}
    if others := [row.number for row in rows if row.number not in kept]:
        say = recount if plan_days else lambda place, how: note(f"{place}: {how}")
        say(table.place, f"left out as not valid on {when}: row {listed(others)}")
    changing = [row.number for row in rows if _has_begun(row, first) != _has_begun(row, last)]
    changing += [row.number for row in valid if not _holds(row, last)]
    if changing:
        fault = f"row {listed(sorted(changing))} begins or ends within the plan"
        note(f"{table.place}: {fault}, but what is valid on {when}, is taken for all of it")
    return valid


def _is_limited(row: Row, column: str) -> bool:
    return bool(text := row.text(column)) and not _NO_LIMIT.fullmatch(text)


def _has_begun(row: Row, day: datetime) -> bool:
    return not _is_limited(row, "valid_from") or row.by_date(
        "valid_from", lambda date: date.start.date() <= day.date()
    )


def _holds(row: Row, day: datetime) -> bool:
    has_ended = _is_limited(row, "valid_to") and row.by_date("valid_to", lambda date: date.end <= day)
    return not has_ended and _has_begun(row, day)


def _latest(rows: list[Row], subject: Callable[[Row], Hashable]) -> list[Row]:
    def start(row: Row) -> datetime:
        return (
            row.by_date("valid_from", attrgetter("start")) if _is_limited(row, "valid_from") else datetime.min
        )

    rivals: dict[Hashable, list[Row]] = {}
    for row in rows:
        rivals.setdefault(subject(row), []).append(row)
    latest = {name: max(map(start, own)) for name, own in rivals.items() if len(own) > 1}
    return [row for row in rows if subject(row) not in latest or start(row) == latest[subject(row)]]
