"""Past costs as a file: long series, or a table with one cycle a row."""

from collections.abc import Hashable
from contextlib import suppress
from datetime import date
from functools import cache, cached_property, partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, TypeAlias
from warnings import catch_warnings

import numpy as np

from ..base.errors import InputError, blaming, note
from ..estimation.cycles import LEAST_CYCLES
from ..estimation.reshaping import from_date, one_series
from ..estimation.series import LEAST_PRICES
from ..periods.dates import read_date
from ..periods.timeline import Timeline
from .cells.choosing import choose, tables_in
from .cells.numerals import Cell, Numerals, is_gap, looks_numeric
from .cells.table import Formatted, Table, key
from .cells.units import bare_key
from .dialect import Dialect
from .layouts.history import PriceSheet, Series, price_sheet
from .layouts.series_names import called, choice_among, own_name
from .source import Readable, Source
from .tidy.header import top_rows
from .tidy.periods import read_periods

if TYPE_CHECKING:
    import pandas as pd

History: TypeAlias = "pd.Series[float] | pd.DataFrame"

# Among a market's figures, in order of preference.
_PRICE_TITLES = ("close", "closingprice", "closelast", "adjclose", "settle", "settlement", "last", "value")


def read_history(
    path: Readable,
    *,
    column: str | None = None,
    dialect: Dialect | None = None,
    as_series: bool = False,
    since: str | int | date | None = None,
) -> History:
    """Read past costs from CSV, TSV, xlsx or xls, oldest first, with NaN for each missing value.

    Args:
        path: The file, or a DataFrame.
        column: The title or name of the series, where the file has several.
        dialect: Settles what the file leaves open.
        as_series: Read a table of cycles, such as years by months, as one series.
        since: Leave out what is earlier than this date.

    Returns:
        A `Series` for one long series, or a `DataFrame` with one row a cycle. `estimate` takes either.
    """
    dialect = dialect or Dialect()
    file = HistoryFile("unit_cost", path, dialect, as_series=as_series, since=since)
    return file.series(column or dialect.columns.get("history"))


