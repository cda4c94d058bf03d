"""Finds a kind of side table in a file of its own, or among the sheets of the plan's workbook."""

from contextlib import suppress
from typing import TypeVar
from warnings import catch_warnings

from ...base.errors import InputError, recount
from ..cells.choosing import only_one, tables_in
from ..cells.table import Table, key
from ..dialect import Dialect
from ..source import Readable, Source
from .table import SideTable

Kind = TypeVar("Kind", bound=SideTable)


def from_file(kind: type[Kind], path: Readable, dialect: Dialect) -> Kind:
    source = Source(path, dialect.encoding)
    source.require_few_rows()
    return kind(
        only_one(source, tables_in(source, Dialect()), lambda table: 1 + _fit(kind, table, dialect)), dialect
    )


def sheets_of_kind(kind: type[SideTable], sheets: list[Table], dialect: Dialect) -> list[Table]:
    """Those that fit best."""
    others = [
        table for table in sheets if len(sheets) > 1 and key(table.sheet or "") != key(dialect.sheet or "")
    ]
    fits = [_fit(kind, table, dialect) for table in others]
    return [table for table, fit in zip(others, fits, strict=True) if fit == max(fits) > 0]


def from_sheets(kind: type[Kind], sheets: list[Table], dialect: Dialect) -> Kind | None:
    wanted = [table for table in sheets if key(table.sheet or "") not in map(key, dialect.ignore)]
    for other in wanted[1:2]:
        raise InputError(
            f"{wanted[0].name}: {other.sheet!r} has {kind.what()} too; leave one out with --ignore"
        )
    for table in wanted:
        recount(table.name, f"it is read as {kind.what()}")
        return kind(table, dialect)
    return None


def _fit(kind: type[SideTable], table: Table, dialect: Dialect) -> int:
    """−1 without the required columns."""
    with suppress(InputError), catch_warnings(action="ignore"):
        side = kind(table, dialect)
        return -1 if side.lacking else side.fit()
    return -1
