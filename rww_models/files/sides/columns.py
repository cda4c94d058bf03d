"""How a side table declares its columns, and the columns that change what a row of any table means."""

import re
from collections.abc import Callable, Collection
from typing import Literal, NamedTuple

from ..cells.numerals import is_missing, readings
from ..cells.table import key
from ..cells.units import Unit
from ..layouts.titles import CURRENCY_TITLES, SUPPLIER_TITLES, UNIT_TITLES, USUAL_TITLES


class Column(NamedTuple):
    kind: Literal["text", "date", "quantity", "share", "price", "money"]  # a price is for a quantity
    titles: str = ""  # besides its name
    usual: str = ""  # these count only where the table has none of those

    @property
    def holds_figures(self) -> bool:
        return self.kind not in ("text", "date")

    def suits(self, unit: Unit) -> bool:
        """Whether a title that goes on with this unit is still ours. "Cost per kg" is no fee for an order."""
        if self.kind == "money":
            return not (unit.share or unit.time) and unit.dimension in (None, "order")
        if self.kind == "price":
            return not (unit.share or unit.time)
        return self.holds_figures and not unit.currency


class Qualifier(NamedTuple):
    """A table that does not declare it refuses it, unless its cells change nothing."""

    column: Column
    changes_nothing: Callable[[Collection[str]], bool]  # of the distinct cells
    hint: str = "(?!)"  # a pattern for the titles of its kind that we cannot read

    def may_be(self, name: str, title: str, *, is_found: bool) -> bool:
        titles = map(key, (name, *self.column.titles.split(","), *self.column.usual.split(",")))
        return bool(re.search(self.hint, key(title))) or (not is_found and key(title) in titles)


def _all_are(*neutral: float) -> Callable[[Collection[str]], bool]:
    def all_are(cells: Collection[str]) -> bool:
        return all(is_missing(cell) or readings(cell.rstrip("% ")).get(".") in neutral for cell in cells)

    return all_are


def _are_alike(cells: Collection[str]) -> bool:
    return len(cells) < 2


ITEM = Column("text", usual=", ".join(title for title, name in USUAL_TITLES.items() if name == "item"))
STATUS = Column("text", usual="state, order status, po status, line status")

QUALIFIERS = {
    "unit": Qualifier(
        Column("text", usual=f"{UNIT_TITLES}, units, component unit, order unit, quantity unit, qty unit"),
        _all_are(),
        "uom$",
    ),
    "currency": Qualifier(Column("text", usual=CURRENCY_TITLES), _all_are(), "currency"),
    "batch_size": Qualifier(
        Column(
            "quantity",
            "base quantity, base qty, batch quantity, batch qty, output quantity, output qty, bom quantity, "
            "yield quantity, yield qty, parent quantity, parent qty, price unit, price per, basismenge, "
            "preiseinheit",
            "batch, per, makes, servings, portions",
        ),
        _all_are(1),
        "^(base|batch)(size|q)",
    ),
    "scrap": Qualifier(
        Column(
            "share",
            "component scrap, scrap rate, scrap factor, ausschuss",
            "waste, wastage, waste factor, loss, shrinkage, attrition",
        ),
        _all_are(0),
        "scrap|wast(e|age)",
    ),
    "yield": Qualifier(
        Column("share", "component yield, yield rate, yield factor, ausbeute"), _all_are(1, 100), "yield"
    ),
    "valid_from": Qualifier(
        Column(
            "date",
            "effective from, from date, date from, gültig ab",
            "start, start date, date start, effective date, effective start, effective start date, effective",
        ),
        _all_are(),
        "^(valid|effective|effectivity)(from|start|date|in)",
    ),
    "valid_to": Qualifier(
        Column(
            "date",
            "valid until, valid till, valid through, effective to, effective until, to date, date to, "
            "gültig bis",
            "end, end date, date end, effective end, effective end date, expiry, expiry date, expires, "
            "expiration date, until",
        ),
        _all_are(),
        "^(valid|effective|effectivity)(to|until|end|thru|out)|^validity|^expir",
    ),
    "supplier": Qualifier(Column("text", usual=", ".join(SUPPLIER_TITLES)), _are_alike),
    "level": Qualifier(Column("text", "bom level, explosion level, stufe", "lvl, depth, indent"), _are_alike),
    "version": Qualifier(
        Column("text", "bom version, production version, alternative bom, alt bom", "alternative, variant"),
        _are_alike,
        "substitut|alternat",
    ),
}


def understood(*names: str, are_dated: bool = True) -> dict[str, Column]:
    """For a table's declaration. Every table understands a currency, and most dates of validity."""
    dates = ("valid_from", "valid_to") * are_dated
    return {name: QUALIFIERS[name].column for name in (*names, "currency", *dates)}
