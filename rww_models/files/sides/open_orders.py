"""A table of what is on order: rows of an item, a quantity and the date on which it is due."""

import re
from collections.abc import Callable, Collection, Hashable, Sequence
from datetime import timedelta
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...base.errors import InputError, listed, note
from ...base.frozen import Floats
from ...periods.frequency import Frequency
from ...periods.placing import edges_of, period_at
from ...periods.timeline import timeline_of
from ..cells.names import Names
from ..cells.table import key
from ..conversions import Basis
from .columns import ITEM, STATUS, Column, understood
from .row import Row
from .table import SideTable

_SHEET_NAMES = re.compile(
    r"(?i)(open|outstanding|purchase|supplier|work|production|on)[ _-]?orders?|(?<![a-z])pos?(?![a-z])"
    r"|receipts|inbound|incoming|in[ _-]?transit|bestellungen"
)
_OF_CUSTOMERS = re.compile(r"(?i)customer|client|sales|sold|kunde")
_ANY_PERIOD = ("date", "period", "week", "month", "enddate")  # titles that a forecast has too
_NUMBERED = re.compile(r"([^0-9-]*)(-?[0-9]{1,9})")


class OpenOrders(SideTable):
    NAME = "open_orders"
    COLUMNS: ClassVar = {
        "item": ITEM,
        "quantity": Column(
            "quantity",
            "qty",
            "order qty, order quantity, ordered, qty ordered, quantity ordered, ordered qty, "
            "ordered quantity, po qty, po quantity, on order, units, menge, bestellmenge",
        ),
        "received": Column(
            "quantity",
            "qty received, quantity received, received qty, received quantity",
            "delivered, qty delivered, quantity delivered, delivered qty, delivered quantity",
        ),
        "open_quantity": Column(
            "quantity",
            "open qty, qty open, quantity open, outstanding qty, outstanding quantity, qty outstanding, "
            "remaining qty, remaining quantity, qty remaining, still to be delivered, offene menge",
            "open, outstanding, remaining, balance",
        ),
        "due": Column(
            "date",
            "due date, date due",
            "delivery date, expected date, expected, expected arrival, expected delivery, "
            "expected delivery date, expected receipt date, receipt date, arrival, arrival date, arrives, "
            "eta, promised date, promise date, confirmed date, scheduled date, required by, end date, date, "
            "period, week, month, liefertermin",
        ),
        "ordered_on": Column("text", usual="order date, ordering date, po date, date ordered, start date"),
        "order_number": Column("text", usual="po, po no, po number, purchase order, purchase order number"),
        "status": STATUS,
        **understood("supplier", "unit", are_dated=False),
    }
    REQUIRED = ("quantity", "open_quantity"), ("due",)
    SUBJECT = ("item",)
    MAY_BE_SEVERAL = True
    LOOKS_LIKE_DEMAND = True

    @property
    def may_be_this_kind(self) -> bool:
        """To pass over such a sheet for want of one title would buy its orders again."""
        return not self.lacking or (self._is_named_so and "item" in self.columns and len(self.lacking) == 1)

    def fit(self) -> int:
        if any(map(_OF_CUSTOMERS.search, (self.header.table.sheet or "", *self.header.titles))):
            return 0
        is_due = "due" in self.columns and key(self.header.titles[self.columns["due"]]) not in _ANY_PERIOD
        has_a_seller = not self.columns.keys().isdisjoint(("supplier", "order_number"))
        return self._is_named_so or (is_due and has_a_seller)

    def share_out(self, items: Collection[str]) -> None:
        if "item" not in self.columns and len(items) > 1:
            raise InputError(
                f"{self.place}: it has no item column; name yours with --column {self.NAME}.item=TITLE"
            )
        super().share_out(items)

    def receipts(
        self,
        item: str,
        periods: Sequence[Hashable],
        length: Frequency | None,
        basis: Basis,
        *,
        are_last_days: bool,
    ) -> Floats:
        """What arrives in each period. The periods' dates may be their last days."""
        if (moments := timeline_of(periods).moments) is None:
            period_of = _by_label(periods)
        else:
            edges = edges_of(moments, length, are_last_days=are_last_days)

            def period_of(row: Row) -> int:
                # What is due in a week or a month is sure to be there only on its last day.
                return row.by_date("due", lambda date: period_at(edges, date.end - timedelta(1)))

        due = [(row, left) for row in self.rows_of(item) if (left := self._left(row, item, basis))]
        places = [period_of(row) for row, _ in due]
        for is_outside, what in (
            ([t < 0 for t in places], f"overdue, and taken to arrive in the first period, {periods[0]}"),
            ([t >= len(periods) for t in places], "due after the last period, and left out"),
        ):
            if rows := [row.number for (row, _), is_so in zip(due, is_outside, strict=True) if is_so]:
                note(f"{self.place}, row {listed(rows)}: {item or 'the order'} is {what}")
        slots = np.clip(np.array(places, int), 0, len(periods))
        return np.bincount(slots, [left for _, left in due], len(periods) + 1)[:-1].astype(float)

    @cached_property
    def _is_named_so(self) -> bool:
        return bool(_SHEET_NAMES.search(self.header.table.sheet or ""))

    def _left(self, row: Row, item: str, basis: Basis) -> float:
        def quantity(column: str) -> float:
            return self.plan_units.quantity(row, column, row.amount(column), item, basis)

        if "open_quantity" in self.columns:
            return quantity("open_quantity")
        return max(quantity("quantity") - (quantity("received") if row.text("received") else 0.0), 0.0)


def _by_label(periods: Sequence[Hashable]) -> Callable[[Row], int]:
    """For a plan without dates. A number may lie before its periods, or after them."""
    places = {str(label): t for t, label in enumerate(periods)}
    names = Names(places)
    numbers = [int(found[2]) for label in places if (found := _NUMBERED.fullmatch(label))]
    is_counted = len(numbers) == len(periods) and numbers == sorted(numbers)
    prefixes = "", key(re.split("-?[0-9]", str(periods[0]))[0])

    def period_of(row: Row) -> int:
        if (label := names.find(text := row.text("due"))) is not None:
            return places[label]
        found = _NUMBERED.fullmatch(text)
        if is_counted and found and key(found[1]) in prefixes and not row.table.dates_in(text):
            number = int(found[2])
            return -1 if number < numbers[0] else int(np.searchsorted(numbers, number))
        fault = f"{text!r} is none of the plan's periods, and they have no dates" if text else "it is empty"
        raise row.error("due", f"{fault}; write a period such as {periods[0]}")

    return period_of
