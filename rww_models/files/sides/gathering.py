"""Finds the side tables, each in a file of its own or among the sheets of the plan's workbook."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TypeVar
from warnings import catch_warnings

from ...base.errors import InputError, listed, recount
from ..cells.choosing import only_one, tables_in
from ..cells.table import Table, key
from ..dialect import Dialect
from ..source import Readable, Source
from ..tidy.header import titles_in
from .addressing import address, dialect_for
from .bill import Bill
from .open_orders import OpenOrders
from .price_breaks import PriceBreaks
from .resources import Resources
from .suppliers import Suppliers
from .table import SideTable
from .validity import Days

KINDS: tuple[type[SideTable], ...] = Bill, OpenOrders, PriceBreaks, Suppliers, Resources
RULE_TABLES: dict[str, type[SideTable]] = {"discounts": PriceBreaks, "receipts": OpenOrders}  # by item
_SHARED_COLUMNS = ("item", "period", "supplier", "unit", "currency")  # which the demand may have too
_Kind = TypeVar("_Kind", bound=SideTable)


class SideTables:
    """`files` goes by a kind's name, and takes the place of its sheets. A None there leaves the kind out.

    Attributes:
        other_sheets: Those that are no side table.
    """

    def __init__(
        self,
        files: Mapping[str, "Readable | None"],
        sheets: list[Table],
        dialect: Dialect,
        has_demand: Callable[[Table], bool],
    ) -> None:
        self._dialect = dialect
        self._tables: list[SideTable] = []
        free = [
            table
            for table in sheets
            if len(sheets) > 1 and key(table.sheet or "") != key(dialect.sheet or "")
        ]
        claimed: list[Table] = []
        for kind in KINDS:
            fitting = _best_fitting(kind, [table for table in free if table not in claimed], dialect)
            rest = [table for table in sheets if table not in (*claimed, *fitting)]
            if fitting and kind.LOOKS_LIKE_DEMAND and not (dialect.sheet or any(map(has_demand, rest))):
                fitting = []
            claimed += fitting
            if kind.NAME not in files:
                self._tables += _from_sheets(kind, fitting, dialect)
            elif (path := files[kind.NAME]) is not None:
                self._tables.append(_from_file(kind, path, dialect))
        self.other_sheets = [table for table in sheets if table not in claimed] or sheets
        self._sheet_names = {key(table.sheet or "") for table in claimed}
        self._require_known_columns()

    def all(self, kind: type[_Kind]) -> list[_Kind]:
        return [table for table in self._tables if isinstance(table, kind)]

    def one(self, kind: type[_Kind]) -> _Kind | None:
        return next(iter(self.all(kind)), None)

    @property
    def sheets(self) -> list[Table]:
        return [table.header.table for table in self._tables]

    def date_by(self, plan_days: Callable[[], Days | None]) -> None:
        for table in self._tables:
            table.plan_days = plan_days

    def demands_dialect(self) -> Dialect:
        """Without what only the side tables can mean."""

        def is_meant(option: str, name: str, title: str) -> bool:
            if option == "unit":
                return not any(name in table.stated_units for table in self._tables)
            if option == "ignore" and key(title) in self._sheet_names:
                return False
            if not any(key(title) in table.written_titles for table in self._tables):
                return True
            if option == "column" and not any(name in table.dialect.columns for table in self._tables):
                return True
            is_shared = option != "column" or name in _SHARED_COLUMNS
            return is_shared and any(key(title) in titles_in(table) for table in self.other_sheets)

        return dialect_for("demand", self._dialect, is_meant)

    def _require_known_columns(self) -> None:
        dialect = self._dialect
        units = dialect.units or {}
        for text in (*dialect.columns, *units, *dialect.where, *dialect.ignore):
            named, column = address(text)
            kinds = {table.NAME: table for table in self._tables if named in (None, table.NAME)}
            if named and named not in ("demand", *kinds):
                raise InputError(f"{text} is for a table of {named.replace('_', ' ')}, and there is none")
            if named in kinds and text in {*dialect.columns, *units} and column not in kinds[named].COLUMNS:
                raise InputError(
                    f"{column!r} is not one of the columns of {named}: {', '.join(kinds[named].COLUMNS)}"
                )
            if (
                text in units
                and len(both := [name for name, table in kinds.items() if column in table.columns]) > 1
            ):
                raise InputError(
                    f"{listed(both)} have a {column}; say which is meant, as in --unit {both[0]}.{text}="
                )


def _from_file(kind: type[SideTable], path: Readable, dialect: Dialect) -> SideTable:
    source = Source(path, dialect.encoding)
    source.require_few_rows()
    tables = tables_in(source, Dialect())
    return kind(only_one(source, tables, lambda table: 1 + _fit(kind, table, dialect)), dialect)


def _best_fitting(kind: type[SideTable], sheets: list[Table], dialect: Dialect) -> list[Table]:
    fits = [_fit(kind, table, dialect) for table in sheets]
    return [table for table, fit in zip(sheets, fits, strict=True) if fit == max(fits) > 0]


def _from_sheets(kind: type[SideTable], sheets: list[Table], dialect: Dialect) -> list[SideTable]:
    wanted = [table for table in sheets if key(table.sheet or "") not in map(key, dialect.ignore)]
    if len(wanted) > 1 and not kind.MAY_BE_SEVERAL:
        raise InputError(
            f"{wanted[0].name}: {wanted[1].sheet!r} has {kind.what()} too; leave one out with --ignore"
        )
    for table in wanted:
        recount(table.name, f"it is read as {kind.what()}")
    return [kind(table, dialect) for table in wanted]


def _fit(kind: type[SideTable], table: Table, dialect: Dialect) -> int:
    """−1 without the required columns."""
    with suppress(InputError), catch_warnings(action="ignore"):
        side = kind(table, dialect)
        return side.fit() if side.may_be_this_kind else -1
    return -1
