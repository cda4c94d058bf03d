"""A table of price breaks: rows of an item, the quantity from which a price holds, and that price.

A discount may stand in place of the price. A table without items holds for all of them.
"""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import InputError, note
from ...base.frozen import Floats
from ..cells.choosing import only_one, tables_in
from ..cells.numerals import Cell, Numerals
from ..cells.table import Formatted, Table, key
from ..cells.units import same_currency, unit_in
from ..conversions import Basis, UnitFault, conversion
from ..dialect import Dialect
from ..layouts.titled_columns import titled_columns
from ..layouts.titles import USUAL_TITLES, Titles, by_key
from ..source import Readable, Source
from ..tidy.periods import PERIOD_TITLES

_TITLES = Titles(
    {title: name for title, name in USUAL_TITLES.items() if name == "item"}
    | by_key(
        item="item",
        quantity="quantity, qty, from, from quantity, from qty, quantity from, qty from, min quantity, "
        "min qty, minimum quantity, minimum qty, min order, min order qty, moq, break, break quantity, "
        "break qty, price break, quantity break, qty break, threshold, menge, ab menge",
        price="price, unit price, unit cost, cost, net price, price each, price per unit, break price, preis",
        discount="discount, discounts, share, discount rate, rabatt",
    )
)
_SHEET_NAMES = re.compile(r"(break|discount|tier)s?(?![a-z])|staffel|rabatt", re.IGNORECASE)
# "500+", "≥ 500" and "500-999" all begin at 500.
_RANGE = re.compile(r"\s*(?:≥|>=)?\s*(\d[\d.,' ]*?)\s*(?:\+|(?:-|–|to)\s*\d[\d.,' ]*)?\s*")


class _Break(NamedTuple):
    quantity: float
    figure: float  # the price, or the discount
    row: int


class PriceBreaks:
    def __init__(self, table: Table, dialect: Dialect) -> None:
        self.table = table
        header = self._header = titled_columns(table, _TITLES)
        self._figure = "price" if "price" in header.columns else "discount"
        if not {"quantity", self._figure} <= header.columns.keys():
            raise InputError(
                f"{table.name}: price breaks need a column quantity, and one of price or discount"
            )
        self._body, self._decimal = header.body(), dialect.decimal
        header.require_aligned(self._body)
        self._rows: dict[str, list[_Break]] = {}
        rows = zip(
            self._numbers("quantity").tolist(), self._figures().tolist(), self._body.numbers, strict=True
        )
        for name, row in zip(self._names(), rows, strict=True):
            self._rows.setdefault(name, []).append(_Break(*row))

    @property
    def has_steps(self) -> bool:
        """Whether some item has more than one price. Raises `InputError` unless every item's prices fall."""
        return max(len(self._steps(own)) for own in self._rows.values()) > 1

    def account_for(self, items: Collection[str]) -> None:
        """Says what is not used. The one problem of a file without items has the name ""."""
        header, name = self._header, self.table.name
        unused = [
            *header.unused(),
            *(i for n, i in header.columns.items() if n == "discount" != self._figure),
        ]
        if titles := [repr(header.title(index)) for index in unused if header.titles[index].strip()]:
            note(f"{name}: not used are the columns {', '.join(titles)}")
        if list(items) == [""]:
            if len(self._rows) > 1:
                raise InputError(f"{name}: it has the breaks of several items, and the problem names none")
            self._rows = {"": self._rows.popitem()[1]}
        elif idle := [item for item in self._rows if item and item not in items]:
            note(f"{name}: {len(idle):,} of its items have no demand, first {idle[0]}")

    def arguments(self, item: str, unit_cost: Any, min_order: Any, basis: Basis | None) -> dict[str, Any]:
        """The item's `discounts`; and its `unit_cost`, if it has none and the table gives one."""
        if not (rows := self._rows.get(item) or self._rows.get("")):
            return {}
        steps, size = self._steps(rows), self._factor("quantity", "min_order", basis)
        if self._figure == "discount":
            return {"discounts": [(step.quantity * size, step.figure) for step in steps]}
        rate, first = self._factor("price", "unit_cost", basis), steps[0]
        is_one_price = unit_cost is not None and not np.ptp(unit_cost)
        own = float(np.max(unit_cost)) / rate if is_one_price else None
        is_least = min_order is not None and first.quantity * size <= np.min(min_order)
        if first.quantity in (0, 1) or (is_least and own is None):
            if own is not None and not math.isclose(own, first.figure, rel_tol=1e-9):
                fault = f"this is the price without a discount, but the item's unit_cost is {own:.10g}"
                raise self._error(first.row, "price", f"{fault}; make them agree")
            list_price, steps = first.figure, steps[1:]
        elif own is None:
            lacks = "no unit_cost" if unit_cost is None else "a unit_cost that varies"
            fault = f"there is no price below {first.quantity:g}, and the item has {lacks}; add a row from 0"
            raise self._error(first.row, "quantity", fault)
        elif first.figure > own * (1 + 1e-9):
            raise self._error(first.row, "price", f"this is above the item's unit_cost of {own:.10g}")
        else:
            list_price = own
        discounts = [
            (step.quantity * size, max(round(1 - step.figure / list_price, 14), 0)) for step in steps
        ]
        return {"discounts": discounts} | ({"unit_cost": list_price * rate} if unit_cost is None else {})

    def _steps(self, rows: list[_Break]) -> list[_Break]:
        """In order of quantity, without the rows that change nothing."""
        rows = sorted(rows)
        steps = rows[:1]
        for before, row in pairwise(rows):
            if row.quantity == before.quantity and row.figure != before.figure:
                raise self._error(
                    row.row, "quantity", f"row {before.row} has a break at {row.quantity:g} too"
                )
            if row.figure > before.figure if self._figure == "price" else row.figure < before.figure:
                fault = f"this is dearer than row {before.row}, for a larger quantity; prices must fall"
                raise self._error(row.row, self._figure, fault)
            steps += [row] * (row.figure != before.figure)
        return steps

    def _names(self) -> Iterator[str]:
        """An empty cell is the item above, as merged cells leave it."""
        index, name = self._header.columns.get("item"), ""
        self._header.require_known(self._body, [] if index is None else [index])
        for at, row in enumerate(self._body.numbers):
            if index is not None and not (name := self._body.columns[index][at].strip() or name):
                raise self._error(row, "item", "the first row has no name")
            yield name

    def _figures(self) -> Floats:
        figures, index = self._numbers(self._figure), self._header.columns[self._figure]
        if self._figure == "discount":
            is_titled = "%" in self._header.titles[index] + self._header.unit(index)
            cells = self._body.columns[index]
            is_percentage = [("%" in cell or is_titled) and not isinstance(cell, Formatted) for cell in cells]
            figures = np.where(is_percentage, (figures / 100).round(15), figures)
        for at in np.flatnonzero(figures >= 1 if self._figure == "discount" else figures == 0).tolist():
            fault = "must be above 0" if self._figure == "price" else "must be below 100%: write 7% or 0.07"
            raise self._error(self._body.numbers[at], self._figure, f"a {self._figure} {fault}")
        return figures

    def _numbers(self, name: str) -> Floats:
        def every_cell() -> Iterator[Cell]:
            for column in ("quantity", self._figure):
                yield from map(Cell, self._body.numbers, self._texts(column))

        numerals, texts = Numerals(self.table, self._decimal, every_cell), self._texts(name)
        figures = np.empty(len(texts))
        for at, text in enumerate(texts):
            numerals.currency = None  # each item may have its own
            figures[at] = numerals.read([text], partial(self._error_at, at, name), signed=False)[0]
        return figures

    def _texts(self, name: str) -> list[str]:
        cells = self._body.columns[self._header.columns[name]]
        if name == "quantity":
            return [
                cell if not (found := _RANGE.fullmatch(cell)) or found[1] == cell else found[1]
                for cell in cells
            ]
        return [cell.replace("%", "") if name == "discount" and "%" in cell else cell for cell in cells]

    def _factor(self, name: str, like: str, basis: Basis | None) -> float:
        """From the unit in a column's title to the plan's."""
        header, index = self._header, self._header.columns[name]
        unit = unit_in(f"{header.titles[index]} ({header.unit(index)})")
        if basis is None:
            return 1.0
        try:
            if not same_currency(basis.currency, unit.currency):
                raise UnitFault(like, "its currency is not that of the item's costs; convert it")
            if basis.quantity.dimension is None:  # then the plan is taken to be in this table's unit
                unit = unit._replace(dimension=None)
            return conversion(like, unit, basis, None).factor
        except UnitFault as fault:
            raise self._error(header.row, name, f"{str(fault).split(';')[0]}; convert it") from None

    def _error(self, row: int, name: str, fault: str) -> InputError:
        return self.table.error(row, self._header.title(self._header.columns[name]), fault)

    def _error_at(self, at: int, name: str, _within: int, fault: str) -> InputError:
        return self._error(self._body.numbers[at], name, fault)


