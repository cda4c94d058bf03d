"""Reads a tidy table of demand and costs, which may have an item column."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...base.frozen import Floats
from ...errors import InputError, note
from ...periods.timeline import Timeline, read_timeline
from ..cells.bulk import parsed_columns
from ..cells.numerals import Cell, Numerals
from ..cells.table import Block, Column, key
from ..dialect import Dialect
from ..layouts.titles import BY_PERIOD, RULE_COLUMNS, SD_COLUMNS
from ..tidy.header import Header, misspelling
from ..tidy.periods import PERIOD_TITLES, read_periods
from .rule_columns import rule_in


class DemandTable:
    """Turns an item's rows into the keys of a JSON problem."""

    def __init__(self, header: Header, dialect: Dialect) -> None:
        self.header, self._dialect = header, dialect
        self._numeric = {name: header.columns[name] for name in BY_PERIOD if name in header.columns}
        self._rules = [name for name in RULE_COLUMNS if name in header.columns]
        self._numerals = Numerals(header.table, dialect.decimal, self._number_cells)
        self._timelines: dict[tuple[str, ...], Timeline] = {}
        if "period" not in header.columns and (index := self._period_column()) is not None:
            header.columns["period"] = index
        self._account_for_unused_columns()

    def read(self, block: Block) -> tuple[dict[str, Any], bool]:
        """Also tells whether the rows had to be put in order."""
        self.header.require_aligned(block)
        self._numerals.currency = None  # each item may have its own
        if self._ends_in_totals(block):
            note(f"{self.header.table.name}: row {block.numbers[-1]} is left out, as it is a row of totals")
            block = block.part(0, -1)
        timeline = self._timeline(block)
        values: dict[str, Any] = {name: self._numbers(name, block) for name in self._numeric}
        data: dict[str, Any] = {}
        reordered = timeline is not None and not timeline.is_in_order
        if timeline is not None:
            data["periods"] = timeline.labels
            if reordered:
                order = timeline.order()
                data["periods"] = [timeline.labels[index] for index in order]
                values = {name: column[order] for name, column in values.items()}
        for field, sd in SD_COLUMNS.items():
            if sd in values:
                values[field] = {"mean": values.get(field, 0), "sd": values.pop(sd)}
        if "initial_stock" in self.header.columns:
            data["initial_stock"] = self._initial_stock(block, timeline)
        for name in self._rules:
            if (rule := self._rule(name, block, timeline)) is not None:
                values[name] = rule
        return data | values, reordered

    def parse_in_bulk(self, text: str) -> list[Column] | None:
        header = self.header
        if "." in text and not self._numerals.has_decimal_point:
            return None
        return parsed_columns(text, header.table.delimiter or ",", len(header.titles), self._numeric.values())

    def _numbers(self, name: str, block: Block, *, gaps: bool = False) -> Floats:
        index = self.header.columns[name]
        return self._numerals.read(
            block.columns[index],
            lambda at, fault: self._error(block.numbers[at], name, fault),
            gaps=gaps,
            signed=name == "unit_cost",
        )

    def _timeline(self, block: Block) -> Timeline | None:
        if (index := self.header.columns.get("period")) is None:
            return None
        texts = tuple(block.columns[index])
        if (timeline := self._timelines.get(texts)) is None:
            table, title = self.header.table, self.header.title(index)
            timeline = read_periods(table, title, block.numbers, texts, self._dialect, is_plan=True)
            if not timeline.is_in_order:
                note(f"{table.name}: the rows are put in order of {title}; --as-written keeps their order")
            if len(self._timelines) > 100:
                self._timelines.clear()
            self._timelines[texts] = timeline
        return timeline

    def _initial_stock(self, block: Block, timeline: Timeline | None) -> float:
        values = np.nan_to_num(self._numbers("initial_stock", block, gaps=True))
        opening = float(values[timeline.order()[0] if timeline else 0])
        if (others := np.flatnonzero((values != 0) & (values != opening))).size:
            fault = "the initial stock belongs in the first period; leave the others empty"
            raise self._error(block.numbers[int(others[0])], "initial_stock", fault)
        return opening

    def _rule(self, name: str, block: Block, timeline: Timeline | None) -> Any:
        order = timeline.order() if timeline else range(len(block.numbers))
        cells = self._numbers(name, block, gaps=True)[list(order)]
        return rule_in(name, cells, lambda t, fault: self._error(block.numbers[order[t]], name, fault))

    def _ends_in_totals(self, block: Block) -> bool:
        """For totals under a label that we do not know, or none."""
        labels = block.columns[self.header.columns["period"]] if "period" in self.header.columns else None
        if (
            len(block.numbers) < 3
            or (labels and labels[-1][-1:].isdigit())
            or not self._sums_up("demand", block)
        ):
            return False
        if labels and labels[-1].strip().lower() in ("", "sum"):
            return True
        if labels and self._follow_on(labels[:-1]) and not self._follow_on(labels):
            return True
        if not self._dialect.as_written and self._sums_up("setup_cost", block):
            fault = "this looks like a row of totals; delete it, or --as-written keeps it as a period"
            raise self._error(block.numbers[-1], "demand", fault)
        return False

    def _sums_up(self, name: str, block: Block) -> bool:
        with suppress(InputError, KeyError):
            values = self._numbers(name, block)
            return int(np.count_nonzero(values)) > 2 and math.isclose(values[:-1].sum(), values[-1])
        return False

    def _follow_on(self, labels: Sequence[str]) -> bool:
        with suppress(InputError):
            return read_timeline(list(map(str.strip, labels)), self._dialect.date_order).positions is not None
        return False

    def _error(self, row: int, name: str, fault: str) -> InputError:
        return self.header.table.error(row, self.header.title(self.header.columns[name]), fault)

    def _number_cells(self) -> Iterator[Cell]:
        indices = [index for name, index in self.header.columns.items() if name not in ("item", "period")]
        for block in self.header.blocks(quiet=True):
            if any(re.search("[.,]", "".join(block.columns[index])) for index in indices):
                yield from (Cell(number, cells[index]) for number, cells in block.rows() for index in indices)

    def _period_column(self) -> int | None:
        """A column titled like a period, or else a first column of dates."""
        header, unused = self.header, self.header.unused()
        titled = [index for index in unused if key(header.titles[index]) in PERIOD_TITLES]
        dated = [index for index in titled if key(header.titles[index]) == "date"]
        if len(dated or titled) > 1:
            fault = (
                f"the periods may be here or in {header.title(titled[1])}; choose with --column period=TITLE"
            )
            raise header.table.error(header.row, header.title(titled[0]), fault)
        if titled:
            return (dated or titled)[0]
        top = next(header.blocks(quiet=True), Block.of([], len(header.titles)))
        first = next((index for index in unused if "".join(top.columns[index]).strip()), None)
        if first is None or first > header.columns["demand"]:
            return None
        with suppress(InputError):
            timeline = read_timeline(list(map(str.strip, top.columns[first])), self._dialect.date_order)
            if timeline.frequency is None and timeline.doubt is None:
                return None
        return first

    def _account_for_unused_columns(self) -> None:
        header = self.header
        for name in ("unit_cost", *SD_COLUMNS.values(), "initial_stock"):
            if name not in header.columns and (index := misspelling(header, name, 0.85)) is not None:
                title = header.title(index)
                fault = f"if this is {name}, say so with --column {name}={title!r}; if not, rename it"
                raise header.table.error(header.row, title, fault)
        for name in RULE_COLUMNS:  # a note, since a table with such a title was read before there were rules
            if name not in header.columns and (index := misspelling(header, name, 0.85)) is not None:
                note(f"{header.table.name}: if {header.title(index)!r} is {name}, say so with --column")
        if titles := [header.title(index) for index in header.unused() if header.titles[index].strip()]:
            zero = "" if "unit_cost" in header.columns else "; there is no unit_cost column"
            note(f"{header.table.name}: not used are the columns {', '.join(map(repr, titles))}{zero}")
