"""In which period of a plan a day falls."""

from datetime import datetime

import numpy as np

from ..base.frozen import Ints
from .frequency import Frequency, Moments

_DAY = np.timedelta64(1, "D")


def edges_of(moments: Moments, length: Frequency | None, *, are_last_days: bool) -> Moments:
    """The first day of each period, and the day after the last.

    A period begins on its date, unless the dates are all month ends. A weekend belongs to the next workday.
    """
    days, length = moments.astype("M8[D]"), length or Frequency("day", 1)
    are_month_ends = length.unit == "month" and (_day_of_month(days + _DAY) == 0).all()
    if are_last_days or are_month_ends or length.unit == "workday":
        return np.append(_shifted(days[:1] + _DAY, length, -1), days + _DAY)
    return np.append(days, _shifted(days[-1:], length, 1))


def period_at(edges: Moments, day: datetime) -> int:
    """−1 before the first period, and their count after the last."""
    return int(np.searchsorted(edges, np.datetime64(day, "D"), "right")) - 1


def _shifted(days: Moments, length: Frequency, periods: int) -> Moments:
    steps = periods * max(round(length.size), 1)
    if length.unit != "month":
        return days + steps * _DAY
    return np.asarray((days.astype("M8[M]") + steps).astype("M8[D]") + _day_of_month(days) * _DAY)


def _day_of_month(days: Moments) -> Ints:
    """From 0."""
    return np.asarray(days - days.astype("M8[M]"), np.intp)
