"""Finds a table's header, and the rows of data below it."""

import difflib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile, islice

from ...errors import InputError, note
from .numerals import looks_numeric
from .table import Row, Table, column_letters, is_remark, key, names_totals

HEADER_SEARCH_ROWS = 100
_LABELS_REMEMBERED = 10_000


@dataclass(frozen=True)
class Header:
    table: Table
    row: int
    titles: Sequence[str]
    columns: dict[str, int]  # by our name for them

    def title(self, index: int) -> str:
        written = self.titles[index].strip() if index < len(self.titles) else ""
        return " ".join(written.split()) or column_letters(index)

    def unused(self) -> list[int]:
        return [i for i in range(len(self.titles)) if i not in self.columns.values()]

    def body(self, *, quiet: bool = False) -> Iterator[Row]:
        """The rows of data, none shorter than the header. Totals and remarks are left out, with a note."""
        width, label = len(self.titles), self.columns.get("period", 0)
        ordinary: set[str] = set()  # a long table repeats its labels, and each needs only one look
        for row in dropwhile(lambda row: row[0] <= self.row, self.table.rows()):
            cells = row[1]
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            if cells[label] not in ordinary:
                if kind := self._other_than_data(cells):
                    if not quiet:
                        note(f"{self.table.name}: row {row[0]} is left out, as it is {kind}")
                    continue
                if cells[label].strip() and len(ordinary) < _LABELS_REMEMBERED:
                    ordinary.add(cells[label])
            yield row

    def require_aligned(self, rows: Sequence[Row]) -> None:
        """A number such as 1,200 without quotes moves every later cell to the right."""
        width = len(self.titles)
        for number, cells in rows if self.table.delimiter else ():
            if len(cells) > width and (
                "".join(cells[width:]).strip()
                or (width - 1 in self.unused() and looks_numeric(cells[width - 1]))
            ):
                fault = f"there are more cells than titles; quote any cell with a {self.table.delimiter!r}"
                raise self.table.error(number, column_letters(width), fault)

    def _other_than_data(self, cells: list[str]) -> str | None:
        label = cells[self.columns.get("period", 0)].strip()
        if label[:1].isdigit() and not names_totals(label):
            return None
        is_item = "period" not in self.columns and "item" in self.columns  # whose name may end in "Total"
        if not is_item and names_totals(label or next((cell for cell in cells if cell.strip()), "")):
            return "a row of totals"
        if cells == self.titles:
            return "the header again"
        return "a remark" if "".join(cells).strip() and is_remark(cells) else None


def find_header(table: Table, names: Mapping[str, str], required: Collection[str]) -> Header:
    """The first row with the required columns. `names` gives our name for the `key` of each known title."""
    closest = Header(table, 0, [], {})
    for number, cells in islice(table.rows(), HEADER_SEARCH_ROWS):
        found = [(names[key(cell)], index) for index, cell in enumerate(cells) if key(cell) in names]
        header = Header(table, number, list(cells), dict(found))
        if all(name in header.columns for name in required):
            for name, index in found:
                if header.columns[name] != index:
                    fault = f"column {column_letters(index)} is {name} too; delete or rename one"
                    raise table.error(number, column_letters(header.columns[name]), fault)
            return header
        closest = max(closest, header, key=lambda header: len(header.columns))
    missing = next(name for name in required if name not in closest.columns)
    place = f"{table.name}, row {closest.row}" if closest.row else table.name
    close = misspelling(closest, missing)
    title = "TITLE" if close is None else repr(closest.title(close))
    raise InputError(f"{place}: there is no {missing} column; name yours with --column {missing}={title}")


def misspelling(header: Header, name: str, cutoff: float = 0.6) -> int | None:
    """The unused column whose title comes closest to `name`."""
    titles = {key(header.titles[index])[:40]: index for index in header.unused()}
    return next((titles[close] for close in difflib.get_close_matches(key(name), titles, 1, cutoff)), None)
