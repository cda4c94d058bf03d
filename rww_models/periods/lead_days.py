"""A lead time in calendar days for a plan of working days, or the reverse. Weekends make it vary."""

import numpy as np

from ..base.frozen import Ints
from .frequency import Moments


def periods_ahead(dates: Moments, days: int, *, are_working_days: bool) -> Ints:
    """For each date, how many of the plan's periods earlier an order must be placed to be there by then.

    Where that is before the plan starts, it is one more than the periods that there are.
    """
    dates = dates.astype("M8[D]")
    if are_working_days and days:
        latest = np.busday_offset(dates, -days, roll="backward")
    else:
        latest = dates - np.timedelta64(days, "D")
    return np.arange(len(dates)) - (np.searchsorted(dates, latest, "right") - 1)
