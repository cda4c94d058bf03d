"""Cuts a history at a date, or lays its cycles end to end. Both take and give pandas objects."""

from typing import Any

import numpy as np

from ..base.errors import InputError, note
from ..periods.dates import DateOrder, month_number, read_date
from ..periods.timeline import timeline_of


def one_series(history: Any) -> Any:
    import pandas as pd

    if history.ndim == 1:
        return history
    across = timeline_of(titles := list(map(str, history.columns)))
    history, titles = history.iloc[:, across.order()], [titles[index] for index in across.order()]
    series = pd.Series(history.to_numpy().ravel(), range(1, history.size + 1))
    if (parts := _parts_of_a_year(titles)) and all(read_date(str(year), "ymd") for year in history.index):
        # A row that runs from July to June ends in the next year.
        carries = np.append(0, np.diff([number for _, number in parts]) < 0).cumsum().tolist()
        series.index = pd.Index(
            f"{int(str(year)[:4]) + carry}-{letter}{number:0{1 if letter == 'Q' else 2}}"
            for year in history.index
            for (letter, number), carry in zip(parts, carries, strict=True)
        )
    else:
        note("the cycles have no dates, so they are laid end to end in their order")
    return series.loc[series.first_valid_index() : series.last_valid_index()]


def _parts_of_a_year(titles: list[str]) -> list[tuple[str, int]]:
    if all(months := [month_number(title) for title in titles]):
        return [("", month or 0) for month in months]
    letter = {12: "", 4: "Q", 52: "W"}.get(len(titles))
    numbers = ["".join(filter(str.isdigit, title)).lstrip("0") for title in titles]
    is_counted = numbers == [str(number) for number in range(1, len(titles) + 1)]
    return [(letter, int(number)) for number in numbers] if letter is not None and is_counted else []


def from_date(history: Any, since: object, order: DateOrder | None) -> Any:
    orders: tuple[DateOrder, ...] = (order,) if order else ("dmy", "mdy")
    starts = {date.start for each in orders if (date := read_date(str(since).strip(), each))}
    if len(starts) != 1:
        raise InputError(f"--since takes a date such as 2020-01 or 2020-01-31, not {str(since)!r}")
    moments = timeline_of(history.index).moments
    if moments is None:
        raise InputError("it has no dates, so --since cannot be used")
    if not (kept := moments >= np.datetime64(starts.pop())).any():
        raise InputError(f"it has no prices since {since}; its last is of {history.index[-1]}")
    return history[kept]
