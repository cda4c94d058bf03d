"""The one reader of side tables. Each kind is a subclass that declares its columns and uses its rows."""

import re
from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

from ...base.errors import InputError, listed, note
from ..cells.table import Table, is_remark, key
from ..cells.units import bare_key, unit_in
from ..dialect import Dialect
from ..layouts.titled_columns import titled_columns
from ..layouts.titles import Titles, by_key
from ..tidy.periods import PERIOD_TITLES
from .cells import SideCells
from .columns import QUALIFIERS
from .row import Row
from .validity import Days, valid_rows

_NOT_IN_FORCE = re.compile(
    r"(?i)cancel(l?ed)?|void(ed)?|rejected|deleted|closed|completed?|done|(fully )?(received|delivered)"
    r"|obsolete|inactive|expired|blocked|draft|rfq( sent)?|proposed|planned|storniert|erledigt"
)


class SideTable(SideCells):
    """Making one only finds its titles, so that a sheet can be tried as each kind."""

    REQUIRED: ClassVar[tuple[tuple[str, ...], ...]]  # one column of each
    SUBJECT: ClassVar[tuple[str, ...]]  # what a row is about. An empty cell in the first is the one above

    def __init__(self, table: Table, dialect: Dialect) -> None:
        super().__init__(titled_columns(table, self._titles()), dialect)
        self.plan_days: Callable[[], Days | None] = lambda: None

    @classmethod
    def what(cls) -> str:
        return cls.NAME.replace("_", " ")

    def fit(self) -> int:
        """For a sheet with the required columns: 0 if it may be something else, and more if not."""
        raise NotImplementedError

    @property
    def lacking(self) -> list[tuple[str, ...]]:
        return [names for names in self.REQUIRED if self.columns.keys().isdisjoint(names)]

    @property
    def spare_columns(self) -> list[int]:
        return [index for index in self.header.unused() if key(self.header.titles[index])]

    def take_as(self, column: str, index: int) -> None:
        """For one that is known by its cells. The rows must not be in use yet."""
        note(f"{self.place}: by its cells, the column {self.header.title(index)!r} is read as {column}")
        self.columns[column] = index
        self._repeat_names(self.all_rows)

    @property
    def has_periods(self) -> bool:
        return any(
            key(self.header.titles[index]) in ("period", *PERIOD_TITLES) for index in self.header.unused()
        )

    @cached_property
    def all_rows(self) -> list[Row]:
        for names in self.lacking:
            remedy = f"name yours with --column {names[0]}=TITLE"
            raise InputError(
                f"{self.place}: a table of {self.what()} needs a column {' or '.join(names)}; {remedy}"
            )
        self.header.require_aligned(body := self.header.body())
        rows = [Row(self, number, cells) for number, cells in body.rows()]
        self._require_all(rows)
        self._repeat_names(rows)
        return rows

    @property
    def repeats_names(self) -> bool:
        """As merged cells and pivot tables leave them."""
        return True

    @cached_property
    def rows(self) -> list[Row]:
        """Those that count."""
        rows = self.all_rows
        self._account_for_columns(rows)
        if dead := {row.number: text for row in rows if _NOT_IN_FORCE.fullmatch(text := row.text("status"))}:
            statuses = listed(dict.fromkeys(dead.values()))
            note(f"{self.place}: left out for the status {statuses}: row {listed(dead)}")
            rows = [row for row in rows if row.number not in dead]
        if rows and not self.columns.keys().isdisjoint(("valid_from", "valid_to")):
            return valid_rows(rows, self.plan_days(), self.subject_of)
        return rows

    def subject_of(self, row: Row) -> Hashable:
        return tuple(row.text(column).casefold() for column in self.SUBJECT)

    def _titles(self) -> Titles:
        def loose_name(known: Mapping[str, str], title: str) -> str | None:
            name = known.get(bare_key(title))
            return known.get(key(title)) or (
                name if name and self.COLUMNS[name].suits(unit_in(title)) else None
            )

        plain = by_key(**{name: f"{name}, {column.titles}" for name, column in self.COLUMNS.items()})
        usual = by_key(**{name: f"{name}, {column.usual}" for name, column in self.COLUMNS.items()})
        return Titles(plain, usual, loose_name=loose_name)

    def _repeat_names(self, rows: list[Row]) -> None:
        if self.repeats_names and (index := self.columns.get(self.SUBJECT[0])) is not None:
            for above, row in pairwise(rows):
                row.cells[index] = row.cells[index] if row.cells[index].strip() else above.cells[index]

    def _require_all(self, rows: list[Row]) -> None:
        """A long name without a figure passes for a remark, and to leave it out would change the plan."""
        read = {row.number for row in rows}
        for number, cells in self.header.table.rows():
            is_row = sum(bool(cell.strip()) for cell in cells) > 1 and is_remark(cells)
            if number > self.header.row and number not in read and is_row and not cells[0].startswith("#"):
                raise InputError(f"{self.place}, row {number}: it has no figure")

    def _account_for_columns(self, rows: list[Row]) -> None:
        header, spare = self.header, self.spare_columns
        for index in spare:
            title = header.title(index)
            for name, qualifier in QUALIFIERS.items():
                if qualifier.may_be(
                    name, title, is_found=name in self.columns
                ) and not qualifier.changes_nothing({row.cells[index].strip() for row in rows}):
                    raise header.table.error(header.row, title, self._refusal(name, title))
        header.note_unused(spare)

    def _refusal(self, name: str, title: str) -> str:
        remedy = f"apply it to the rows yourself, or give --ignore {title!r} if it changes nothing"
        if name in self.COLUMNS.keys() - self.columns.keys():
            remedy = f"if it is {name}, say so with --column {self.NAME}.{name}={title!r}; or {remedy}"
        return (
            f"this may change what a row means, and is not understood in a table of {self.what()}; {remedy}"
        )
