"""A sheet of resources: one row for each, or for each and every period, with its capacity."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ...base.errors import InputError
from ..cells.numerals import Cell, Numerals
from ..cells.table import Block, Table, key
from ..dialect import Dialect
from ..layouts.titled_columns import titled_columns
from ..layouts.titles import Titles
from ..tidy.header import Header
from ..tidy.periods import PERIOD_TITLES, read_periods

_FIGURES = ("capacity", "overtime_cost")
_TITLES = Titles(
    {key(name): name for name in ("resource", "period", *_FIGURES)} | dict.fromkeys(PERIOD_TITLES, "period"),
    required=["resource", "capacity"],
)


class ResourceSheet:
    """Its figures are read only for the resources that the items turn out to use."""

    def __init__(self, sheets: Iterable[Table], dialect: Dialect) -> None:
        self._dialect = dialect
        self.rows: dict[str, tuple[Header, Block]] = {}
        for table in sheets:
            with suppress(InputError):  # it is another kind of sheet
                header = titled_columns(table, _TITLES)
                body, name = header.body(), ""
                rows: dict[str, list[int]] = {}
                for at, cell in enumerate(body.columns[header.columns["resource"]]):
                    rows.setdefault(name := cell.strip() or name, []).append(at)
                self.rows |= {name: (header, body.taken(own)) for name, own in rows.items() if name}

    def figures(self, name: str) -> dict[str, Any]:
        """Its `capacity`, and any `overtime_cost`."""
        import pandas as pd

        header, rows = self.rows[name]
        timeline, found = None, {}
        if len(rows.numbers) > 1:
            if (index := header.columns.get("period")) is None:
                raise header.error(
                    rows, 1, header.columns["resource"], f"{name} is there twice, with no periods"
                )
            error = partial(_error, header, rows, index)
            timeline = read_periods(
                header.table, error, rows.numbers, rows.columns[index], self._dialect, is_plan=True
            )
        for field in header.columns.keys() & _FIGURES:
            cells = rows.columns[index := header.columns[field]]
            if field == "capacity" or "".join(cells).strip():
                numerals = Numerals(
                    header.table, self._dialect.decimal, partial(map, Cell, rows.numbers, cells)
                )
                values: Any = numerals.read(cells, partial(_error, header, rows, index), signed=False)
                if timeline is not None:
                    values = pd.Series(values, np.array(timeline.labels, object)).iloc[timeline.order()]
                found[field] = values[0] if timeline is None else values
        return found


def _error(header: Header, rows: Block, index: int, at: int, fault: str) -> InputError:
    return header.error(rows, at, index, fault)