class HistoryFile:
    """Each series is read when it is first asked for."""

    def __init__(
        self, field: str, path: Readable, dialect: Dialect, *, as_series: bool, since: object
    ) -> None:
        self._source = Source(path, dialect.encoding)
        self._source.require_few_rows()
        self.name = str(self._source.path)
        self._dialect = dialect
        self._as_series = as_series
        self._since = since
        self._titles = [key(field), "price" if field == "unit_cost" else key(field)[:-4]]
        tables = tables_in(self._source, dialect)
        tables = [table for table in tables if len(tables) == 1 or not _is_for_another(table)] or tables
        self._tables = [table for table in tables if table.sheet == dialect.sheet] or tables
        self._opened = cache(partial(price_sheet, conditions=dialect.conditions))
        self._read: dict[str | None, History] = {}
        self._timelines: dict[int, Timeline] = {}

    @cached_property
    def is_one_unnamed_series(self) -> bool:
        sheet = self._sheet(None) if len(self._sheets) == 1 else None
        if sheet is None or sheet.cycle:
            return sheet is not None
        return len(sheet.series) == 1 and bare_key(sheet.series[0].names[0]) in (
            *self._titles,
            *_PRICE_TITLES,
        )

    def series(self, name: str | None) -> History:
        if name not in self._read:
            sheet = self._sheet(name)
            history = self._values(sheet, chosen := self._choose(sheet, name))
            with blaming(sheet.table.name):
                history = one_series(history) if self._as_series else history
                history = (
                    history
                    if self._since is None
                    else from_date(history, self._since, self._dialect.date_order)
                )
            place = (
                f"{sheet.table.name} ({own_name(chosen[0], sheet.series)})"
                if name and len(chosen) == 1
                else sheet.table.name
            )
            history.attrs.update(file=place, unit=self._unit(chosen))
            self._read[name] = history
        return self._read[name]

    @cached_property
    def _sheets(self) -> dict[Table, PriceSheet]:
        """Those that may be meant. Only the one that is then read has its notes given."""
        if len(self._tables) == 1:
            return {table: self._opened(table) for table in self._tables}
        sheets = {}
        for table in self._tables:
            with suppress(InputError), catch_warnings(action="ignore"):
                sheets[table] = price_sheet(table, self._dialect.conditions)
        return {table: sheet for table, sheet in sheets.items() if _holds_a_history(sheet)} or sheets

    def _sheet(self, name: str | None) -> PriceSheet:
        """The sheet that has the named series, or else one that is named for the cost."""
        words = [*([key(name)] if name else self._titles), "history"]

        def fit(table: Table) -> int:
            if (sheet := self._sheets.get(table)) is None:
                return 0
            named = [word in key(table.sheet or "") for word in words]
            has_it = name is not None and bool(called(sheet.series, name))
            return 1 + 8 * has_it + (len(words) - named.index(True) if any(named) else 0)

        return self._opened(choose(self._source, self._tables, None, fit))

    def _choose(self, sheet: PriceSheet, name: str | None) -> list[Series]:
        """One for a series, and several for a table of cycles."""
        among = sheet.series if name is None else called(sheet.series, name)
        for title in (*self._titles, *_PRICE_TITLES) if len(among) > 1 else ():
            if titled := [series for series in among if title in map(bare_key, series.names)]:
                if len(titled) == 1 and title in _PRICE_TITLES:
                    note(
                        f"{sheet.table.name}: the prices are taken from {own_name(titled[0], sheet.series)!r}"
                    )
                among = titled
                break
        if name is None and len(among) > 1 and sheet.cycle:
            if sheet.unused:
                note(f"{sheet.table.name}: not used are the columns {', '.join(map(repr, sheet.unused))}")
            return sheet.cycle
        if len(among) == 1:
            return among
        if not sheet.series:
            raise InputError(f"{sheet.table.name}: there is no column of prices beside the dates")
        choice = choice_among(among or sheet.series, sheet.series, None if among else name)
        fault = (
            f"there is no one series {name!r}" if name else "it is not plain which series holds the prices"
        )
        raise InputError(f"{sheet.table.name}: {fault}; {choice}")

    def _values(self, sheet: PriceSheet, chosen: list[Series]) -> History:
        import pandas as pd

        table, labels, count = sheet.table, chosen[0].labels, len(chosen[0].cells)
        rows = labels.rows if labels else range(1, count + 1)
        numerals = Numerals(
            table, self._dialect.decimal, lambda: chain(*(map(Cell, rows, s.cells) for s in chosen))
        )
        timeline = Timeline(range(1, count + 1))
        if labels is not None:
            if id(labels) not in self._timelines:
                self._timelines[id(labels)] = read_periods(
                    table, labels.error, rows, labels.texts, self._dialect, is_plan=False
                )
            timeline = self._timelines[id(labels)]
        if timeline.positions is None:
            note(f"{table.name} has no dates, so its first row is taken as the oldest")
        order = timeline.order()
        index: list[Hashable] = [timeline.labels[i] for i in order]
        values = np.column_stack(
            [numerals.read(series.cells, series.error, gaps=is_gap) for series in chosen]
        )
        frame = pd.DataFrame(values[order], index, [series.names[0] for series in chosen])
        if len(chosen) == 1:
            return frame.iloc[:, 0]
        return (
            frame.T if all(read_date(title, "ymd") and len(title) == 4 for title in frame.columns) else frame
        )

    def _unit(self, chosen: list[Series]) -> str:
        if (stated := (self._dialect.units or {}).get("history")) is not None:
            return f"({stated})"
        shown: Any = next((cell for cell in chosen[0].cells if isinstance(cell, Formatted)), None)
        names = chosen[0].names if len(chosen) == 1 else []
        marked = [
            f"({name})" if "/" in name else name for name in names if any(map(name.__contains__, "(/[%"))
        ]
        return " ".join([*(marked or names[:1]), *([f"({shown.unit})"] if shown else [])])


def _holds_a_history(sheet: PriceSheet) -> bool:
    """A sheet of contents has a few numbers and dates too."""
    least = LEAST_CYCLES if sheet.cycle else LEAST_PRICES
    prices = (islice(filter(looks_numeric, series.cells), least) for series in sheet.series)
    return any(len(list(own)) == least for own in prices)


def _is_for_another(table: Table) -> bool:
    """The workbook may hold the plan, its items, resources and covariances too."""
    rows = [set(map(key, cells)) for _, cells in top_rows(table)]
    is_plan = any("setupcost" in row and not row.isdisjoint(("demand", "item", "sku")) for row in rows)
    is_plan |= any({"resource", "capacity"} <= row for row in rows)
    return "cov" in key(table.sheet or "") or key(table.sheet or "") in ("demand", "forecast") or is_plan
