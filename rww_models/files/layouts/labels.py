"""Columns that only describe an item. Side tables and the list of orders use them."""

from dataclasses import replace
from typing import NamedTuple

from ...base.errors import note
from ..cells.names import folded
from ..cells.numerals import is_missing
from ..cells.table import Block, key
from ..cells.units import unit_in
from ..cells.unknown import why_unknown
from ..dialect import Dialect
from ..tidy.header import Header
from .titles import CURRENCY_TITLES, SUPPLIER_TITLES, UNIT_TITLES, by_key

_TITLES = SUPPLIER_TITLES | by_key(
    description="description, desc, item description, part description, product description, "
    "material description, item name, part name, product name, name, bezeichnung",
    unit=f"{UNIT_TITLES}, base unit, base uom, stock unit, stock uom",
    currency=CURRENCY_TITLES,
)


class Labels(NamedTuple):
    supplier: str = ""
    description: str = ""
    unit: str = ""
    currency: str = ""


def with_labels(header: Header, dialect: Dialect) -> Header:
    """They are looked for only now, so that they have no say in which layout a table has."""
    columns = dict(header.columns)
    labels = {"supplier": columns.pop("supplier")} if "supplier" in columns else {}
    chosen = {key(title): name for name, title in dialect.columns.items() if name in Labels._fields}
    usual = {title: name for title, name in _TITLES.items() if title not in map(key, dialect.ignore)}
    for known in (chosen, usual):
        for index in header.unused():
            name = known.get(title := key(header.titles[index]))
            is_in_doubt = title == "unit" and known is usual  # it may be a business unit
            if name and index not in labels.values() and (not is_in_doubt or _has_measures(header, index)):
                labels.setdefault(name, index)
    return replace(header, columns=columns, labels=labels)


def _has_measures(header: Header, index: int) -> bool:
    return any(unit_in(f"({cells[index]})").dimension not in (None, "unit") for _, cells in header.top())


def labels_in(header: Header, block: Block) -> Labels:
    """Of one item's rows. Where they differ it has none, but for the first description."""
    found = {}
    for name, index in header.labels.items():
        cells = (cell.strip() for cell in dict.fromkeys(block.columns[index]))
        first, *others = [cell for cell in cells if not (is_missing(cell) or why_unknown(cell))] or [""]
        others = [cell for cell in others if name != "description" and folded(cell) != folded(first)]
        found[name] = "" if others else first
        if others and name != "supplier":
            place = f"{header.table.name}, column {header.title(index)}"
            note(f"{place}: one item has rows in {first} and in {others[0]}, and they are not converted")
    return Labels(**found)
