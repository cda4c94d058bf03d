"""The one reader of side tables. Each kind is a subclass that declares its columns and uses its rows."""

import re
from collections.abc import Callable, Collection, Hashable, Mapping
from functools import cached_property
from itertools import chain, pairwise
from typing import ClassVar

from ...base.errors import InputError, listed, note, recount
from ..cells.names import Names
from ..cells.table import Table, is_remark, key
from ..cells.units import bare_key, unit_in
from ..dialect import Condition, Dialect
from ..layouts.titled_columns import titled_columns
from ..layouts.titles import Titles, by_key
from ..tidy.filtering import column_of, passes
from ..tidy.header import read_as, spare_columns, titles_in
from ..tidy.periods import PERIOD_TITLES
from .addressing import dialect_for
from .cells import SideCells
from .columns import QUALIFIERS
from .plan_units import PlanUnits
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
    MAY_BE_SEVERAL: ClassVar = False  # of a workbook's sheets
    LOOKS_LIKE_DEMAND: ClassVar = False  # then a sheet is one only if another has the demand

    def __init__(self, table: Table, dialect: Dialect) -> None:
        self.written_titles = titles_in(table)
        self._by_name = dialect_for(self.NAME, dialect, lambda *_: False)
        own = dialect_for(self.NAME, dialect, self._is_meant)
        super().__init__(titled_columns(table, self._titles(own)), own)
        self.plan_days: Callable[[], Days | None] = lambda: None
        self.plan_units = PlanUnits()
        self._by_item: dict[str, list[Row]] = {}

    @classmethod
    def what(cls) -> str:
        return cls.NAME.replace("_", " ")

    @property
    def may_be_this_kind(self) -> bool:
        return not self.lacking

    def fit(self) -> int:
        """For a sheet that may be of this kind: 0 if it may be something else too, and more if not."""
        raise NotImplementedError

    @property
    def lacking(self) -> list[tuple[str, ...]]:
        return [names for names in self.REQUIRED if self.columns.keys().isdisjoint(names)]

    @property
    def spare_columns(self) -> list[int]:
        return spare_columns(self.header, self.dialect)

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
        for name in self.dialect.columns.keys() - self.columns.keys():
            raise InputError(f"{self.place}: it has no column {self.dialect.columns[name]!r} to be {name}")
        self.header.require_aligned(body := self.header.body())
        rows = [Row(self, number, cells) for number, cells in body.rows()]
        self._require_all(rows)
        rows = [row for row in rows if "".join(row.cells).strip("-–— ")]  # a rule, or a row of no units
        if not rows:
            raise self.header.no_rows()
        self._repeat_names(rows)
        return rows

    @property
    def repeats_names(self) -> bool:
        """As merged cells and pivot tables leave them."""
        return True

    @cached_property
    def rows(self) -> list[Row]:
        """Those that count."""
        rows = self._chosen(self.all_rows)
        self._account_for_columns(rows)
        if dead := {row.number: text for row in rows if _NOT_IN_FORCE.fullmatch(text := row.text("status"))}:
            statuses = listed(dict.fromkeys(dead.values()))
            note(f"{self.place}: left out for the status {statuses}: row {listed(dead)}")
            rows = [row for row in rows if row.number not in dead]
        if rows and not self.columns.keys().isdisjoint(("valid_from", "valid_to")):
            return valid_rows(rows, self.plan_days(), self.subject_of)
        return rows

    def share_out(self, items: Collection[str]) -> None:
        """For a table by item: gives each its rows. The one problem of a file without items is named ""."""
        names = Names(items)
        for row in self.rows:
            if not (name := row.cell("item").strip()) and "item" in self.columns:
                raise row.error("item", "the first row has no name")
            self._by_item.setdefault(names.find(name) or name, []).append(row)
        if list(items) == [""] and self._by_item:
            if len(self._by_item) > 1:
                raise InputError(f"{self.place}: it has rows for several items, and the problem names none")
            self._by_item = {"": self._by_item.popitem()[1]}
        elif idle := [item for item in self._by_item if item and item not in items]:
            note(f"{self.place}: not used are the rows of {listed(idle)}, which the plan has no item for")

    def rows_of(self, item: str) -> list[Row]:
        """A table that names no items is for each."""
        return self._by_item.get(item) or self._by_item.get("") or []

    def subject_of(self, row: Row) -> Hashable:
        return tuple(row.text(column).casefold() for column in self.SUBJECT)

    def _is_meant(self, option: str, name: str, title: str) -> bool:
        """A title to be ignored is for another table, if this one cannot do without it."""
        if option == "unit":
            return name in self.COLUMNS and self.COLUMNS[name].holds_figures
        if option == "ignore":
            titles = self._titles(Dialect())
            return key(title) in self.written_titles and titles.found_in([title]).keys().isdisjoint(
                chain(*self.REQUIRED)
            )
        return key(title) in self.written_titles and (option == "where" or name in self.COLUMNS)

    def _chosen(self, rows: list[Row]) -> list[Row]:
        """A condition that names no table, and that no row meets, is taken to be for another."""
        by_column: dict[int, list[Condition]] = {}
        for condition in self.dialect.conditions:
            by_column.setdefault(column_of(self.header, condition), []).append(condition)
        for index, conditions in by_column.items():
            kept, title = (
                [row for row in rows if passes(row.cells[index], conditions)],
                self.header.title(index),
            )
            if kept or not set(conditions).isdisjoint(self._by_name.conditions):
                recount(self.place, f"--where keeps {len(kept):,} of {len(rows):,} rows by their {title}")
                rows = kept
            else:
                remedy = f"--where {self.NAME}.TITLE=VALUE is for this table alone"
                note(f"{self.place}: --where is not applied, as no row has such a {title}; {remedy}")
        return rows

    def _titles(self, dialect: Dialect) -> Titles:
        def loose_name(known: Mapping[str, str], title: str) -> str | None:
            name = known.get(bare_key(title))
            return known.get(key(title)) or (
                name if name and self.COLUMNS[name].suits(unit_in(title)) else None
            )

        free = {name: column for name, column in self.COLUMNS.items() if name not in dialect.columns}
        plain = by_key(**{name: f"{name}, {column.titles}" for name, column in free.items()})
        usual = by_key(**{name: f"{name}, {column.usual}" for name, column in free.items()})
        plain |= {key(title): name for name, title in dialect.columns.items()}
        return Titles(plain, usual, ignored=frozenset(map(key, dialect.ignore)), loose_name=loose_name)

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
        for read in read_as(header, self.dialect, lambda name, title: key(name) == key(title)).values():
            recount(self.place, f"it reads {read}")
        header.note_unused(spare)

    def _refusal(self, name: str, title: str) -> str:
        remedy = f"apply it to the rows yourself, or give --ignore {title!r} if it changes nothing"
        if name in self.COLUMNS.keys() - self.columns.keys():
            remedy = f"if it is {name}, say so with --column {self.NAME}.{name}={title!r}; or {remedy}"
        return (
            f"this may change what a row means, and is not understood in a table of {self.what()}; {remedy}"
        )
