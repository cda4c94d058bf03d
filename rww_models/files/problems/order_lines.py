"""Sums an item's rows into periods, for `--per`."""

from collections.abc import Callable

import numpy as np

from ...base.errors import InputError, note
from ...base.frozen import Floats, Ints
from ..layouts.titles import SINGLE_COLUMNS

_ONCE = (*SINGLE_COLUMNS, "initial_stock")


def summed(
    values: dict[str, Floats],
    shares: set[str],
    periods: Ints,
    count: int,
    error: Callable[[str, int, str], InputError],
) -> dict[str, Floats]:
    """`periods` has the period of each row. A figure that no row gives stays NaN."""
    demand = np.nan_to_num(values["demand"])
    totals = {}
    for name, column in values.items():
        filled = ~np.isnan(column)
        own, figures = periods[filled], column[filled]
        if name in ("demand", "receipts"):
            totals[name] = _sums(own, figures, count)
        elif name == "demand_sd" and name not in shares and filled.any():
            totals[name] = np.sqrt(_sums(own, figures**2, count))
        elif not filled.any() or np.ptp(figures) == 0:
            totals[name] = np.full(count, figures[0] if filled.any() else np.nan)
        elif name in _ONCE:
            at = int(np.flatnonzero(filled & (column != figures[0]))[0])
            if name != "initial_stock" or figures[periods[filled] > own.min()].any():
                raise error(name, at, f"an item has one {name}, and another row says {figures[0]:g}")
            totals[name] = np.full(count, max(figures, key=abs))
        else:
            totals[name] = _averaged(name, own, figures, np.abs(demand[filled]), count)
    if np.isnan(values["demand"]).any():
        note("a row with no quantity is taken as no demand")
    if (demand < 0).any():
        note("negative quantities are taken as returns, and set against the demand of their period")
        totals["demand"][np.abs(totals["demand"]) <= 1e-12 * np.abs(demand).sum()] = 0
        if (totals["demand"] < 0).any():
            at = int(np.argmax((totals["demand"][periods] < 0) & (demand < 0)))
            raise error("demand", at, "the returns of this period exceed its demand")
    return totals


def _sums(periods: Ints, figures: Floats, count: int) -> Floats:
    return np.bincount(periods, figures, count).astype(float)


def _averaged(name: str, periods: Ints, figures: Floats, quantities: Floats, count: int) -> Floats:
    weights = np.where(_sums(periods, quantities, count)[periods] > 0, quantities, 1.0)
    totals = _sums(periods, weights, count)
    known = np.flatnonzero(totals)
    first = np.zeros(count)
    first[periods] = figures
    excess = _sums(periods, weights * (figures - first[periods]), count)  # so that equal figures stay exact
    if excess.any():
        note(f"where the rows of a period differ in {name}, it is their mean, weighted by quantity")
    if len(known) < count:
        note(f"a period that gives no {name} takes that of the period before, or else of the first")
    means = first[known] + excess[known] / totals[known]
    return np.asarray(means[(np.searchsorted(known, np.arange(count), "right") - 1).clip(0)])
