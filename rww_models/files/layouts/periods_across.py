"""A column for each period. A row is an item with its demand, or one quantity of an item."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice, repeat

import numpy as np

from ...base.errors import InputError, note
from ...periods.dates import is_date
from ..cells.bulk import Parser
from ..cells.numerals import looks_numeric
from ..cells.table import Block, Column, Row, Table, column_letters, key, names_totals
from ..tidy.filtering import filtered
from ..tidy.header import Header, top_rows
from ..tidy.periods import PERIOD_TITLES
from .period_titles import PeriodTitles, period_kind, period_titles
from .titled_columns import one_column_each, with_units_row
from .titles import TEXT_COLUMNS, Titles

_MOST_QUANTITIES = 1000


def periods_across(table: Table, titles: Titles) -> Header | None:
    top = top_rows(table)
    if (found := period_titles(top)) is None or not _heads_columns(found, top, titles):
        return None
    (number, cells), below = top[found.at], top[found.at + 1 :]
    lead = [index for index in range(len(cells)) if index not in found.labels]
    names = [cells[index] for index in lead]
    conditions = [each for each in titles.conditions if key(each.title) in map(key, names)]
    chosen = filtered(Header(table, number, list(cells), {}), conditions)
    top_chosen = chosen.top() if conditions else below
    which = next((i for i in lead if "demand" in titles.found_in(_column(top_chosen, i))), None)
    named = one_column_each(table, number, [cells[i] * (i != which) for i in lead], titles, is_item_row=True)
    columns = {name: at for name, at in named.items() if name not in ("demand", "period")}
    if "item" not in titles.found_in(names):
        before = min(found.labels) if which is None else which
        columns.pop("item", None)
        taken = {*columns.values(), named.get("demand")}
        free = [
            at
            for at, i in enumerate(lead)
            if i < before and at not in taken and not titles.ignores(names[at])
        ]
        if free := [at for at in free if "".join(_column(below, lead[at])).strip()]:
            # Whatever its title, the items are named by the first column that tells them apart.
            columns["item"] = max(
                free, key=lambda at: (bool(names[at].strip()), len(_column(below, lead[at])))
            )

    written = Header(table, number, list(cells), {"item": lead[columns["item"]]} if "item" in columns else {})
    written = with_units_row(written, below)
    for index in (index for at, index in enumerate(lead) if at not in {*named.values(), *columns.values()}):
        if _may_be_a_period(cells[index], index, found, which, titles) and any(
            map(looks_numeric, _column(below, index))
        ):
            fault = (
                "it has figures, and stands with the periods; title it like "
                "them, or leave it out with --ignore"
            )
            raise table.error(number, written.title(index), fault)
    quantities = (
        {"demand": "demand"} if which is None else _quantities(filtered(written, conditions), which, titles)
    )
    per_item = frozenset(columns.keys() - quantities.keys())
    corner = "period" if which is None or key(cells[which]) not in PERIOD_TITLES else cells[which]
    columns |= {name: len(lead) + at for at, name in enumerate(["period", *quantities])}
    return _Across(
        table,
        number,
        [*(cells[index] * (index != which) for index in lead), corner, *quantities.values()],
        columns,
        units=[written.unit(index) for index in lead],
        per_item=per_item,
        written=written,
        lead=lead,
        periods=found.labels,
        which=which,
    )


def _heads_columns(found: PeriodTitles, top: Sequence[Row], titles: Titles) -> bool:
    """Numbers in a row of data, or in the titles of stores beside a column of dates, are no periods."""
    cells, below = top[found.at][1], top[found.at + 1 :]
    ours = titles.found_in(cells)
    has_periods = "period" in ours or any(key(cell) in PERIOD_TITLES for cell in cells)
    if "demand" in ours and (has_periods or "item" not in ours or found.kind[0] == "#"):
        return False
    if found.kind[0] != "#" or "demand" in titles.found_in([cell for _, row in below for cell in row[:3]]):
        return True
    if has_periods or not below or is_date(below[0][1][0]) or (min(found.labels) == 0 and "item" not in ours):
        return False
    return not any(looks_numeric(cell) for index, cell in enumerate(cells) if index not in found.labels)


def _may_be_a_period(title: str, index: int, found: PeriodTitles, which: int | None, titles: Titles) -> bool:
    """Leaving such a column out would lose demand."""
    if not {index - 1, index + 1} & found.labels.keys() or titles.ignores(title) or names_totals(title):
        return False
    if period_kind(title.strip()):  # a quarter or a half-year beside months
        return False
    is_between = min(found.labels) < index < max(found.labels)
    return is_between or which is not None or not title.strip() or any(map(str.isdigit, title))


def _column(rows: Sequence[Row], index: int) -> list[str]:
    return list({cells[index]: None for _, cells in rows if index < len(cells)})


def _quantities(written: Header, which: int, titles: Titles) -> dict[str, str]:
    """Our name for each kind of row, with its title. The others are left out."""
    kinds: dict[str, None] = {}
    for block in written.blocks(quiet=True):
        kinds |= dict.fromkeys(map(str.strip, block.columns[which]))
        if len(kinds) > _MOST_QUANTITIES:
            raise written.table.error(written.row, written.title(which), "it names too many kinds of row")
    names = list(kinds)
    known: dict[str, str] = {}
    for name, (first, *others) in titles.found_in(names).items():
        if others and name not in TEXT_COLUMNS:
            fault = f"{names[first]!r} and {names[others[0]]!r} are both {name}; leave one out with --ignore"
            raise written.table.error(written.row, written.title(which), fault)
        known |= {} if name in TEXT_COLUMNS else {name: names[first]}
    if unused := [name for name in names if name and name not in known.values()]:
        note(f"{written.table.name}: not used are the rows {', '.join(map(repr, unused[:20]))}")
    return known


@dataclass(frozen=True, kw_only=True)
class _Across(Header):
    """Its blocks have a last column beyond the titles: the row in which each quantity was written."""

    written: Header
    lead: list[int]
    periods: dict[int, str]  # by column
    which: int | None  # the column that says what a row holds

    def blocks(self, parser: Parser | None = None, *, quiet: bool = False) -> Iterator[Block]:
        if self.which is not None:
            return self._of_quantities(self.written.blocks(quiet=quiet), self.which)
        if parser is not None:
            numeric = {
                index: parser.numeric[at] for at, index in enumerate(self.lead) if at in parser.numeric
            }
            numeric |= dict.fromkeys(self.periods, True)
            parser = parser._replace(width=len(self.written.titles), numeric=numeric)
        return map(self._of_items, self.written.blocks(parser, quiet=quiet))

    def narrowed(self, narrow: Callable[[Header], Header]) -> Header:
        return narrow(self) if self.which is None else replace(self, written=narrow(self.written))

    def require_aligned(self, block: Block) -> None:
        self.written.require_aligned(block)

    def error(self, block: Block, at: int, index: int, fault: str) -> InputError:
        if index < len(self.lead):
            return self.table.error(block.numbers[at], self.written.title(self.lead[index]), fault)
        rows, label = block.columns[-1][at] or {}, block.columns[len(self.lead)][at]
        column = column_letters(next(i for i, own in self.periods.items() if own == label))
        row = self.row if index == len(self.lead) else rows.get(self.titles[index], block.numbers[at])
        return self.table.error(row, f"{column} ({label})", fault)

    def _of_items(self, block: Block) -> Block:
        def repeated(column: Column) -> Column:
            if isinstance(column, np.ndarray):
                return column.repeat(len(self.periods))
            return list(chain.from_iterable(map(repeat, column, repeat(len(self.periods)))))

        by_period = [block.columns[index] for index in self.periods]
        if isinstance(by_period[0], np.ndarray):
            demand: Column = np.column_stack(by_period).ravel()
        else:
            demand = list(chain.from_iterable(zip(*by_period, strict=True)))
        lead = [repeated(block.columns[index]) for index in self.lead]
        periods = list(self.periods.values()) * len(block.numbers)
        return Block(repeated(block.numbers), [*lead, periods, demand, [None] * len(demand)], block.overlong)

    def _of_quantities(self, blocks: Iterator[Block], which: int) -> Iterator[Block]:
        count = len(self.periods)
        wanted = self.titles[len(self.lead) + 1 :]
        item = self.written.columns.get("item")
        name = ""

        def owner(row: Row) -> str:
            nonlocal name
            return (name := "" if item is None else row[1][item].strip() or name)

        def aligned(block: Block) -> Iterator[Row]:
            self.require_aligned(block)
            return block.rows()

        for _, run in groupby(chain.from_iterable(map(aligned, blocks)), owner):
            rows = list(islice(run, _MOST_QUANTITIES + 1))
            by_kind: dict[str, Row] = {}
            for row in rows:
                if by_kind.setdefault(kind := row[1][which].strip(), row) is not row and kind in wanted:
                    raise self.table.error(row[0], self.written.title(which), f"{kind!r} is there twice")
            if (demand := self.titles[self.columns["demand"]]) not in by_kind:
                fault = f"there is no row {demand!r} with this one; keep each item's rows together"
                raise self.table.error(rows[0][0], self.written.title(which), fault)
            lead = (next((cells[i] for _, cells in rows if cells[i].strip()), "") for i in self.lead)
            figures = (
                [by_kind[kind][1][i] if kind in by_kind else "" for i in self.periods] for kind in wanted
            )
            places = {kind: row[0] for kind, row in by_kind.items()}
            columns = [*([cell] * count for cell in lead), list(self.periods.values()), *figures]
            yield Block([rows[0][0]] * count, [*columns, [places] * count])