def breaks_from_file(path: Readable, dialect: Dialect) -> PriceBreaks:
    source = Source(path, dialect.encoding)
    source.require_few_rows()
    tables = tables_in(source, Dialect())
    fit = partial(_fit, dialect=dialect)
    return PriceBreaks(only_one(source, tables, fit), dialect)


def sheets_of_breaks(sheets: list[Table], dialect: Dialect) -> list[Table]:
    """Those of a workbook that hold price breaks, by their names or else by what is in them."""
    others = [
        table for table in sheets if len(sheets) > 1 and key(table.sheet or "") != key(dialect.sheet or "")
    ]
    fits = [_fit(table, dialect) for table in others]
    return [table for table, fit in zip(others, fits, strict=True) if fit == max(fits) > 0]


def breaks_from_sheets(sheets: list[Table], dialect: Dialect) -> PriceBreaks | None:
    wanted = [table for table in sheets if key(table.sheet or "") not in map(key, dialect.ignore)]
    if not wanted:
        return None
    first, *others = wanted
    if others:
        raise InputError(
            f"{first.name}: {others[0].sheet!r} has price breaks too; leave one out with --ignore"
        )
    note(f"{first.name}: it is read as price breaks; --ignore {first.sheet!r} leaves it out")
    return PriceBreaks(first, dialect)


def _fit(table: Table, dialect: Dialect) -> int:
    with suppress(InputError):
        header = titled_columns(table, _TITLES)
        others = {key(header.titles[index]) for index in header.unused()} - {""}
        has_figures = "quantity" in header.columns and not header.columns.keys().isdisjoint(
            ("price", "discount")
        )
        if has_figures and others.isdisjoint(("period", *PERIOD_TITLES)):
            if _SHEET_NAMES.search(table.sheet or ""):
                return 2
            return int(not others and PriceBreaks(table, dialect).has_steps)
    return 0
