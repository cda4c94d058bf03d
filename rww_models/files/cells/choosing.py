"""Opens a file's tables, and picks the one that is meant."""

from collections.abc import Callable

from ...base.errors import note
from ..dialect import Dialect
from ..source import Source
from .delimited import delimited_table
from .frame import frame_table
from .table import Table, key
from .workbook import workbook_tables


def tables_in(source: Source, dialect: Dialect) -> list[Table]:
    if source.frame is not None:
        return [frame_table(source)]
    return workbook_tables(source, dialect.sheet) if source.is_workbook else [delimited_table(source)]


def choose(source: Source, tables: list[Table], sheet: str | None, fit: Callable[[Table], int]) -> Table:
    """The named sheet, or the one that fits best. If all score 0, the first, whose reader will say why."""
    if not tables:
        raise source.error("the workbook has no visible sheet")
    names = ", ".join(repr(table.sheet) for table in tables)
    if sheet is not None and source.is_workbook:
        named = [table for table in tables if table.sheet == sheet]
        named += (table for table in tables if key(table.sheet or "") == key(sheet))
        if not named:
            raise source.error(f"there is no sheet {sheet!r}; the sheets are {names}")
        return named[0]
    scores = list(map(fit, tables)) if len(tables) > 1 else [1]
    fitting = [table for table, score in zip(tables, scores, strict=True) if score == max(scores) > 0]
    if len(fitting) > 1:
        names = " and ".join(repr(table.sheet) for table in fitting)
        raise source.error(f"the sheets {names} would all do; choose one with --sheet")
    return (fitting or tables)[0]


def only_one(source: Source, tables: list[Table], fit: Callable[[Table], int]) -> Table:
    """For a file that is given for one table."""
    chosen = choose(source, tables, None, fit)
    note_unused(source, [table for table in tables if table is not chosen])
    return chosen


def note_unused(source: Source, tables: list[Table], remedy: str = "") -> None:
    if names := [repr(table.sheet) for table in tables if next(table.rows(), None)]:
        which = "are the sheets" if len(names) > 1 else "is the sheet"
        note(f"{source.path}: not used {which} {', '.join(names)}{remedy}")
