"""A bill of materials: rows of a parent, a component, and how much of that goes into one.

quantity for one parent = quantity / batch size × (1 + scrap) / yield
"""

import re
from collections.abc import Collection, Hashable, Mapping
from functools import cached_property
from typing import ClassVar

from ...base.errors import listed, note
from ..cells.names import Names, folded
from ..cells.table import Table, key
from ..cells.units import NO_UNIT, Unit, ratio_in
from ..conversions import Basis
from ..dialect import Dialect
from ..layouts.titles import by_key
from .bill_lines import Line, lines_in, without_repeats
from .columns import ITEM, STATUS, Column, understood
from .plan_units import PlanUnits
from .row import Amount, Row
from .table import SideTable

_SHEET_NAMES = re.compile(r"\bboms?\b|bills? of|component|structure|recipe|stückliste", re.IGNORECASE)
_ITEM_TITLES = by_key(item=f"item, {ITEM.usual}")
_FOR_ONE_PARENT = (None, "unit", "parent", "assembly", "assy", "product", "fg")  # as in "qty per assembly"


class Bill(SideTable):
    NAME = "components"
    COLUMNS: ClassVar = {
        "parent": Column(
            "text",
            "parent item, parent part, parent sku, parent id, assembly",
            "finished good, parent item no, parent part number, parent code, assembly id, "
            "product assembly id, recipe, menu item",
        ),
        "component": Column(
            "text",
            "components, component item, component part, component sku, component id, child, child item, "
            "child part, ingredient, komponente",
            "component no, component number, component code, child id, child sku, raw material",
        ),
        "quantity": Column(
            "quantity",
            "qty, quantity per, qty per, quantity per parent, qty per parent, qty per assembly, usage, menge",
            "component quantity, component qty, per assembly qty, quantity per assembly, amount",
        ),
        "batch_unit": Column("text", "base unit, base uom, batch uom, parent unit, parent uom"),
        "status": STATUS,
        **understood("unit", "batch_size", "scrap", "yield", "level", "version", "supplier"),
    }
    REQUIRED = ("parent", "level"), ("component",), ("quantity",)
    SUBJECT = "parent", "component"
    repeats_names = False

    def __init__(self, table: Table, dialect: Dialect) -> None:
        """Under a title such as Item stands whichever of the two has no title of its own."""
        super().__init__(table, dialect)
        missing = [name for name in self.SUBJECT if name not in self.columns]
        self._is_titled = len(missing) < 2
        free = [index for index in self.spare_columns if key(self.header.titles[index]) in _ITEM_TITLES]
        if "level" in self.columns and (len(free) < len(missing) or missing == list(self.SUBJECT)):
            missing.remove("parent" if "parent" in missing else "component")
        free.sort(
            key=lambda index: key(self.header.titles[index]) in ("part", "material") and len(missing) > 1
        )
        self.columns.update(zip(missing, free, strict=False))

    def fit(self) -> int:
        is_named = bool(_SHEET_NAMES.search(self.header.table.sheet or ""))
        return (self._is_titled or is_named) and not self.has_periods

    def subject_of(self, row: Row) -> Hashable:
        line = self._all_lines[row.number]
        return folded(line.parent), folded(line.component)

    @cached_property
    def _all_lines(self) -> dict[int, Line]:
        return {line.row.number: line for line in lines_in(self.all_rows)}

    @cached_property
    def _lines(self) -> list[Line]:
        lines = [line for row in self.rows if (line := self._all_lines[row.number]).parent]
        self._require_one(lines, "version", "parent")
        self._require_one(lines, "supplier", "parent", "component")
        return without_repeats(lines, list(self._all_lines.values()))

    @property
    def names(self) -> set[str]:
        return {name for line in self._lines for name in (line.parent, line.component)}

    def parts_beyond(self, items: Collection[str]) -> dict[str, Row]:
        """What these items need that is none of them, with the first row that names it."""
        names, by_parent = Names(items), self._by_parent(items)
        parts: dict[str, Line] = {}
        for name in (pending := [*items]):
            for line in by_parent.pop(name if name in items else folded(name), []):
                if not names.find(line.component) and parts.setdefault(folded(line.component), line) is line:
                    pending.append(line.component)
        if by_parent:
            first, *_ = unknown = [own[0].parent for own in by_parent.values()]
            if sum(map(len, by_parent.values())) == len(self._lines):
                raise self._lines[0].row.error(
                    self._parent_column, f"{first} is not an item, and nor is any other parent"
                )
            note(f"{self.place}: left out are the parts of {listed(unknown)}, which no item is or needs")
        return {line.component: line.row for line in parts.values()}

    def components(self, bases: Mapping[str, Basis]) -> dict[str, dict[str, float]]:
        """`bases` has what each item and part is counted in."""
        names, units = Names(bases), PlanUnits()
        found: dict[str, dict[str, float]] = {}
        for parent, lines in self._by_parent(bases).items():
            batch = None
            for line in lines if parent in bases else ():
                batch = line.row if line.row.text("batch_size") else batch  # it may be written only once
                component, own = names.find(line.component) or line.component, found.setdefault(parent, {})
                quantity = self._quantity(line.row, batch, parent, component, bases, units) * _allowance(
                    line.row
                )
                own[component] = own.get(component, 0.0) + float(f"{quantity:.15g}")
        return found

    @property
    def _parent_column(self) -> str:
        return "parent" if "parent" in self.columns else "component"

    def _by_parent(self, items: Collection[str]) -> dict[str, list[Line]]:
        names, found = Names(items), dict[str, list[Line]]()
        for line in self._lines:
            found.setdefault(names.find(line.parent) or folded(line.parent), []).append(line)
        return found

    def _quantity(
        self,
        row: Row,
        batch: Row | None,
        parent: str,
        component: str,
        bases: Mapping[str, Basis],
        units: PlanUnits,
    ) -> float:
        """In the component's unit, for one of the parent's."""
        figure, unit = row.amount("quantity")
        whole = bases[parent].quantity
        if unit.share:  # of the parent, so 20% of a tonne is 200 kg
            is_alike = whole.dimension == bases[component].quantity.dimension
            figure, unit = (
                figure * unit.share,
                Unit(dimension=whole.dimension, size=whole.size) if is_alike else NO_UNIT,
            )
            batch = None
        quantity = units.quantity(row, "quantity", _counted(figure, unit), component, bases[component])
        per = ratio_in(self.title_of("quantity"))[1]
        if batch is None:
            if per.dimension == "order" or per.time:
                raise row.error("quantity", "this is not for one parent; add a column batch_size")
            per = per._replace(dimension=None) if per.dimension in _FOR_ONE_PARENT else per
            return quantity / units.quantity(row, "quantity", _counted(1.0, per), parent, bases[parent])
        size = _counted(*batch.amount("batch_size", "batch_unit"))
        if not size.figure or ("parent" not in self.columns and size.figure != 1):
            fault = (
                "it must be above 0"
                if not size.figure
                else "it may be this row's or its parent's; add a column parent"
            )
            raise batch.error("batch_size", fault)
        return quantity / units.quantity(batch, "batch_size", size, parent, bases[parent])

    def _require_one(self, lines: list[Line], column: str, *names: str) -> None:
        """Rows that differ there are alternatives, and must not be added up."""
        first: dict[object, Row] = {}
        for line in lines if column in self.columns else ():
            other = first.setdefault(tuple(getattr(line, name) for name in names), line.row)
            if folded(own := line.row.text(column)) != folded(other.text(column)):
                fault = f"row {other.number} has another {column} for {getattr(line, names[-1])}"
                raise line.row.error(
                    column, f"{fault}; choose one, as in --where '{self.NAME}.{column}={own}'"
                )


def _counted(figure: float, unit: Unit) -> Amount:
    """A bare figure is in single units, also where the demand is in thousands."""
    return Amount(figure, unit._replace(dimension=unit.dimension or "unit"))


def _allowance(row: Row) -> float:
    scrap, good = (row.share(name) if row.text(name) else None for name in ("scrap", "yield"))
    if scrap and scrap.figure >= 1 and not scrap.unit.share:
        raise row.error("scrap", "a scrap must be a share, such as 7% or 0.07")
    if good and (not good.figure or (good.figure > 1 and not good.unit.share)):
        title = row.table.header.title(row.table.columns["yield"])
        remedy = f"if it is what a batch makes, give --column {Bill.NAME}.batch_size={title!r}"
        raise row.error("yield", f"a yield must be a share above 0, such as 95% or 0.95; {remedy}")
    return (1 + (scrap.figure if scrap else 0)) / (good.figure if good else 1)
