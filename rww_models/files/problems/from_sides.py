"""The ordering rules that side tables give an item: its discounts, and its receipts."""

from typing import Any

import numpy as np

from ...base.errors import InputError
from ...base.inputs import vector
from ..sides.gathering import SideTables
from ..sides.open_orders import OpenOrders
from ..sides.price_breaks import PriceBreaks
from ..sides.row import Row
from .arguments import mean_of, periods_of, with_mean
from .assumptions import Assumptions
from .demand_table import Reading


class RulesFromSides:
    def __init__(self, sides: SideTables, given: Assumptions) -> None:
        self._breaks, self._open_orders = sides.one(PriceBreaks), sides.all(OpenOrders)
        self._do_breaks_override = given.price_breaks is not None
        self.has_any = bool(self._breaks or self._open_orders)

    def with_breaks(self, offers: list[dict[str, Any]], item: Reading) -> list[dict[str, Any]]:
        """`offers` are the item's arguments, as each of its suppliers has them."""
        if not (breaks := self._breaks):
            return offers
        by_supplier = breaks.rows_for(item.name, [own.labels.supplier for own in item.offers])
        return [
            data | self._from_breaks(breaks, rows, data, item) if rows else data
            for data, rows in zip(offers, by_supplier, strict=True)
        ]

    def _from_breaks(
        self, breaks: PriceBreaks, rows: list[Row], data: dict[str, Any], item: Reading
    ) -> dict[str, Any]:
        cost = data.get("unit_cost")
        # A mean of 0 stands in for a price that the table does not have.
        price = None if cost is None or not (mean := vector(mean_of(cost), "unit_cost")).any() else mean
        found = breaks.arguments(rows, item.name, price, data.get("min_order"), item.counted_in)
        if data.get("discounts") and not self._do_breaks_override:
            raise InputError(f"it has discounts of its own, and {breaks.place} gives others")
        if "unit_cost" in found:
            found["unit_cost"] = with_mean(cost, found["unit_cost"])
        return found

    def receipts(self, data: dict[str, Any], item: Reading) -> dict[str, Any]:
        """The argument, if it has open orders. Those in two places may be the same, so none are added up."""
        if not (tables := [table for table in self._open_orders if table.rows_of(item.name)]):
            return {}
        table, *others = tables
        for other in others:
            raise InputError(f"it has open orders in {table.place} and in {other.place}; list them in one")
        receipts = table.receipts(
            item.name, periods_of(data), item.length, item.counted_in, are_last_days=item.is_dated_by_ends
        )
        own = vector(0 if data.get("receipts") is None else data["receipts"], "receipts")
        if own.any() and not np.array_equal(own, receipts):
            raise InputError(
                f"it has receipts of its own, and {table.place} gives others; leave one out with --ignore"
            )
        return {"receipts": receipts}
