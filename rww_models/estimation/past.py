"""A history, checked and in order of time."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, InputWarning, blaming
from ..base.frozen import Floats
from ..base.inputs import LARGEST, Labels, period_labels
from ..periods.timeline import Timeline, timeline_of


class Past(NamedTuple):
    name: str
    values: Floats  # a series, or one row a cycle; NaN marks a gap
    timeline: Timeline
    columns: Labels | None

    def note(self, message: str) -> None:
        warnings.warn(f"{self.name}: {message}", InputWarning, stacklevel=2)


def past_of(history: Any) -> Past:
    name = getattr(history, "attrs", {}).get("file", "history")
    axes = getattr(history, "axes", None)
    with blaming(name):
        try:
            values: Floats = (
                history.to_numpy(float, na_value=np.nan)
                if axes
                else np.ma.asarray(history, float).filled(np.nan)
            )
        except (TypeError, ValueError):
            raise InputError("it must hold numbers only, in rows of equal length") from None
        if values.ndim not in (1, 2) or not values.size:
            raise InputError("it must be a series of prices, or a table with one cycle a row")
        labels = period_labels(axes[0]) if axes else range(1, len(values) + 1)
        if (huge := np.argwhere(np.abs(values) > LARGEST)).size:
            raise InputError(
                f"the price at {labels[huge[0, 0]]} must be finite and at most {LARGEST:g} in size"
            )
        timeline = timeline_of(labels)
        if timeline.doubt:
            raise timeline.doubt
        if not timeline.is_in_order:
            values = values[timeline.order()]
            timeline = timeline_of(labels[i] for i in timeline.order())
    if values.ndim == 2 and values.shape[1] == 1:
        return Past(name, values[:, 0], timeline, None)
    past = Past(name, values, timeline, list(axes[1]) if axes and values.ndim == 2 else None)
    if timeline.inferred:
        past.note(timeline.inferred)
    return past
