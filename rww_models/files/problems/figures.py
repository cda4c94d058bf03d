"""The numbers in an item's rows, in the plan's units."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError, note, recount
from ...base.frozen import Floats
from ...periods.frequency import Frequency
from ..cells.bulk import Parser
from ..cells.numerals import Cell, Numerals, is_missing, is_not_available, looks_numeric
from ..cells.table import Block, Column, Formatted
from ..cells.units import (
    NO_UNIT,
    STATED_SHARE,
    Unit,
    clock_unit_in,
    merged,
    shown_unit,
    unit_in,
    with_its_measure,
)
from ..cells.unknown import why_unknown
from ..conversions import QUANTITIES, Basis, Conversion, UnitFault, basis_of, conversions
from ..dialect import Dialect
from ..layouts.titles import BY_PERIOD, TEXT_COLUMNS
from ..tidy.header import Header

_NOT_FIGURES = (*TEXT_COLUMNS, "year", "day")
_COUNTED_ONCE = ("demand", "receipts", "initial_stock")
_DURATIONS = ("lead_time", "lead_time_sd", "shelf_life")
_LETTER = re.compile(r"[^\W\d_]")
_SYMBOLS = {"demand": "d", "setup_cost": "k"}  # as textbooks write them: no days, and no thousands


class Measured(NamedTuple):
    values: dict[str, Floats]  # by row, with NaN for an empty cell
    shares: set[str]  # the columns that hold shares
    basis: Basis
    lead_days: str  # the kind of day, if the lead time is not yet in periods


class Figures:
    def __init__(self, header: Header, dialect: Dialect) -> None:
        self._header, self._stated = header, dialect.units or {}
        self._indices = {name: index for name, index in header.columns.items() if name not in _NOT_FIGURES}
        self._numerals = Numerals(header.table, dialect.decimal, self._cells)
        self._units = {name: self._titled_unit(name, index) for name, index in self._indices.items()}
        self._known: dict[object, tuple[dict[str, Conversion], Basis]] = {}

    def read(self, block: Block, length: Frequency | None, *, are_lines: bool) -> Measured:
        """Order lines may be returns."""
        self._numerals.currency = None  # each item may have its own
        values, units = {}, self._units
        for name, index in self._indices.items():
            if isinstance(cells := block.columns[index], np.ndarray):
                values[name] = cells
                continue
            if (unit := self._cells_unit(name, block)) is not None:
                units = units | {name: unit}
            values[name] = self.numbers(name, block, gaps=True, signed=are_lines and name == "demand")
            if name in _COUNTED_ONCE and self._header.table.sheet:
                self._require_unmerged(name, block)
            if (are_lines or name not in BY_PERIOD) and np.isnan(values[name]).any():
                self._note_marks(index, cells)
        kind = length, None if units is self._units else tuple(units.values())
        if kind not in self._known:
            self._known[kind] = self._conversions(block, units, length)
        found, basis = self._known[kind]
        for name, (factor, is_share, *_) in found.items():
            if is_share and not name.endswith("_sd"):
                self._require_plausible_rate(name, block, values[name], units[name])
            values[name] = values[name] * factor
            if name == "lead_time" and not np.nansum(values.get("lead_time_sd", 0)):
                values[name] = np.ceil(values[name] - 1e-9) + 0.0
            elif name == "shelf_life":
                values[name] = np.where(values[name] > 0, np.floor(values[name] + 1e-9).clip(1), values[name])
        shares = {name for name, each in found.items() if each.is_share}
        return Measured(values, shares, basis, found.get("lead_time", Conversion()).counts)

    def numbers(self, name: str, block: Block, *, gaps: bool = False, signed: bool = False) -> Floats:
        """As they are written."""
        cells = block.columns[index := self._indices[name]]
        if not isinstance(cells, np.ndarray) and "%" in "".join(cells):
            cells = [cell.strip().removesuffix("%") if "%" in cell else cell for cell in cells]
        if _has_words(name, cells):
            cells = [with_its_measure(cell)[0] for cell in cells]
        error = partial(self._error, block, index)
        signed = signed or name in ("unit_cost", "price_today", "initial_stock")
        return self._numerals.read(cells, error, gaps=is_missing if gaps else None, signed=signed)

    @property
    def currency(self) -> str:
        """What the cells that were last read show."""
        return self._numerals.currency or ""

    @property
    def bulk_parser(self) -> Parser:
        header, numerals = self._header, self._numerals
        numeric = {index: name in BY_PERIOD for name, index in self._indices.items()}
        return Parser(
            header.table.delimiter or ",", len(header.titles), numeric, lambda: numerals.has_decimal_point
        )

    def _require_unmerged(self, name: str, block: Block) -> None:
        """A price holds for each of its merged cells, but a quantity may be their total."""
        cells = block.columns[index := self._indices[name]]
        for at, cell in enumerate(cells[:1] if name == "initial_stock" else cells):
            if merged := getattr(cell, "merged", ""):
                fault = f"the cells {merged} are merged, and {cell} may be for each of them or for all"
                raise self._error(block, index, at, f"{fault}; unmerge them, and give each its own quantity")

    def _note_marks(self, index: int, cells: list[str]) -> None:
        for mark in filter(is_not_available, dict.fromkeys(cells)):
            place = f"{self._header.place_of(index)}, column {self._header.title(index)}"
            note(f"{place}: {mark.strip()!r} is taken to mean that there is none, as an empty cell does")

    def _titled_unit(self, name: str, index: int) -> Unit:
        title = f"({self._stated[name]})" if name in self._stated else self._header.title_and_unit(index)
        may_be_least = "(min)" in title.lower() and name not in self._stated
        if name in _DURATIONS and not may_be_least and (clock := clock_unit_in(title)):
            return clock
        if name in self._stated:
            return unit_in(title)
        header = self._header
        symbol = rf"[(\[]\s*([a-z]_\S*?|{_SYMBOLS.get(name, '')})\s*[)\]]"
        unit = unit_in(re.sub(symbol, "", title, flags=re.IGNORECASE))
        if name == "holding_cost" and unit.time and not unit.share and STATED_SHARE.search(title):
            fault = (
                f"its figures may be for a {unit.time} or for a period; say "
                "which, as in --unit 'holding_cost=per period'"
            )
            raise header.table.error(header.row, header.title(index), fault)
        return unit

    def _cells_unit(self, name: str, block: Block) -> Unit | None:
        """The column's unit with what the cells show of it. None if they add nothing."""
        cells = block.columns[index := self._indices[name]]
        typed = self._typed_unit(name, block)
        is_formatted = not self._header.table.delimiter and Formatted in map(type, cells)
        if "%" not in "".join(cells) and not is_formatted and typed == NO_UNIT:
            return None
        shown = {
            at: shown_unit(cell, typed)
            for at, cell in enumerate(cells)
            if not (is_missing(cell) or why_unknown(cell))
        }
        if name in self._stated:
            shown = {at: Unit(unit.share if self._units[name].share else 0.0) for at, unit in shown.items()}
        # A currency that some cells show and others do not changes no figure.
        first = max(shown.values(), key=lambda unit: unit.currency is not None, default=NO_UNIT)
        for at, unit in shown.items():
            if unit not in (first, first._replace(currency=None)):
                raise self._error(block, index, at, "its unit is not that of the item's other cells")
        if (both := merged(self._units[name], first)) is None:
            fault = f"its format and its title give different units; settle it with --unit {name}=UNIT"
            raise self._error(block, index, min(shown), fault)
        return both

    def _typed_unit(self, name: str, block: Block) -> Unit:
        """The first that is typed after a figure, as in "50 kg". It holds for the item's bare figures too."""
        cells = block.columns[index := self._indices[name]]
        for at, cell in enumerate(cells if _has_words(name, cells) else ()):
            if (unit := with_its_measure(cell)[1]) != NO_UNIT:
                if any(map(looks_numeric, cells)):
                    place = f"{self._header.place_of(index)}, column {self._header.title(index)}"
                    note(f"{place}: figures without a unit are taken to be in that of {cells[at].strip()!r}")
                return unit
        return NO_UNIT

    def _conversions(
        self, block: Block, units: dict[str, Unit], length: Frequency | None
    ) -> tuple[dict[str, Conversion], Basis]:
        try:
            found = conversions(units, length)
        except UnitFault as fault:
            raise self._error(block, self._indices[fault.name], 0, str(fault)) from None
        for name, each in found.items():
            if each.remark:
                title = self._header.title(index := self._indices[name])
                recount(self._header.place_of(index), f"by its unit, {title!r} is {each.remark}")
        return found, basis_of(units)

    def _require_plausible_rate(self, name: str, block: Block, written: Floats, unit: Unit) -> None:
        """0.24 under a percent sign, or 24 without one, is more likely a slip than a yearly rate."""
        if name in self._stated or unit.time not in (None, "year") or unit.share == 1:
            return
        has_sign = "%" in "".join(map(str, block.columns[self._indices[name]]))
        odd = ((written > 0) & (written < 1) & (not has_sign)) if unit.share else written > 1
        if odd.any():
            at = int(odd.argmax())
            fault = (
                f"{written[at]:g} may be a share or a percentage; give the yearly share with --holding-rate"
            )
            raise self._error(block, self._indices[name], at, f"{fault}, or --unit '{name}=% per year'")

    def _error(self, block: Block, index: int, at: int, fault: str) -> InputError:
        return self._header.error(block, at, index, fault)

    def _cells(self) -> Iterator[Cell]:
        indices = self._indices.values()
        for block in self._header.blocks(quiet=True):
            if any(re.search("[.,]", "".join(block.columns[index])) for index in indices):
                yield from (Cell(number, cells[index]) for number, cells in block.rows() for index in indices)


def _has_words(name: str, cells: Column) -> bool:
    return name in QUANTITIES and not isinstance(cells, np.ndarray) and bool(_LETTER.search("".join(cells)))
