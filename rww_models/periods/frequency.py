"""The length of one period of a dated plan or history."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..base.frozen import Floats
from .dates import Span

Moments: TypeAlias = NDArray[np.datetime64]

_MONTH_DAYS = 365.25 / 12
_NAMES = {
    ("day", 1): "daily",
    ("workday", 1): "daily",
    ("day", 7): "weekly",
    ("month", 1): "monthly",
    ("month", 3): "quarterly",
    ("month", 12): "yearly",
}


class Frequency(NamedTuple):
    unit: Literal["day", "workday", "month"]
    size: float

    @property
    def days(self) -> float:
        return self.size * (_MONTH_DAYS if self.unit == "month" else 1)

    def positions(self, moments: Moments) -> Floats:
        """Each moment's distance from a fixed origin, in periods."""
        if self.unit == "workday":
            return np.asarray(np.busday_count("1970-01-01", moments.astype("M8[D]")), float)
        counts = moments.astype("M8[M]").astype(float) if self.unit == "month" else _days(moments)
        return counts / self.size

    def length_in(self, span: str) -> float:
        """As planners count: a year has 52 weeks, 365 days or 260 working days."""
        if span == "workday":
            return self.size if self.unit == "workday" else 5 * self.length_in("week")
        if self.unit != "month" and span in ("day", "week"):
            return self.size / (1 if span == "day" else 5 if self.unit == "workday" else 7)
        a_year = (
            12 if self.unit == "month" else 260 if self.unit == "workday" else 365 if self.size % 7 else 364
        )
        return self.size / a_year * {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}[span]

    def __str__(self) -> str:
        return _NAMES.get((self.unit, self.size), f"every {self.size:g} {self.unit}s")  # type: ignore[arg-type]


BY_SPAN = {
    "day": Frequency("day", 1),
    "week": Frequency("day", 7),
    "month": Frequency("month", 1),
    "quarter": Frequency("month", 3),
    "year": Frequency("month", 12),
}


def frequency_of(moments: Moments, span: Span) -> Frequency | None:
    """The usual distance between the moments. None for a single day, which shows no distance."""
    moments = np.unique(moments)
    if len(moments) < 3 and span != "day":
        return BY_SPAN[span]
    if len(moments) < 2:
        return None
    gaps = np.diff(_days(moments))
    usual = float(np.quantile(gaps, 0.5, method="lower"))
    months = np.diff(moments.astype("M8[M]").astype(float))
    same_day = np.ptp(moments.astype("M8[D]") - moments.astype("M8[M]")) == np.timedelta64(0, "D")
    strays = (len(moments) + 12) // 20 * (usual >= 30)  # rows that share their month with another
    if usual >= 28 and (months == 0).sum() <= strays and (same_day or (gaps % 7).any()):
        return Frequency("month", float(np.quantile(months[months > 0], 0.25, method="lower")))
    if gaps.min() == 1 and usual < 7:
        days = moments.astype("M8[D]")
        on_weekends = int((~np.is_busday(days)).sum())
        weekend_days = int(np.busday_count(days[0], days[-1] + 1, weekmask="Sat Sun"))
        return Frequency("workday" if gaps.max() > 2 and 4 * on_weekends <= weekend_days else "day", 1)
    return Frequency("day", 7 if gaps.min() == 7 else usual)


def _days(moments: Moments) -> Floats:
    return np.asarray(moments.astype("M8[s]").astype(float) / 86400)
