"""The quick way through a long table: pandas parses a piece of text whose numbers are all plain."""

import csv
import io
from collections.abc import Collection
from typing import Any

import numpy as np

from ...base.inputs import LARGEST
from .table import Column


def parsed_columns(text: str, delimiter: str, width: int, numeric: Collection[int]) -> list[Column] | None:
    """None unless every row is as wide as the header, and every number is one that any column may hold."""
    import pandas as pd

    # Before 3.1 the default can be off in the last digit, and from then on the option is deprecated.
    older = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if older else {}
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            header=None,
            dtype={index: object for index in range(width) if index not in numeric},
            quoting=csv.QUOTE_NONE,
            na_filter=False,
            skip_blank_lines=False,
            low_memory=False,
            **exact,
        )
    except (ValueError, OverflowError):
        return None
    if frame.shape[1] != width:
        return None
    columns: list[Column] = []
    for index, series in frame.items():
        if index not in numeric:
            columns.append(series.tolist())
        elif (
            series.dtype.kind in "if"
            and 0 <= (values := np.asarray(series, float)).min() <= values.max() <= LARGEST
        ):
            columns.append(values)
        else:
            return None
    return columns
