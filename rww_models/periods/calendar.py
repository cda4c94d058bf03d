"""The one calendar that all the items of a table share."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ..base import limits
from ..base.frozen import Ints
from .dates import Date, DateOrder, Span, month_number, read_date
from .frequency import BY_SPAN, Frequency, Moments
from .timeline import LabelError, Timeline, read_timeline

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_STRAYS = 20
_MONDAY = np.datetime64("1970-01-05", "D")


class Calendar:
    """Of the distinct labels in a table. One that is unlike the others is left to the item that has it."""

    def __init__(self, texts: Sequence[str], date_order: DateOrder | None) -> None:
        self._date_order, self.texts = date_order, [text for text in texts if text]
        self.timeline = Timeline([], doubt=LabelError("no row has a period"))
        count = len(self.texts)
        for _ in range(min(_MOST_STRAYS, (count + 1) // 2)):
            try:
                self.timeline = _at_its_finest(read_timeline(self.texts, date_order))
                break
            except LabelError as error:
                if len(self.texts) == count:  # its first complaint stands, unless some labels prove readable
                    self.timeline = Timeline([], doubt=error)
                if "--date-order" in str(error):
                    self.texts = []
                    break
                del self.texts[error.index]
        else:
            self.texts = []
        self._index = {text: at for at, text in enumerate(self.texts)}

    def timeline_of(self, texts: Sequence[str]) -> Timeline:
        """An item's labels, in periods of the table's length."""
        shared = self.timeline
        if shared.moments is not None and all(text in self._index for text in texts):
            return shared.taken([self._index[text] for text in texts])
        own = read_timeline(texts, self._date_order)
        if own.positions is None or own.moments is not None:
            return own
        stride = 1 if shared.positions is None else shared.stride
        frequency = own.frequency and Frequency("month", stride)
        return replace(own, positions=own.positions * own.stride / stride, frequency=frequency, stride=stride)


def _at_its_finest(timeline: Timeline) -> Timeline:
    """Where most items have few rows, the usual distance between labels is longer than a period."""
    moments, usual = timeline.moments, timeline.frequency
    if moments is None or usual is None or usual.unit != "month":
        return timeline
    months = np.diff(np.unique(moments.astype("M8[M]")).astype(int))
    finest = Frequency("month", float(np.gcd.reduce(months) or usual.size))
    return replace(timeline, frequency=finest, positions=finest.positions(moments))


class Buckets(NamedTuple):
    """Every period from the first label to the last, and the one in which each label falls."""

    labels: tuple[Hashable, ...]
    places: dict[str, int]


def buckets_of(calendar: Calendar, span: Span) -> Buckets:
    texts, timeline = calendar.texts, calendar.timeline
    if timeline.doubt:
        raise timeline.doubt
    labels: Sequence[Hashable]
    if timeline.moments is not None:
        written = read_date(str(timeline.labels[0]), "ymd")
        if written and BY_SPAN[written.span].days > BY_SPAN[span].days:
            raise LabelError(f"{texts[0]!r} is a {written.span}, and cannot be split by {span}")
        numbers = _counted(timeline.moments, span)
        labels = [str(Date(_start(number, span), span)) for number in _all_between(numbers)]
    elif timeline.frequency and span != "month":
        raise LabelError(f"months need their years to be summed by {span}")
    elif timeline.positions is None or (timeline.stride == 1 and timeline.first_gap() is None):
        numbers, labels = timeline.order().argsort(), [timeline.labels[i] for i in timeline.order()]
    elif timeline.frequency:
        numbers = np.array([month_number(text) for text in texts])
        if timeline.is_in_order and np.ptp(timeline.positions) * timeline.stride < 12:
            numbers = numbers[0] + (numbers - numbers[0]) % 12
        labels = [_MONTHS[(number - 1) % 12] for number in _all_between(numbers)]
    else:
        numbers = np.array([int(re.findall("-?[0-9]+" if t[0] == "-" else "[0-9]+", t)[0]) for t in texts])
        prefix = re.split("-?[0-9]", texts[0])[0]
        labels = [f"{prefix}{number}" if prefix else number for number in _all_between(numbers)]
    return Buckets(tuple(labels), dict(zip(texts, (numbers - numbers.min()).tolist(), strict=True)))


def _all_between(numbers: Ints) -> range:
    if np.ptp(numbers) >= limits.TABLE_ROWS:
        fault = f"up to this period there would be more than the limit of {limits.TABLE_ROWS:,}"
        raise LabelError(fault, int(numbers.argmax()))
    return range(numbers.min(), numbers.max() + 1)


def _counted(moments: Moments, span: Span) -> Ints:
    unit, size = BY_SPAN[span]
    counts = moments.astype("M8[M]") if unit == "month" else moments.astype("M8[D]") - _MONDAY
    return counts.astype(np.intp) // int(size)


def _start(number: int, span: Span) -> datetime:
    unit, size = BY_SPAN[span]
    moment = np.datetime64(number * int(size), "M") if unit == "month" else _MONDAY + number * int(size)
    start: datetime = moment.astype("M8[s]").item()
    return start
