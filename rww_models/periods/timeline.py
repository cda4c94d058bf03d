"""What a column of period labels says about time: their order, their spacing and their dates."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import get_args

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Floats, Ints
from .dates import Date, DateOrder, month_number, read_date, serial_date
from .frequency import Frequency, Moments, frequency_of

_WHOLE = re.compile(r"-?[0-9]{1,15}(\.0+)?")
_COUNTED = re.compile(r"([^0-9]+)([0-9]{1,9})")
_NUMERIC_DATE = re.compile(r"(?<![0-9])[0-9]{1,2}[-/. ]+[0-9]{1,2}[-/. ]+[0-9]{2}")
_LAST_OF_YEAR = (12, 13, 52, 53)
_SLACK = 0.3  # of a period: holidays move a weekly date, and fiscal months have four or five weeks


class LabelError(InputError):
    """A fault in the label at `index`, which a file reader can turn into a row."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


@dataclass(frozen=True)
class Timeline:
    """Everything is in the order in which the labels came."""

    labels: Sequence[Hashable]  # with dates as ISO text
    positions: Floats | None = None  # in periods; None for names, which say nothing about order
    frequency: Frequency | None = None
    moments: Moments | None = None
    doubt: LabelError | None = None  # the order is plain, but the dates can be read in two ways
    inferred: str = ""  # says so, if it took more than their spelling to read the dates
    stride: int = 1  # without dates: the numbers, or the months, from one period to the next

    @cached_property
    def is_in_order(self) -> bool:
        return bool((np.diff(self.order()) > 0).all())

    def order(self) -> Ints:
        if self.positions is None:
            return np.arange(len(self.labels))
        return (self.positions if self.moments is None else self.moments).argsort(kind="stable")

    def taken(self, indices: Sequence[int]) -> "Timeline":
        """Some of the labels, in periods of the same length."""
        positions = None if self.positions is None else self.positions[indices]
        moments = None if self.moments is None else self.moments[indices]
        return replace(self, labels=[self.labels[i] for i in indices], positions=positions, moments=moments)

    def steps(self) -> Ints:
        """For the labels in order, the whole periods since the first."""
        if self.positions is None:
            return self.order()
        return np.append(0, np.diff(np.sort(self.positions)).round().clip(1).astype(np.intp).cumsum())

    def first_gap(self) -> tuple[int, int] | None:
        """The indices of the first two labels in a row that are not one period apart."""
        if self.positions is None:
            return None
        order = self.order()
        uneven = np.flatnonzero(np.abs(np.diff(self.positions[order]) - 1) > _SLACK)
        return (int(order[uneven[0]]), int(order[uneven[0] + 1])) if uneven.size else None


def timeline_of(labels: Iterable[Hashable]) -> Timeline:
    """For labels of any type, such as a problem's periods or a pandas index."""
    return read_timeline([str(getattr(label, "start_time", label)) for label in labels], None)


def read_timeline(texts: Sequence[str], date_order: DateOrder | None) -> Timeline:
    """Raises `LabelError` if the labels are of mixed kinds, or if their order is in doubt."""
    if not texts:
        return Timeline(texts)
    if all(map(_WHOLE.fullmatch, texts)):
        return _numbered(texts)
    months = [month_number(text) for text in texts]
    if None not in months:
        return _named_months(texts, np.array(months))
    sample = texts[:25]
    if 2 * sum(any(read_date(text, order) for order in get_args(DateOrder)) for text in sample) > len(sample):
        return _dated(texts, date_order)
    if all(map(_lacks_year, texts)):
        raise LabelError(f"{texts[0]!r} looks like a date, but its year is not plain; write it in full")
    if 2 * sum(map(bool, map(_WHOLE.fullmatch, sample))) > len(sample) > 2:
        odd = next(i for i, text in enumerate(texts) if not _WHOLE.fullmatch(text))
        raise LabelError(f"{texts[odd]!r} is not a number, as the other periods are", odd)
    counted = [match for text in texts if (match := _COUNTED.fullmatch(text))]
    if len(counted) == len(texts) and len({match[1].lower() for match in counted}) == 1:
        return _counting(texts, np.array([int(match[2]) for match in counted]))
    return Timeline(texts)


