"""What a side table's cells share: their columns' units, a decimal mark, and an order of day and month."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import ClassVar, get_args

from ...base.errors import InputError
from ...periods.dates import Date, DateOrder, read_date, serial_date
from ..cells.numerals import Cell, Numerals
from ..cells.units import Unit, ratio_in, unit_in, with_its_measure
from ..dialect import Dialect
from ..tidy.header import Header
from .columns import Column


class SideCells:
    NAME: ClassVar[str]  # of the table's argument, and before a column's name in an option
    COLUMNS: ClassVar[Mapping[str, Column]]

    def __init__(self, header: Header, dialect: Dialect) -> None:
        self.header, self.columns, self.place, self.dialect = (
            header,
            header.columns,
            header.table.name,
            dialect,
        )
        self.stated_units = dialect.units or {}

    def error(self, row: int, column: str, fault: str) -> InputError:
        return self.header.table.error(row, self.header.title(self.columns[column]), fault)

    @cached_property
    def units(self) -> dict[str, Unit]:
        """By their titles. For a quantity, what it is for is not part of this."""
        return {
            name: ratio_in(self.title_of(name))[0]
            if self.COLUMNS[name].kind == "quantity"
            else unit_in(self.title_of(name))
            for name in self.columns
        }

    def title_of(self, column: str) -> str:
        """With its unit, which the user may have stated."""
        if column in self.stated_units:
            return f"({self.stated_units[column]})"
        return self.header.title_and_unit(self.columns[column])

    def numeral_in(self, column: str, cell: str) -> str:
        return cell.strip().removesuffix("%") if "%" in cell else with_its_measure(cell)[0]

    @cached_property
    def numerals(self) -> Numerals:
        def cells() -> Iterator[Cell]:
            for name, row, cell in self._cells():
                if self.COLUMNS[name].holds_figures:
                    yield Cell(row, self.numeral_in(name, cell))

        return Numerals(self.header.table, self.dialect.decimal, cells)

    def dates_in(self, text: str) -> list[Date]:
        """Each that the text may be."""
        dates = [read_date(text, order) for order in self._date_orders]
        if re.fullmatch(r"[0-9]{5}(\.[0-9]*)?", text):
            dates = [serial_date(int(text[:5]))]
        return list(filter(None, dict.fromkeys(dates)))

    @cached_property
    def _date_orders(self) -> list[DateOrder]:
        texts = {cell.strip() for name, _, cell in self._cells() if self.COLUMNS[name].kind == "date"}
        counts = {order: sum(bool(read_date(text, order)) for text in texts) for order in get_args(DateOrder)}
        fitting = [order for order, count in counts.items() if count == max(counts.values())]
        return [order for order in fitting if order == self.dialect.date_order] or fitting

    def _cells(self) -> Iterator[tuple[str, int, str]]:
        for block in self.header.blocks(quiet=True):
            for row, cells in block.rows():
                yield from ((name, row, cells[index]) for name, index in self.columns.items())
