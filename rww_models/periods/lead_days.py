"""A lead time in calendar days for a plan of working days, or the reverse. Weekends make it vary."""

import numpy as np

from ..base.frozen import Bools, Ints
from .frequency import Moments

_MOST_DAYS = 10**7  # more than any plan has


def lead_in_periods(dates: Moments, days: float, kind: str, is_needed: Bools) -> tuple[int, str]:
    """An item has one lead time: the longest that a period in need of stock has. Also gives a remark."""
    ahead = _periods_ahead(dates, int(min(days, _MOST_DAYS)), are_working_days=kind == "working days")
    longest = int((ahead[is_needed] if is_needed.any() else ahead).max())
    remark = f"a lead time of {days:g} {kind} is taken as {longest} periods"
    within_plan = ahead[ahead <= np.arange(len(ahead))]
    if (within_plan != longest).any():
        remark += (
            ", which meets every demand in time; it is an approximation, since weekends make it "
            f"{within_plan.min()} to {within_plan.max()}"
        )
    return longest, remark


def _periods_ahead(dates: Moments, days: int, *, are_working_days: bool) -> Ints:
    """For each date, how many of the plan's periods earlier an order must be placed to be there by then.

    Where that is before the plan starts, it is one more than the periods that there are.
    """
    dates = dates.astype("M8[D]")
    if are_working_days and days:
        latest = np.busday_offset(dates, -days, roll="backward")
    else:
        latest = dates - np.timedelta64(days, "D")
    return np.arange(len(dates)) - (np.searchsorted(dates, latest, "right") - 1)
