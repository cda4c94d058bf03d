"""Rows of text cells, from a delimited file or from a sheet."""

import datetime
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...base.errors import InputError
from .bulk import Parser
from .unknown import why_unknown

Column: TypeAlias = Any  # cells as text, or an array of numbers that are already read and checked
Row: TypeAlias = tuple[int, list[str]]  # its number, as a spreadsheet counts, and its cells

_TOTALS = re.compile(
    r"((grand|sub)[- ]?)?(totals?|totale|totaal|summe|gesamt|gesamtsumme|somme|suma)\W*"
    r"|average|avg|mean|annual|(sub)?total\W.*|.*\stotal",
    re.IGNORECASE,
)
_WORD, _LABELLED, _FIGURE = map(re.compile, (r"[^\W\d]{2,}", r"[^\d:]+:", r"[\W\d]+"))


class Text(str):
    """A cell that knows more than its text."""

    merged = ""  # the range, such as D2:D3, whose first cell this repeats


class Stored(Text):
    """A number that was held as a number, so that no decimal mark is in question."""


class Formatted(Stored):
    """One whose format shows a unit beside it. Under a percent sign, the number is the share itself."""

    unit: str
    divisor: float  # how many of the number make one of that unit


class Covered(str):
    """A cell under a merged one. It is empty among titles, and among data it is what the range shows."""

    top: int  # the range's first row
    shown: Text


class Block(NamedTuple):
    """Rows held by column, which is how a long table is read quickly."""

    numbers: Sequence[int]
    columns: Sequence[Column]
    overlong: Sequence[Row] = ()  # those that have further cells

    @classmethod
    def of(cls, rows: Sequence[Row], width: int) -> "Block":
        columns = [[cells[index] for _, cells in rows] for index in range(width)]
        return cls([number for number, _ in rows], columns, [row for row in rows if len(row[1]) > width])

    @classmethod
    def joined(cls, blocks: Sequence["Block"]) -> "Block":
        if len(blocks) == 1:
            return blocks[0]
        numbers, columns, overlong = zip(*blocks, strict=True)
        return cls(
            [*chain(*numbers)],
            list(map(_joined, zip(*columns, strict=True))),
            [*chain(*overlong)],
        )

    def part(self, start: int, stop: int) -> "Block":
        numbers = self.numbers[start:stop]
        overlong = [row for row in self.overlong if row[0] in numbers]
        return Block(numbers, [column[start:stop] for column in self.columns], overlong)

    def taken(self, indices: list[int]) -> "Block":
        numbers = [self.numbers[index] for index in indices]
        columns = [
            column[indices] if isinstance(column, np.ndarray) else [column[index] for index in indices]
            for column in self.columns
        ]
        kept = set(numbers) if self.overlong else ()
        return Block(numbers, columns, [row for row in self.overlong if row[0] in kept])

    def rows(self) -> Iterator[Row]:
        return zip(self.numbers, map(list, zip(*map(_cells, self.columns), strict=True)), strict=True)


def _cells(column: Column) -> Sequence[str]:
    return list(map(Stored, column.tolist())) if isinstance(column, np.ndarray) else column


def _joined(parts: Sequence[Column]) -> Column:
    if all(isinstance(part, np.ndarray) for part in parts):
        return np.concatenate(parts)
    return [*chain(*map(_cells, parts))]


@dataclass(frozen=True)
class Table:
    name: str
    chunks: Callable[[Parser | None], Iterator[Block | list[Row]]]  # starts afresh at each call
    delimiter: str | None = None
    sheet: str | None = None

    def rows(self) -> Iterator[Row]:
        return chain.from_iterable(map(filled_rows, self.chunks(None)))

    def error(self, row: int, column: str, fault: str) -> InputError:
        return InputError(f"{self.name}, row {row}, column {column}: {fault}")


def cell_text(value: Any) -> str:
    """For a value from a workbook or a DataFrame."""
    if type(value) in (int, float):
        return Stored(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else str(value)


def filled_rows(chunk: Block | list[Row]) -> Iterator[Row]:
    rows = chunk.rows() if isinstance(chunk, Block) else chunk
    return (row for row in rows if re.search(r"[^\s\x1a\ufeff]", "".join(row[1])))


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def key(title: str) -> str:
    """A title without its case, spacing, punctuation, or unit in brackets."""
    bare = re.sub(r"\((?!sd\))[^()]*\)|\[[^\[\]]*\]", "", title.casefold())
    return re.sub(r"[\W_]+", "", bare)


def names_totals(text: str) -> bool:
    return len(text) < 80 and bool(_TOTALS.fullmatch(text.strip()))


def is_remark(cells: list[str]) -> bool:
    """A comment or a footnote: a sentence, in a row that holds no number."""
    filled = filter(None, map(str.strip, cells))
    first = next(filled)
    if first.startswith("#") and not why_unknown(first):
        return first.startswith("# ") or not any(filled)
    is_sentence = len(_WORD.findall(first)) > 2 or _LABELLED.match(first)
    return bool(is_sentence) and not any(map(_FIGURE.fullmatch, filled))
