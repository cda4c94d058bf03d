"""A table's header, and the rows of data below it."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Self

from ...base.errors import InputError, note, recount
from ..cells.bulk import Parser
from ..cells.numerals import looks_numeric
from ..cells.table import (
    Block,
    Covered,
    Row,
    Table,
    column_letters,
    filled_rows,
    is_remark,
    key,
    names_totals,
)
from ..cells.unknown import unknown_among
from ..dialect import Dialect

HEADER_SEARCH_ROWS = 100
_LABELS_REMEMBERED = 10_000


@dataclass(frozen=True)
class Header:
    table: Table
    row: int
    titles: Sequence[str]
    columns: dict[str, int]  # by our name for them
    units: Sequence[str] = ()  # from a row of their own
    per_item: frozenset[str] = frozenset()  # columns that an item has once, and that are repeated here
    labels: Mapping[str, int] = field(default_factory=dict)  # columns that only describe an item
    has_offers: bool = False  # then an item's rows may come once for each of its suppliers

    @property
    def is_wide(self) -> bool:
        """Whether a row, as it was written, is a whole item."""
        return "item" in self.per_item

    def title(self, index: int) -> str:
        written = self.titles[index].strip() if index < len(self.titles) else ""
        return " ".join(written.split()) or column_letters(index)

    def unit(self, index: int) -> str:
        return self.units[index].strip() if index < len(self.units) else ""

    def title_and_unit(self, index: int) -> str:
        return f"{self.titles[index]} ({self.unit(index)})" if self.unit(index) else self.titles[index]

    def place_of(self, index: int) -> str:
        """The table in which a column was written."""
        return self.table.name

    def error(self, block: Block, at: int, index: int, fault: str) -> InputError:
        """Names a cell by where it was written."""
        return self.table.error(block.numbers[at], self.title(index), fault)

    def without(self, name: str) -> Self:
        columns = {own: index for own, index in self.columns.items() if own != name}
        return replace(self, columns=columns, per_item=self.per_item - {name})

    def unused(self) -> list[int]:
        used = {*self.columns.values(), *self.labels.values()}
        return [index for index in range(len(self.titles)) if index not in used]

    def note_unused(self, indices: Iterable[int], lacking: str = "") -> None:
        """A column of figures may hold a cost or a rule, and any may be what the table is `lacking`."""
        if not (titled := [index for index in indices if self.titles[index].strip()]):
            return
        text = f"not used are the columns {', '.join(repr(self.title(index)) for index in titled[:30])}"
        if lacking or any(looks_numeric(cells[i].rstrip("%")) for _, cells in self.top() for i in titled):
            note(f"{self.table.name}: {text}{lacking}")
        else:
            recount(self.table.name, text)

    def blocks(self, parser: Parser | None = None, *, quiet: bool = False) -> Iterator[Block]:
        """The data, as wide as the header. Totals and remarks are left out, with a note."""
        width, label = len(self.titles), self.columns.get("period", 0)
        ordinary: set[str] = set()  # a long table repeats its labels, and each needs only one look
        for chunk in self.table.chunks(parser):
            if (
                isinstance(chunk, Block)
                and len(chunk.columns) == width
                and self._is_all_data(chunk, ordinary)
            ):
                yield chunk
                continue
            rows = []
            for number, cells in filled_rows(chunk):
                cells = cells + [""] * (width - len(cells))
                if number <= self.row:
                    continue
                if cells[label] in ordinary or not (kind := self._other_than_data(cells)):
                    rows.append((number, self._unmerged(cells) if self.table.sheet else cells))
                    if len(ordinary) < _LABELS_REMEMBERED and cells[label].strip():
                        ordinary.add(cells[label])
                elif not quiet:
                    note(f"{self.table.name}: row {number} is left out, as it is {kind}")
            if rows:
                yield Block.of(rows, width)

    def narrowed(self, narrow: Callable[["Header"], "Header"]) -> "Header":
        """With some rows left out. A layout that joins rows leaves them out first."""
        return narrow(self)

    def top(self) -> list[Row]:
        """The first rows of data."""
        rows = chain.from_iterable(block.rows() for block in self.blocks(quiet=True))
        return list(islice(rows, HEADER_SEARCH_ROWS))

    def body(self) -> Block:
        if not (blocks := list(self.blocks())):
            raise self.no_rows()
        return Block.joined(blocks)

    def no_rows(self) -> InputError:
        return InputError(f"{self.table.name}: there are no rows under the header")

    def require_aligned(self, block: Block) -> None:
        """A number such as 1,200 without quotes moves every later cell to the right."""
        width = len(self.titles)
        for number, cells in block.overlong if self.table.delimiter else ():
            shifted = width - 1 not in self.columns.values() and looks_numeric(cells[width - 1])
            if shifted or "".join(cells[width:]).strip():
                fault = f"there are more cells than titles; quote any cell with a {self.table.delimiter!r}"
                raise self.table.error(number, column_letters(width), fault)

    def require_known(self, block: Block, indices: Iterable[int]) -> None:
        """For columns of names and labels, where any text would pass."""
        for index in indices:
            for at, fault in unknown_among(block.columns[index]):
                raise self.error(block, at, index, fault)

    def _unmerged(self, cells: list[str]) -> list[str]:
        return [cell.shown if isinstance(cell, Covered) and cell.top > self.row else cell for cell in cells]

    def _is_all_data(self, block: Block, ordinary: set[str]) -> bool:
        if "period" in self.columns:
            return ordinary.issuperset(block.columns[self.columns["period"]])
        if all(isinstance(column, list) for column in block.columns):
            return False
        # Every row has its numbers. One without an item may still hold totals.
        names = block.columns[self.columns["item"]] if "item" in self.columns else []
        return all(name.strip() and not name.startswith("# ") for name in names)

    def _other_than_data(self, cells: list[str]) -> str | None:
        label = cells[index := self.columns.get("period", 0)].strip()
        if label[:1].isdigit() and not names_totals(label):
            return None
        item = None if "period" in self.columns else self.columns.get("item")  # whose name may end in "Total"
        if (item is None or not cells[item].strip()) and names_totals(
            label or next((cell for cell in cells if cell.strip()), "")
        ):
            return "a row of totals"
        if cells == self.titles:
            return "the header again"
        return "a remark" if is_remark(cells[index:] if label else cells) else None


def top_rows(table: Table) -> list[Row]:
    return list(islice(table.rows(), HEADER_SEARCH_ROWS))


def misspelling(header: Header, name: str, cutoff: float = 0.6) -> int | None:
    """The unused column whose title comes closest to `name`."""
    titles = {key(header.titles[index])[:40]: index for index in header.unused()}
    return next((titles[close] for close in difflib.get_close_matches(key(name), titles, 1, cutoff)), None)


def titles_in(table: Table) -> set[str]:
    """The `key` of each cell that may be a title."""
    return {key(cell) for _, cells in top_rows(table) for cell in cells}


def spare_columns(header: Header, dialect: Dialect) -> list[int]:
    """Those with a title, of which the user has said nothing."""
    settled = {"", *map(key, dialect.ignore), *(key(condition.title) for condition in dialect.conditions)}
    return [index for index in header.unused() if key(header.titles[index]) not in settled]


def read_as(header: Header, dialect: Dialect, is_plain: Callable[[str, str], bool]) -> dict[str, str]:
    """By table: the columns that were found by a title that is not plain, given their name and title."""
    found: dict[str, list[str]] = {}
    for name, index in sorted({**header.columns, **header.labels}.items(), key=lambda pair: pair[1]):
        if name not in dialect.columns and not is_plain(name, title := header.titles[index]):
            told = f"{header.title(index)!r}" + f" as {name}" * (key(title) != key(name))
            found.setdefault(header.place_of(index), []).append(told)
    return {place: ", ".join(titles) for place, titles in found.items()}
