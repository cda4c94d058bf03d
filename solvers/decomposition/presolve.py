"""Moves each row that concerns one period of one item into that item's DP.

    b setup + a order ≤ limit     fixes the setup, or limits the order that goes with one
    a stock ≤ limit               limits the stock

An item in lot scope with uncertain costs, or with reviews, has no DP for limits, so its rows on quantities
stay linking rows. So do those on the total of an item's sources.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Bools, Floats, Ints
from rww_models.problem.lot_sizing import has_reviews

from ..dp.exposures import CLOSED, OPEN, ORDERS, SETUPS, STOCK
from ..dp.piecewise.node import Bounds
from .linked_items import LinkedItems


class Contradiction(Exception):
    """The rows leave no solution."""


class _LocalRows(NamedTuple):
    """Inequalities. An equation is two of them, with one number."""

    numbers: Ints
    items: Ints
    periods: Ints
    kinds: Ints  # of the last exposure in the row
    on_setup: Floats  # b
    on_quantity: Floats  # a
    limits: Floats

    def where(self, is_kept: Bools) -> "_LocalRows":
        return _LocalRows._make(figures[is_kept] for figures in self)


def presolved(linked: LinkedItems, most: Floats) -> LinkedItems:
    """`most` is items × (setups, orders, stock) × periods: what each figure can come to in any plan."""
    rows = _local_rows(linked)
    largest = most[rows.items, rows.kinds, rows.periods]
    rounding = linked.tolerances[rows.numbers]
    with_setup = rows.limits - rows.on_setup  # what is left for the quantity
    is_opening = (rows.kinds != STOCK) & (rows.limits < -rounding)
    is_closing = (rows.kinds != STOCK) & (rows.on_quantity >= 0) & (with_setup < -rounding)
    is_limiting = ~is_closing & (rows.on_quantity.clip(0) * largest > with_setup + rounding)

    fixed = linked.fixed.copy()
    fixed[rows.items[is_closing], rows.periods[is_closing]] = CLOSED
    opened = rows.items[is_opening], rows.periods[is_opening]
    if (fixed[opened] == CLOSED).any():
        raise Contradiction
    fixed[opened] = OPEN

    have_a_dp = [(item.scope != "lot" or item.is_certain) and not has_reviews(item) for item in linked.items]
    takes_limits = np.array(have_a_dp)[rows.items]
    takes_limits &= (rows.kinds == STOCK) | np.array([not item.sources for item in linked.items])[rows.items]
    is_linking = ~_is_empty(linked)
    is_linking[rows.numbers] = False
    is_linking[rows.numbers[is_limiting & ~takes_limits]] = True
    bounds = _bounds(rows.where(is_limiting & takes_limits), linked.periods)
    return replace(linked.keeping(is_linking), fixed=fixed, bounds=bounds)


def _is_empty(linked: LinkedItems) -> Bools:
    is_empty = np.diff(linked.on_plans.indptr) + np.diff(linked.on_others.indptr) == 0
    excess = np.where(linked.is_equality, np.abs(linked.limits), -linked.limits)
    if ((excess > linked.tolerances)[is_empty]).any():
        raise Contradiction
    return np.asarray(is_empty)


def _local_rows(linked: LinkedItems) -> _LocalRows:
    matrix, count = linked.on_plans.sorted_indices(), linked.periods
    sizes = np.diff(matrix.indptr)
    numbers = np.flatnonzero(np.isin(sizes, (1, 2)) & (np.diff(linked.on_others.indptr) == 0))
    first, last = matrix.indptr[numbers], matrix.indptr[numbers + 1] - 1
    items, places = np.divmod(matrix.indices[last], linked.objective.shape[1])
    kinds, periods = np.divmod(places, count)
    is_pair = (kinds == ORDERS) & (matrix.indices[first] == matrix.indices[last] - count)
    on_setup = matrix.data[first] * (is_pair | (kinds == SETUPS))
    on_quantity = matrix.data[last] * (kinds != SETUPS)
    rows = _LocalRows(numbers, items, periods, kinds, on_setup, on_quantity, linked.limits[numbers])
    rows = rows.where(is_pair | ((first == last) & (kinds <= STOCK)))
    equations = rows.where(linked.is_equality[rows.numbers])
    other_sides = (*equations[:4], *(-figures for figures in equations[4:]))
    return _LocalRows._make(map(np.append, rows, other_sides))


def _bounds(rows: _LocalRows, periods: int) -> dict[int, Bounds]:
    items, places = np.unique(rows.items, return_inverse=True)
    least, most = np.zeros((len(items), 3, periods)), np.full((len(items), 3, periods), np.inf)
    figures, is_cap = (rows.limits - rows.on_setup) / rows.on_quantity, rows.on_quantity > 0
    for tighten, bounds, applies in ((np.maximum, least, ~is_cap), (np.minimum, most, is_cap)):
        tighten.at(bounds, (places[applies], rows.kinds[applies], rows.periods[applies]), figures[applies])
    most[:, ORDERS] = most[:, ORDERS].clip(0)  # what is below that is rounding, or the setup was closed
    return {
        item: Bounds(low[ORDERS], high[ORDERS], low[STOCK], high[STOCK])
        for item, low, high in zip(items.tolist(), least, most, strict=True)
    }
