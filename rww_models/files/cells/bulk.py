"""The quick way through a large table: pandas parses a piece of text whose numbers are all plain."""

import csv
import io
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...base.inputs import LARGEST


class Parser(NamedTuple):
    delimiter: str
    width: int
    numeric: Mapping[int, bool]  # by column of figures: whether every row must have a plain number there
    has_decimal_point: Callable[[], bool]

    def __call__(self, text: str) -> list[Any] | None:
        """Arrays for the columns whose numbers any column may hold, and cells for the others.

        None unless every row is as wide as the header, and has the numbers that it must.
        """
        if "." in text and not self.has_decimal_point():
            return None
        if (frame := self._frame(text)) is None or frame.shape[1] != self.width:
            return None
        columns: list[Any] = []
        for index, series in frame.items():
            if series.dtype.kind in "if":
                columns.append(values := np.asarray(series, float))
                if not 0 <= values.min() <= values.max() <= LARGEST:
                    return None
            elif self.numeric.get(index) or {*map(type, cells := series.tolist())} != {str}:
                return None
            else:
                columns.append(cells)
        return columns

    def _frame(self, text: str) -> Any:
        import pandas as pd

        # Before 3.1 the default can be off in the last digit, and from then on the option is deprecated.
        older = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
        exact: dict[str, Any] = {"float_precision": "round_trip"} if older else {}
        try:
            return pd.read_csv(
                io.BytesIO(text.encode()),
                sep=self.delimiter,
                header=None,
                dtype={index: object for index in range(self.width) if index not in self.numeric},
                quoting=csv.QUOTE_NONE,
                na_filter=False,
                skip_blank_lines=False,
                low_memory=False,
                **exact,
            )
        except (ValueError, OverflowError):
            return None
