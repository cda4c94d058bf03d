"""A row of a side table: its names, its figures with their units, and its dates."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ...base.errors import InputError
from ...periods.dates import Date
from ..cells.numerals import is_missing
from ..cells.units import Unit, currency_named, measure_named, merged, ratio_in, shown_unit, with_its_measure
from ..cells.unknown import why_unknown
from .cells import SideCells

_Verdict = TypeVar("_Verdict")


class Amount(NamedTuple):
    figure: float
    unit: Unit


class Row(NamedTuple):
    """A cell is read when it is asked for, so that a fault in a row that is left out does no harm."""

    table: SideCells
    number: int
    cells: list[str]

    def error(self, column: str, fault: str) -> InputError:
        return self.table.error(self.number, column, fault)

    def cell(self, column: str) -> str:
        """Empty if the table has no such column."""
        cell = self.cells[self.table.columns[column]] if column in self.table.columns else ""
        if fault := why_unknown(cell):
            raise self.error(column, fault)
        return cell

    def text(self, column: str) -> str:
        """Empty for a mark such as NULL."""
        return "" if is_missing(cell := self.cell(column)) else cell.strip()

    def name(self, column: str) -> str:
        if not (name := self.cell(column).strip()):
            raise self.error(column, "the name is missing")
        return name

    def amount(self, column: str, unit_column: str = "unit", *, signed: bool = False) -> Amount:
        """The unit is what the title, the cell, and the columns of units and currencies say together."""
        table, cell, kind = self.table, self.cell(column), self.table.COLUMNS[column].kind
        table.numerals.currency = None  # each item may have its own
        (figure,) = table.numerals.read(
            [table.numeral_in(column, cell)], lambda _, fault: self.error(column, fault), signed=signed
        )
        unit, shown = table.units[column], shown_unit(cell, with_its_measure(cell)[1])
        if column in table.stated_units:
            return Amount(float(figure), unit._replace(share=unit.share and (shown.share or unit.share)))
        further = [Unit(currency=currency_named(table.numerals.currency or ""))]
        if kind in ("price", "money"):
            further.append(Unit(currency=currency_named(self.text("currency"))))
        # A price by the kilogram may well be for an order in boxes.
        is_measured = kind == "quantity" or (kind == "price" and unit.dimension in (None, "unit"))
        if is_measured and (measure := self.text(unit_column)):
            if kind == "quantity" and ratio_in(measure)[1].time and "period" in table.COLUMNS:
                measure = re.split("/| per ", measure)[0]  # its table checks the length of time
            further.append(measure_named(measure))
        for each in (*further, shown):
            if (both := merged(unit, each)) is None:
                fault = "its title, its cell and its row do not give one unit"
                raise self.error(column, f"{fault}; settle it with --unit {table.NAME}.{column}=UNIT")
            unit = both
        return Amount(float(figure), unit)

    def share(self, column: str) -> Amount:
        """As a fraction. Its unit tells whether it was written as a percentage."""
        figure, unit = self.amount(column)
        if unit._replace(share=0.0) != Unit():
            raise self.error(column, f"a {column} must be a share, such as 7% or 0.07")
        return Amount(round(figure * (unit.share or 1), 15), unit)

    def by_date(self, column: str, judge: Callable[[Date], _Verdict]) -> _Verdict:
        """A date that can be read in two ways is refused only if that matters."""
        if not (dates := self.table.dates_in(text := self.text(column))):
            raise self.error(column, f"{text!r} is not a date" if text else "the date is missing")
        verdicts = {judge(date): date for date in dates}
        if len(verdicts) > 1:
            one, other, *_ = verdicts.values()
            raise self.error(column, f"{text!r} may be {one} or {other}; settle it with --date-order")
        return next(iter(verdicts))
