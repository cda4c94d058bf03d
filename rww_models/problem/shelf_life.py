"""A shelf life of n periods: what arrives in period t can be used in t..t+n−1, the oldest stock going first.

    stock_t ≤ what leaves the stock in periods t+1..t+n−1,    for t ≤ T−n+1

Nothing is ordered to be thrown away. But what is given, which is the opening stock and the receipts, may be
more than can be used in time. The rest is written off at the end of its last period, and leaves the stock.
With A_t for all that has arrived by period t, and D_t for all the demand that has been served,

    written off by period t = max(0, max over u ≤ t of A_{u−n+1} − D_u)
"""

import numpy as np

from ..base.frozen import Floats, read_only

_ROUNDING = 1e-12


def expiring(opening: float, receipts: Floats, life: int) -> Floats:
    """What is given, by the last period in which it can be used."""
    given = receipts.copy()
    given[0] += opening
    return _later_by(given, life - 1)


def least_write_offs(demand: Floats, opening: float, receipts: Floats, buffer: Floats, life: int) -> Floats:
    """By period, if each orders only what its demand and its buffer need."""
    most, written_off = expiring(opening, receipts, life), np.zeros(len(demand))
    arrived, gone = [opening], 0.0  # before each period; and by the period in hand
    for t in range(int(np.flatnonzero(most).max(initial=-1)) + 1):
        arrived.append(arrived[-1] + receipts[t])
        gone += demand[t]
        if most[t] and (left := arrived[t + 2 - life] - gone) > _ROUNDING * gone:
            written_off[t] = min(left, most[t])
            gone += written_off[t]
        arrived[-1] = max(arrived[-1], gone + buffer[t])
    return read_only(written_off)


def write_offs(arrived: Floats, served: Floats, life: int, rounding: float) -> Floats:
    """By period, from the totals up to each. No less than `rounding` counts."""
    expired = np.diff(np.maximum.accumulate((_later_by(arrived, life - 1) - served).clip(0)), prepend=0)
    return np.where(expired > rounding, expired, 0.0)


def most_fresh_stock(leaving: Floats, life: int) -> Floats:
    """The limit on each period's stock. There is none on what would last beyond the horizon."""
    gone, limits = leaving.cumsum(), np.full(len(leaving), np.inf)
    if (count := len(leaving) + 1 - life) > 0:
        limits[:count] = gone[life - 1 :] - gone[:count]
    return read_only(limits)


def _later_by(figures: Floats, periods: int) -> Floats:
    moved = np.zeros(len(figures))
    moved[periods:] = figures[: max(len(figures) - periods, 0)]
    return moved
