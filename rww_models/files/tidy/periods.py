"""A column of period labels."""

from collections.abc import Sequence
from dataclasses import replace

from ...errors import note
from ...periods.timeline import LabelError, Timeline, read_timeline
from ..cells.table import Table
from ..dialect import Dialect

PERIOD_TITLES = ("date", "month", "week", "day", "quarter", "year", "time", "t")
_AS_WRITTEN = "--as-written takes the rows as they stand"


def read_periods(
    table: Table, column: str, rows: Sequence[int], texts: Sequence[str], dialect: Dialect, *, is_plan: bool
) -> Timeline:
    """No period may be there twice. A plan may have no gap, and a history no doubtful date."""
    texts = [text.strip() for text in texts]
    try:
        if "" in texts:
            raise LabelError(
                "the period is empty; label the row, or delete it if it holds totals", texts.index("")
            )
        timeline = _plan_timeline(texts, dialect) if is_plan else read_timeline(texts, dialect.date_order)
        if len(set(timeline.labels)) < len(texts):
            first: dict[object, int] = {}
            again = next(i for i, label in enumerate(timeline.labels) if first.setdefault(label, i) != i)
            hint = ", or name the items' column with --column item=TITLE" if is_plan else ""
            earlier = rows[first[timeline.labels[again]]]
            raise LabelError(
                f"period {texts[again]} is already in row {earlier}; merge the rows{hint}", again
            )
        if is_plan and (gap := timeline.first_gap()):
            fault = f"{texts[gap[1]]} is not one period after {texts[gap[0]]}"
            raise LabelError(f"{fault}; add the missing rows, or {_AS_WRITTEN}", gap[1])
        if timeline.doubt and not is_plan:
            raise timeline.doubt
    except LabelError as error:
        raise table.error(rows[error.index], column, str(error)) from None
    if timeline.inferred:
        note(f"{table.name}: {timeline.inferred}")
    return timeline


def _plan_timeline(texts: list[str], dialect: Dialect) -> Timeline:
    try:
        timeline = read_timeline(texts, dialect.date_order)
    except LabelError as error:
        if dialect.as_written:
            return Timeline(texts)
        raise LabelError(f"{error}, or {_AS_WRITTEN}", error.index) from None
    return replace(timeline, positions=None) if dialect.as_written else timeline
