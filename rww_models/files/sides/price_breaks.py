"""A table of price breaks: rows of an item, the quantity from which a price holds, and that price.

A discount may stand in place of the price. A table without items holds for all of them.
"""

import math
import re
from collections.abc import Collection
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...base.errors import InputError, listed, note
from ..cells.names import Names, folded
from ..cells.numerals import looks_numeric
from ..conversions import Basis
from ..layouts.labels import Labels
from .columns import ITEM, STATUS, Column, understood
from .plan_units import basis_with
from .row import Amount, Row
from .table import SideTable

_SHEET_NAMES = re.compile(r"(break|discount|tier)s?(?![a-z])|staffel|rabatt", re.IGNORECASE)
# "500+", "≥ 500" and "500-999" all begin at 500.
_RANGE = re.compile(r"\s*(?:≥|>=)?\s*(\d[\d.,' ]*?)\s*(?:\+|(?:-|–|to)\s*\d[\d.,' ]*)?\s*")


class _Break(NamedTuple):
    quantity: float
    figure: float  # the price, or the discount
    row: int
    is_first: bool  # its quantity is written as 0 or 1


class PriceBreaks(SideTable):
    NAME = "price_breaks"
    COLUMNS: ClassVar = {
        "item": ITEM,
        "quantity": Column(
            "quantity",
            "qty, from, from quantity, from qty, quantity from, qty from, min quantity, min qty, "
            "minimum quantity, minimum qty, min order, min order qty, moq, break, break quantity, break qty, "
            "price break, quantity break, qty break, threshold, menge, ab menge",
            "min order quantity, minimum order quantity, scale quantity, size minimum",
        ),
        "price": Column(
            "price",
            "unit price, unit cost, cost, net price, price each, price per unit, break price, preis",
            "purchase price, purchase cost, item cost, standard price",
        ),
        "discount": Column("share", "discounts, share, discount rate, rabatt"),
        "status": STATUS,
        **understood("supplier", "unit", "batch_size"),
    }
    REQUIRED = ("quantity",), ("price", "discount")
    SUBJECT = "item", "supplier", "quantity"

    def fit(self) -> int:
        """By its name, or else by having nothing but falling prices."""
        if self.has_periods or _SHEET_NAMES.search(self.header.table.sheet or ""):
            return 0 if self.has_periods else 2
        if self.spare_columns or self.columns.keys() & {"valid_from", "valid_to", "status"}:
            return 0
        ladders: dict[tuple[str, str], list[Row]] = {}
        for row in self.rows:
            ladders.setdefault((row.text("item"), row.text("supplier")), []).append(row)
        any_item = basis_with(None, Labels())
        return max(len(self._steps(rows, item, any_item)) for (item, _), rows in ladders.items()) > 1

    def numeral_in(self, column: str, cell: str) -> str:
        found = _RANGE.fullmatch(cell) if column == "quantity" else None
        return super().numeral_in(column, found[1] if found and found[1] != cell else cell)

    def share_out(self, items: Collection[str]) -> None:
        if "item" not in self.columns and list(items) != [""]:
            self._find_the_items(Names(items), len(items))
        if {"price", "discount"} <= self.columns.keys():
            self.header.note_unused([self.columns["discount"]])
        super().share_out(items)

    def rows_for(self, item: str, suppliers: list[str]) -> list[list[Row]]:
        """For each of the item's suppliers. A row that names none is for the first."""
        rows = self.rows_of(item)
        named = dict.fromkeys(filter(None, (row.text("supplier") for row in rows)))
        if not suppliers[0]:
            if len(set(map(folded, named))) > 1:
                raise InputError(
                    f"{self.place}: it has prices from {listed(named)}, and the item names no supplier; "
                    f"give it a column supplier, or choose with --where {self.NAME}.supplier=NAME"
                )
            return [rows]
        names = Names(suppliers)
        if others := [name for name in named if names.find(name) is None]:
            reason = f"{item or 'the item'} comes from {listed(suppliers)}"
            note(f"{self.place}: not used are the prices from {listed(others)}, as {reason}")
        if len(suppliers) > 1 and not all(row.text("supplier") for row in rows):
            note(f"{self.place}: breaks that name no supplier are taken to be those of the item's first")
        owners = [names.find(row.text("supplier") or suppliers[0]) for row in rows]
        return [[row for row, owner in zip(rows, owners, strict=True) if owner == name] for name in suppliers]

    def arguments(
        self, rows: list[Row], item: str, unit_cost: Any, min_order: Any, basis: Basis
    ) -> dict[str, Any]:
        """The item's `discounts`; and its `unit_cost`, if it has none and the table gives one."""
        first, *rest = steps = self._steps(rows, item, basis)
        if self._figure == "discount":
            return {"discounts": [(step.quantity, step.figure) for step in steps]}
        is_one_price = unit_cost is not None and not np.ptp(unit_cost)
        own = float(np.max(unit_cost)) if is_one_price else None
        is_least = min_order is not None and first.quantity <= np.min(min_order)
        if first.is_first or (is_least and own is None):
            if own is not None and not math.isclose(own, first.figure, rel_tol=1e-9):
                fault = f"this is the price without a discount, but the item's unit_cost is {own:.10g}"
                raise self.error(first.row, "price", f"{fault}; make them agree")
            list_price, steps = first.figure, rest
        elif own is None:
            lacks = "no unit_cost" if unit_cost is None else "a unit_cost that varies"
            fault = f"there is no price below {first.quantity:g}, and the item has {lacks}; add a row from 0"
            raise self.error(first.row, "quantity", fault)
        elif first.figure > own * (1 + 1e-9):
            raise self.error(first.row, "price", f"this is above the item's unit_cost of {own:.10g}")
        else:
            list_price = own
        discounts = [(step.quantity, max(round(1 - step.figure / list_price, 14), 0)) for step in steps]
        return {"discounts": discounts} | ({"unit_cost": list_price} if unit_cost is None else {})

    @property
    def _figure(self) -> str:
        return "price" if "price" in self.columns else "discount"

    def _find_the_items(self, names: Names, count: int) -> None:
        """Under a title that we do not know. Otherwise one item's prices would go to all."""
        cells = {index: [row.cells[index].strip() for row in self.all_rows] for index in self.spare_columns}
        texts = [index for index, own in cells.items() if not all(map(looks_numeric, filter(None, own)))]
        for index, own in cells.items():
            if (any if index in texts else all)(map(names.find, filter(None, own))) and own[0]:
                self.take_as("item", index)
                return
        for index in texts:
            if count > 1 and index < self.columns["quantity"]:
                title = self.header.title(index)
                fault = "if this names the items, none of them has a demand; if the breaks are for all"
                raise self.header.table.error(self.header.row, title, f"{fault}, give --ignore {title!r}")

    def _steps(self, rows: list[Row], item: str, basis: Basis) -> list[_Break]:
        """In order of quantity, without the rows that change nothing."""
        breaks = sorted(self._break(row, item, basis) for row in rows)
        steps = breaks[:1]
        for before, own in pairwise(breaks):
            if own.quantity == before.quantity and own.figure != before.figure:
                raise self.error(own.row, "quantity", f"row {before.row} has a break at {own.quantity:g} too")
            if own.figure > before.figure if self._figure == "price" else own.figure < before.figure:
                fault = f"this is dearer than row {before.row}, for a larger quantity; prices must fall"
                raise self.error(own.row, self._figure, fault)
            steps += [own] * (own.figure != before.figure)
        return steps

    def _break(self, row: Row, item: str, basis: Basis) -> _Break:
        quantity = self.plan_units.quantity(row, "quantity", written := row.amount("quantity"), item, basis)
        if self._figure == "discount":
            if (figure := row.share("discount").figure) >= 1:
                raise row.error("discount", "a discount must be below 100%: write 7% or 0.07")
        else:
            price = row.amount("price")
            if row.text("batch_size"):  # the price is for so many
                count, unit = row.amount("batch_size")
                if not count or price.unit.below != 1:
                    raise row.error(
                        "batch_size", "this must be above 0, beside a price that does not say it too"
                    )
                each = price.unit._replace(below=count * unit.above)
                if unit.dimension is not None:
                    each = each._replace(dimension=unit.dimension, size=unit.size)
                price = Amount(price.figure, each)
            if not (figure := self.plan_units.price(row, "price", price, item, basis)):
                raise row.error("price", "a price must be above 0")
        return _Break(quantity, figure, row.number, written.figure in (0, 1))
