"""Small tables beside the demand, on a sheet or in a file: the bill of materials."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import ClassVar, Self

import numpy as np

from ...base.errors import InputError, note
from ...base.frozen import Floats
from ..cells.choosing import only_one, tables_in
from ..cells.numerals import Cell, Numerals
from ..cells.table import Table, is_remark, key
from ..cells.units import NO_UNIT, Unit, with_its_measure
from ..dialect import Dialect
from ..layouts.titled_columns import titled_columns
from ..layouts.titles import USUAL_TITLES, Titles, by_key
from ..source import Readable, Source
from ..tidy.periods import PERIOD_TITLES

_ITEM_TITLES = {"item", *(title for title, name in USUAL_TITLES.items() if name == "item")}


class _Listing:
    WHAT: ClassVar[str]
    TITLES: ClassVar[Titles]
    FIGURES: ClassVar[tuple[str, ...]]

    def __init__(self, table: Table, dialect: Dialect) -> None:
        self.table, self._decimal = table, dialect.decimal
        header = self._header = titled_columns(table, replace(self.TITLES, required=()))
        for name in (name for name in self.TITLES.required if name not in header.columns):
            raise InputError(f"{table.name}: a table of {self.WHAT} needs a column {name}")
        self._body = header.body()
        header.require_aligned(self._body)
        self._require_all_rows()
        if unused := [repr(header.title(index)) for index in header.unused() if header.titles[index].strip()]:
            note(f"{table.name}: not used are the columns {', '.join(unused)}")

    @classmethod
    def from_file(cls, path: Readable, dialect: Dialect) -> Self:
        source = Source(path, dialect.encoding)
        source.require_few_rows()
        return cls(only_one(source, tables_in(source, Dialect()), cls._fits), dialect)

    @classmethod
    def sheets_among(cls, sheets: list[Table], dialect: Dialect) -> list[Table]:
        others = (
            table
            for table in sheets
            if len(sheets) > 1 and key(table.sheet or "") != key(dialect.sheet or "")
        )
        return list(filter(cls._fits, others))

    @classmethod
    def from_sheets(cls, sheets: list[Table], dialect: Dialect) -> Self | None:
        wanted = [table for table in sheets if key(table.sheet or "") not in map(key, dialect.ignore)]
        for other in wanted[1:2]:
            raise InputError(
                f"{wanted[0].name}: {other.sheet!r} has {cls.WHAT} too; leave one out with --ignore"
            )
        for table in wanted:
            note(f"{table.name}: it is read as {cls.WHAT}; --ignore {table.sheet!r} leaves it out")
            return cls(table, dialect)
        return None

    @classmethod
    def _fits(cls, table: Table) -> bool:
        with suppress(InputError):
            header = titled_columns(table, cls.TITLES)
            others = {key(header.titles[index]) for index in header.unused()}
            has_figures = not header.columns.keys().isdisjoint(cls.FIGURES)
            return (
                has_figures
                and others.isdisjoint(("period", *PERIOD_TITLES))
                and cls._is_plain(table, header.titles)
            )
        return False

    @classmethod
    def _is_plain(cls, table: Table, titles: Collection[str]) -> bool:
        """Whether nothing else could be meant by a table with these titles."""
        raise NotImplementedError

    def _require_all_rows(self) -> None:
        """A long name without a figure passes for a remark, and to leave it out would change the plan."""
        read = set(self._body.numbers)
        for number, cells in self.table.rows():
            is_row = sum(bool(cell.strip()) for cell in cells) > 1 and is_remark(cells)
            if number > self._header.row and number not in read and is_row and not cells[0].startswith("#"):
                raise InputError(f"{self.table.name}, row {number}: it has no figure")

    def _names(self, column: str, *, repeats: bool = False) -> Iterator[str]:
        """With `repeats`, an empty cell is the name above, as merged cells leave it."""
        self._header.require_known(self._body, [self._header.columns[column]])
        name = ""
        for at, cell in enumerate(self._body.columns[self._header.columns[column]]):
            if not (name := cell.strip() or name * repeats):
                raise self._error(column, at, "the name is missing")
            yield name

    def _numbers(self, column: str, *, gaps: bool = False) -> Floats:
        """With `gaps`, an empty cell is 0, and so is a missing column."""

        def every_cell() -> Iterator[Cell]:
            for index in (columns[name] for name in self.FIGURES if name in columns):
                yield from map(Cell, self._body.numbers, map(self._figure_in, self._body.columns[index]))

        if column not in (columns := self._header.columns):
            return np.zeros(len(self._body.numbers))
        written = self._body.columns[columns[column]]
        cells = [self._figure_in(cell) if cell.strip() or not gaps else "0" for cell in written]
        return Numerals(self.table, self._decimal, every_cell).read(
            cells, partial(self._error, column), signed=False
        )

    def _figure_in(self, cell: str) -> str:
        return cell

    def _error(self, column: str, at: int, fault: str) -> InputError:
        return self._header.error(self._body, at, self._header.columns[column], fault)


class ComponentRows(_Listing):
    """Rows of a parent, a component, and how many of that go into one."""

    WHAT, FIGURES = "components", ("quantity",)
    _NAMES = re.compile(r"\bboms?\b|bills? of|component|structure|recipe|stückliste", re.IGNORECASE)
    TITLES = Titles(
        by_key(
            parent="parent, parent item, parent part, parent sku, parent id, assembly",
            component="component, components, component item, component part, component sku, component id, "
            "child, child item, child part, ingredient, komponente",
            quantity="quantity, qty, quantity per, qty per, quantity per parent, qty per parent, "
            "qty per assembly, usage, menge",
        ),
        by_key(parent="item, product, finished good", component="part, material"),
        required=["parent", "component", "quantity"],
    )

    @property
    def names(self) -> set[str]:
        return {*self._names("parent", repeats=True), *self._names("component")}

    def components(self, items: Collection[str], demands_unit: Unit) -> dict[str, dict[str, float]]:
        """Rows for the same pair add up, with a note, as they do in a bill with several positions."""
        self._require_one_unit_each(demands_unit)
        found: dict[str, dict[str, float]] = {}
        names = self._names("parent", repeats=True), self._names("component")
        for at, (parent, component, quantity) in enumerate(
            zip(*names, self._numbers("quantity"), strict=True)
        ):
            for column, name in (("parent", parent), ("component", component)):
                if name not in items:
                    raise self._error(
                        column, at, f"{name} is not an item; give it its costs, and a demand of 0"
                    )
            if component in (own := found.setdefault(parent, {})):
                note(f"{self.table.name}: {parent} has {component} in several rows, which are added up")
            own[component] = own.get(component, 0.0) + float(quantity)
        return found

    def _figure_in(self, cell: str) -> str:
        return with_its_measure(cell)[0]

    def _require_one_unit_each(self, demands_unit: Unit) -> None:
        """A quantity such as "0.5 kg" is not converted, so that must be the unit of its component."""
        units: dict[str, Unit] = {}
        cells = self._body.columns[self._header.columns["quantity"]]
        for at, (name, cell) in enumerate(zip(self._names("component"), cells, strict=True)):
            if (unit := with_its_measure(cell)[1]) == NO_UNIT:
                continue
            own = units.setdefault(name, unit if demands_unit.dimension in (None, "unit") else demands_unit)
            if (own.dimension, own.size * own.above) != (unit.dimension, unit.size):
                raise self._error("quantity", at, f"{name} is counted in another unit; give it in that")
            note(f"{self.table.name}: {cell.strip()!r} is taken to be in the unit that {name} is counted in")

    @classmethod
    def _is_plain(cls, table: Table, titles: Collection[str]) -> bool:
        names = set(map(cls.TITLES.names.get, map(key, titles)))
        return not names.isdisjoint(("parent", "component")) or bool(cls._NAMES.search(table.sheet or ""))