def _numbered(texts: Sequence[str]) -> Timeline:
    numbers = [int(text.partition(".")[0]) for text in texts]
    if all(read_date(str(number), "ymd") for number in numbers):
        dated = _on_calendar([date for number in numbers if (date := read_date(str(number), "ymd"))])
        return dated if numbers[0] > 10**7 else replace(dated, labels=numbers)
    if all(map(serial_date, numbers)) and (np.abs(np.diff(numbers)) > 1).any():
        dates = list(filter(None, map(serial_date, numbers)))
        return replace(
            _on_calendar(dates), inferred=f"{numbers[0]} is read as a spreadsheet's date, {dates[0]}"
        )
    padded = any(text[0] == "0" and text[1:2].isdigit() for text in texts)
    return _counting(texts if padded else numbers, np.array(numbers))


def _counting(labels: Sequence[Hashable], numbers: Ints) -> Timeline:
    """Week 1 may follow week 52, and month 1 month 12."""
    for direction in (1, -1):
        run = numbers[::direction]
        if ((np.diff(run) == 1) | ((run[1:] == 1) & np.isin(run[:-1], _LAST_OF_YEAR))).all():
            return Timeline(labels, np.arange(len(run), dtype=float)[::direction])
    stride = max(int(np.gcd.reduce(np.diff(numbers))), 1) if len(numbers) > 2 else 1
    return Timeline(labels, numbers / stride, stride=stride)


def _named_months(texts: Sequence[str], months: Ints) -> Timeline:
    ahead = np.diff(months) % 12
    direction = -1 if 2 * (ahead > 6).sum() > len(ahead) else 1
    strides = direction * ahead % 12
    stride = max(int(np.gcd.reduce(strides)), 1) if len(strides) > 1 else 1
    positions = direction * np.append(0, strides.cumsum()) / stride
    return Timeline(texts, positions, Frequency("month", stride), stride=stride)


def _lacks_year(text: str) -> bool:
    parts = re.split(r"[-/. ]+", text.rstrip("."))
    return len(parts) == 2 and all(month_number(part) or re.fullmatch("[0-9]{1,2}", part) for part in parts)


def _dated(texts: Sequence[str], date_order: DateOrder | None) -> Timeline:
    orders = get_args(DateOrder) if any(map(_NUMERIC_DATE.search, texts)) else ("dmy",)
    attempts = {order: [read_date(text, order) for text in texts] for order in orders}
    readings = {order: tuple(filter(None, dates)) for order, dates in attempts.items() if all(dates)}
    if not readings:
        odd = min(attempts.values(), key=lambda dates: dates.count(None)).index(None)
        raise LabelError(f"{texts[odd]!r} is not a date written like the others", odd)
    distinct = [readings[date_order]] if date_order in readings else list(dict.fromkeys(readings.values()))
    if all(map(_lacks_year, texts)) and any(a.start.month == b.start.month for a, b in pairwise(distinct[0])):
        raise LabelError(f"{texts[0]!r} may end in a day or in a year; write the year in full")
    timelines = [_on_calendar(dates) for dates in distinct]
    even = [timeline for timeline in timelines if timeline.first_gap() is None]
    if len(timelines) == 1:
        return timelines[0]
    at = next(i for i, (one, other) in enumerate(zip(*distinct[:2], strict=True)) if one != other)
    if len(even) == 1:
        how = (
            f"{texts[at]!r} is read as {even[0].labels[at]}, which spaces the dates evenly (see --date-order)"
        )
        return replace(even[0], inferred=how)
    doubt = LabelError(
        f"{texts[at]!r} may be {distinct[0][at]} or {distinct[1][at]}; "
        f"settle it with --date-order {' or '.join(readings)}",
        at,
    )
    if even and all(np.array_equal(timeline.order(), even[0].order()) for timeline in even):
        return Timeline(texts, even[0].positions, doubt=doubt)
    raise doubt


def _on_calendar(dates: Sequence[Date]) -> Timeline:
    moments = np.array([date.start for date in dates], "M8[s]")
    frequency = frequency_of(moments, dates[0].span)
    positions = frequency.positions(moments) if frequency else np.zeros(len(dates))
    return Timeline(list(map(str, dates)), positions, frequency, moments)
