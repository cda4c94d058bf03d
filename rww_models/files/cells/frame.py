"""A pandas DataFrame, as the rows that it would have in a file."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from ..source import Source
from .table import Block, Row, Table, cell_text

_CELLS_AT_ONCE = 2**16
_YEARS = range(1900, 2101)


def frame_table(source: Source) -> Table:
    frame = source.frame if source.frame.ndim == 2 else source.frame.to_frame(source.frame.name or "")
    return Table(str(source.path), partial(_chunks, frame, _index_levels(frame)))


def _index_levels(frame: Any) -> range:
    """An unnamed index of integers only counts rows, unless they are years in a table without labels."""
    index = frame.index
    if index.nlevels > 1 or index.name is not None or index.dtype.kind not in "iu":
        return range(index.nlevels)
    has_labels = any(kind.kind not in "iuf" for kind in frame.dtypes)
    return range(not has_labels and all(label in _YEARS for label in index))


def _chunks(frame: Any, levels: range, _parser: object) -> Iterator[Block | list[Row]]:
    depth = frame.columns.nlevels
    corner = [cell_text(frame.index.names[level]) for level in levels]
    yield [
        (row, [name * (row == depth) for name in corner] + _texts(frame.columns.get_level_values(row - 1)))
        for row in range(1, depth + 1)
    ]
    size = _CELLS_AT_ONCE // (frame.shape[1] + 1) + 1
    for start in range(0, len(frame), size):
        part = frame.iloc[start : start + size]
        columns = [*map(part.index.get_level_values, levels), *(column for _, column in part.items())]
        yield Block(range(depth + start + 1, depth + start + len(part) + 1), list(map(_texts, columns)))


def _texts(values: Any) -> list[str]:
    return ["" if gap else _text(value) for value, gap in zip(values.tolist(), values.isna(), strict=True)]


def _text(value: Any) -> str:
    if "/" in str(value) and hasattr(value, "start_time"):  # a week prints as its first and last days
        value = value.start_time
    return cell_text(value.item() if hasattr(value, "dtype") else value)
