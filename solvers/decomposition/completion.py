"""The cheapest values of the other variables, once every item has a plan.

    minimise  cost · z    subject to  B z ≤ b − A x

Where no row holds two of them, as with overtime or trucks, each row is a bound and the answer is immediate.
Otherwise the integers must be given, and an LP finds the rest. One that is in a risk stays as near to its
suggested value as it may.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools, Floats

from ..backends.growing_lp import GrowingLp
from .lagrangian import Lagrangian
from .linked_items import LinkedItems

WHOLE = 1e-9


class Completion:
    def __init__(self, lagrangian: Lagrangian) -> None:
        self._linked, self._lagrangian = lagrangian.linked, lagrangian
        self._entries = self._linked.on_others.tocoo()
        self.is_immediate = bool(np.diff(self._linked.on_others.indptr).max(initial=0) <= 1)

    def __call__(self, plans: Floats, suggested: Floats | None) -> Floats | None:
        """None if no values were found that keep every row."""
        linked = self._linked
        activities = linked.on_plans @ plans.ravel()
        room = linked.limits - activities
        others: Floats | None = None
        if self.is_immediate:
            others = self._within_bounds(room, linked.tolerances, suggested)
        elif suggested is not None:
            others = self._by_lp(room, suggested)
        if others is None or not np.isfinite(others).all() or broken_rows(linked, activities, others).any():
            return None
        return others

    def _within_bounds(self, room: Floats, allowed: Floats, suggested: Floats | None) -> Floats:
        entries, others = self._entries, self._linked.others
        lower, upper = others.lower.copy(), others.upper.copy()
        if entries.nnz:
            is_integer, is_equality = others.is_integer[entries.col], self._linked.is_equality[entries.row]
            limit, rounding = (
                room[entries.row] / entries.data,
                allowed[entries.row] / np.abs(entries.data) / 2,
            )
            floors, caps = is_equality | (entries.data < 0), is_equality | (entries.data > 0)
            np.maximum.at(
                lower, entries.col[floors], np.where(is_integer, np.ceil(limit - rounding), limit)[floors]
            )
            np.minimum.at(
                upper, entries.col[caps], np.where(is_integer, np.floor(limit + rounding), limit)[caps]
            )
        wanted = np.where(others.cost > 0, -np.inf, np.where(others.cost < 0, np.inf, 0.0))
        for risk in self._linked.risks:
            wanted[risk.variables] = (
                0.0 if suggested is None else self._linked.rounded(suggested)[risk.variables]
            )
        return np.asarray(wanted.clip(lower, upper).clip(others.lower, others.upper))

    def _by_lp(self, room: Floats, suggested: Floats) -> Floats | None:
        linked, units = self._linked, self._lagrangian.other_units
        others, room = linked.others, room / linked.row_sizes
        # More of a truck or a shift seldom breaks a row.
        kept = np.where(others.is_integer, np.ceil(suggested - 1e-6), suggested)
        lower, upper = (
            np.where(linked.is_settled, kept, bound) / units for bound in (others.lower, others.upper)
        )
        self._lp.set_bounds(range(len(units)), lower, upper)
        self._lp.set_limits(np.where(linked.is_equality, room, -np.inf), room)
        found = self._lp.solve(None)
        return None if found is None else (found.values * units).clip(others.lower, others.upper)

    @cached_property
    def _lp(self) -> GrowingLp:
        linked, units = self._linked, self._lagrangian.other_units
        lp = GrowingLp(*np.zeros((2, len(linked.limits))))
        entries = sparse.diags_array(units) @ linked.on_others.T @ sparse.diags_array(1 / linked.row_sizes)
        lp.add_columns(1e3 * linked.others.cost * units / self._lagrangian.cost_scale, entries)
        return lp


def excess(linked: LinkedItems, activities: Floats, others: Floats) -> Floats:
    """How far each row is broken. `activities` is what the plans add to it."""
    beyond = activities - linked.limits
    if others.size:
        beyond += linked.on_others @ others
    return np.where(linked.is_equality, np.abs(beyond), beyond)


def broken_rows(linked: LinkedItems, activities: Floats, others: Floats) -> Bools:
    return excess(linked, activities, others) > linked.tolerances
