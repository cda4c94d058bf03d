"""Past costs as a file: one long series, or a table with one cycle a row."""

from collections.abc import Hashable
from itertools import chain
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..base.frozen import Floats
from ..errors import note
from ..periods.dates import read_date
from ..periods.timeline import Timeline
from .cells.choosing import tables_in
from .cells.numerals import Cell, Numerals
from .cells.table import key
from .dialect import Dialect
from .layouts.history import history_header, history_sheet, price_columns
from .source import Readable, Source
from .tidy.periods import read_periods

if TYPE_CHECKING:
    import pandas as pd

    History: TypeAlias = pd.Series[float] | pd.DataFrame


def read_history(path: Readable, *, column: str | None = None, dialect: Dialect | None = None) -> "History":
    """Read past costs from CSV, TSV or xlsx, oldest first, with NaN for each missing value.

    Args:
        path: The file.
        column: The title of the series, where the file has several.
        dialect: Settles what the file leaves open.

    Returns:
        A `Series` for one long series, or a `DataFrame` with one row a cycle. `estimate` takes either.
    """
    return history_of("unit_cost", path, column, dialect or Dialect())


def history_of(field: str, path: Readable, column: str | None, dialect: Dialect) -> "History":
    import pandas as pd

    source = Source(path, dialect.encoding)
    source.require_few_rows()
    tables = tables_in(source, dialect)
    titles = [key(column)] if column else [key(field), "price" if field == "unit_cost" else key(field)[:-4]]
    header = history_header(history_sheet(source, tables, dialect.sheet, [*titles, "history"]))
    table, body = header.table, header.body()
    header.require_aligned(body)
    numbers, columns, _ = body
    chosen = price_columns(header, body, titles, column)
    numerals = Numerals(
        table, dialect.decimal, lambda: chain(*(map(Cell, numbers, columns[i]) for i in chosen))
    )

    def prices(index: int) -> Floats:
        return numerals.read(
            columns[index], lambda at, fault: table.error(numbers[at], header.title(index), fault), gaps=True
        )

    timeline = Timeline(range(1, len(numbers) + 1))
    if (index := header.columns.get("period")) is not None:
        timeline = read_periods(table, header.title(index), numbers, columns[index], dialect, is_plan=False)
    if timeline.positions is None:
        note(f"{table.name} has no dates, so its first row is taken as the oldest")
    order = timeline.order()
    labels: list[Hashable] = [timeline.labels[i] for i in order]
    frame = pd.DataFrame(
        np.column_stack([prices(i) for i in chosen])[order], labels, list(map(header.title, chosen))
    )
    if len(chosen) == 1:
        history: History = frame.iloc[:, 0]
    else:
        history = (
            frame.T if all(read_date(title, "ymd") and len(title) == 4 for title in frame.columns) else frame
        )
    history.attrs["file"] = table.name
    return history
