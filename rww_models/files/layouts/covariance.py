"""A covariance as a file or a sheet: a square of numbers, with or without period labels."""

from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...base import limits
from ...base.errors import InputError, blaming
from ...base.frozen import Floats
from ...periods.timeline import Timeline
from ..cells.choosing import choose, tables_in
from ..cells.numerals import Cell, Numerals, looks_numeric
from ..cells.table import Row, Table, column_letters, is_remark, key
from ..dialect import Dialect
from ..source import Readable, Source
from ..tidy.header import HEADER_SEARCH_ROWS
from ..tidy.periods import read_periods


class Covariance(NamedTuple):
    name: str
    matrix: Floats
    labels: list[str] | None

    def require_periods(self, periods: Sequence[Hashable], *, labelled: bool, reordered: bool) -> None:
        """`labelled` and `reordered` are said of the plan's rows."""
        size, ours = len(self.matrix), list(map(str, periods))
        if size != len(periods):
            raise InputError(f"the covariance is {size}×{size} for {len(periods)} periods")
        if not labelled or self.labels == ours:
            return
        counted = ([str(first + i) for i in range(size)] for first in (0, 1))
        if self.labels is not None and self.labels not in counted:
            found, wanted = next(pair for pair in zip(self.labels, ours, strict=True) if pair[0] != pair[1])
            raise InputError(f"the covariance is labelled {found!r} where period {wanted!r} is expected")
        if reordered:
            raise InputError("the plan's rows are not in order, so label the covariance with its periods")


def covariance_table(name: str, path: Readable, dialect: Dialect) -> Table:
    source = Source(path, dialect.encoding)
    source.require_small()
    tables = tables_in(source, dialect)
    fitting = [table for table in tables if holds_covariance(table, name)] or tables
    if len(fitting) > 1:
        raise source.error(f"name the sheet that holds the covariance {name}_cov")
    return choose(source, fitting, None, bool)


def holds_covariance(table: Table, name: str) -> bool:
    return key(table.sheet or "") in (
        stem + end for stem in (key(name), key(name)[:-4]) for end in ("cov", "covariance")
    )


def read_covariance(table: Table, dialect: Dialect) -> Covariance:
    spans = [_filled_span(cells) for _, cells in islice(table.rows(), HEADER_SEARCH_ROWS)]
    wide = [span for span in spans if len(span) > 1] or spans
    if not wide:
        raise InputError(f"{table.name}: the sheet is empty")
    left, right = min(span.start for span in wide), max(span.stop for span in wide)
    with blaming(table.name):
        limits.require_dense(right - left - 1, "the covariance")

    def rows() -> Iterator[Row]:
        for number, cells in table.rows():
            if len(span := _filled_span(cells)) >= min(2, right - left) and not (
                is_remark(cells) and len(span) < 3
            ):
                yield number, (cells + [""] * right)[left : max(right, span.stop)]

    count = sum(1 for _ in islice(rows(), right - left + 2))
    top_row, top = next(rows(), (0, [""]))
    has_both = count == right - left and not looks_numeric(top[0])
    has_header = has_both or count == right - left + 1
    has_index = has_both or count == right - left - 1
    size = right - left - has_index
    if count - has_header != size or not size:
        raise InputError(f"{table.name}: a covariance must be a square of numbers, with or without labels")

    def body() -> Iterator[Row]:
        return islice(rows(), has_header, None)

    numerals = Numerals(
        table,
        dialect.decimal,
        lambda: (Cell(number, text) for number, cells in body() for text in cells[has_index:]),
    )

    def error(number: int, at: int, fault: str) -> InputError:
        return table.error(number, column_letters(left + has_index + at), fault)

    matrix, numbers, index = np.empty((size, size)), [], []
    for row, (number, cells) in enumerate(body()):
        if len(cells) - has_index > size:
            raise table.error(number, column_letters(right), "the row is longer than the others")
        matrix[row] = numerals.read(
            cells[has_index:],
            partial(error, number),
        )
        numbers.append(number)
        index.append(cells[0])

    timelines = []
    if has_index:
        timelines.append(
            read_periods(
                table, lambda at, fault: error(numbers[at], -1, fault), numbers, index, dialect, is_plan=True
            )
        )
    if has_header:
        titles = top[has_index : has_index + size]
        timelines.append(
            read_periods(table, partial(error, top_row), [top_row] * size, titles, dialect, is_plan=True)
        )
    return _in_order(table, matrix, timelines)


def _in_order(table: Table, matrix: Floats, timelines: list[Timeline]) -> Covariance:
    if not timelines:
        return Covariance(table.name, matrix, None)
    down, across = ([str(line.labels[i]) for i in line.order()] for line in (timelines[0], timelines[-1]))
    if down != across:
        raise InputError(f"{table.name}: the rows and the columns must be labelled with the same periods")
    return Covariance(table.name, matrix[np.ix_(timelines[0].order(), timelines[-1].order())], down)


def _filled_span(cells: list[str]) -> range:
    filled = [index for index, cell in enumerate(cells) if cell.strip()]
    return range(filled[0], filled[-1] + 1) if filled else range(0)
