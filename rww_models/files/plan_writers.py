"""Writes plans one after another as CSV, TSV, xlsx or JSON."""

import csv
import io
import json
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from ..base.replacing import FilePath
from ..errors import InputError
from ..plan import Plan, period_columns
from ..reports.text import json_label
from .cells.workbook import SHEET_ROWS

Write: TypeAlias = Callable[[str | None, Plan | Exception], None]

KINDS = ("csv", "tsv", "xlsx", "json")
_TITLES = ("period", "demand", "order", "setup", "stock", "cost", "status")  # the last two in one row an item
_LONGEST_CELL = 32_767


def kind_of(path: FilePath, rows: int = 0) -> str:
    """The format that a name asks for, if it can hold that many rows."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in KINDS:
        raise InputError(f"{path}: a plan file must end in .csv, .tsv, .xlsx or .json")
    if kind == "xlsx" and rows >= SHEET_ROWS:
        raise InputError(f"{path}: a sheet cannot hold {rows:,} rows; write CSV")
    return kind


def as_text(label: Hashable) -> str | int | float:
    """For CSV, which has no types: an apostrophe keeps a spreadsheet from running the label as a formula."""
    value = json_label(label)
    risky = isinstance(value, str) and (value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r"))
    return f"'{value}" if risky else value


@contextmanager
def plan_writer(file: BinaryIO, kind: str, *, items: bool) -> Iterator[Write]:
    """Yields `write(item, plan)`. However the block ends, the file is valid and holds whole plans."""
    titles = ("item", *_TITLES) if items else _TITLES
    if kind == "json":
        with json_array(file) as append:
            yield lambda item, plan: append(json_entry(item, plan))
    elif kind == "xlsx":
        yield from _workbook(file, titles)
    else:
        yield from _delimited(file, titles, "\t" if kind == "tsv" else ",")


def _figures(plan: Plan) -> list[list[float]]:
    """Demand, orders, setups and stock; each as integers where it holds nothing else."""
    exact = np.array(list(period_columns(plan).values()))
    whole = np.minimum(exact, 2**53).astype(np.int64)
    return [(whole if plain else exact)[at].tolist() for at, plain in enumerate((whole == exact).all(axis=1))]


def _delimited(file: BinaryIO, titles: Sequence[str], delimiter: str) -> Iterator[Write]:
    """The csv module quotes the labels, which repeat. Numbers need no quotes, and go into a template."""

    def template(label: Hashable) -> str:
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerow([as_text(label), ""])
        return text.getvalue().removesuffix("\r\n").replace("%", "%%")

    @lru_cache(1)
    def lines(periods: Sequence[Hashable]) -> list[str]:
        figures, totals = f"%s{delimiter}" * 4, f"%s{delimiter}%s"
        return [
            "",
            *(
                f"{template(label)}{figures}{delimiter if t else totals}\r\n"
                for t, label in enumerate(periods)
            ),
        ]

    def write(item: str | None, plan: Plan | Exception) -> None:
        if isinstance(plan, Plan):
            cells: list[Any] = [None] * 4 * len(plan.orders)
            cells[0::4], cells[1::4], cells[2::4], cells[3::4] = _figures(plan)
            cells[4:4] = plan.cost, plan.status
            text = (template(item) if item else "").join(lines(plan.problem.periods)) % tuple(cells)
            file.write(text.encode(errors="backslashreplace"))

    file.write(f"{delimiter.join(titles)}\r\n".encode())
    yield write


@contextmanager
def json_array(file: BinaryIO) -> Iterator[Callable[[Any], None]]:
    """Yields `append`. The array has one entry a line."""
    separator = b"\n"

    def append(entry: Any) -> None:
        nonlocal separator
        file.write(separator + json.dumps(entry, allow_nan=False).encode())
        separator = b",\n"

    file.write(b"[")
    try:
        yield append
    finally:
        file.write(b"\n]\n")


def json_entry(item: str | None, result: Any) -> dict[str, Any]:
    return {"item": item} | ({"error": str(result)} if isinstance(result, Exception) else result.to_dict())


def _workbook(file: BinaryIO, titles: Sequence[str]) -> Iterator[Write]:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("plan")
    sheet.freeze_panes = "A2"
    for letter in "ABCDEFGH":
        sheet.column_dimensions[letter].width = 14
    sheet.append(titles)

    def typed(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.quotePrefix = "s", as_text(value) != value
        return cell

    def write(item: str | None, plan: Plan | Exception) -> None:
        if isinstance(plan, Plan):
            labels = list(map(json_label, plan.problem.periods))
            for text in map(str, (item, *labels)):
                unusable = ILLEGAL_CHARACTERS_RE.search(text) or any("\ud800" <= c <= "\udfff" for c in text)
                if unusable or len(text) > _LONGEST_CELL:
                    raise InputError(f"a workbook cannot hold the label {text[:40]!r}; write CSV or JSON")
            for t, row in enumerate(zip(labels, *_figures(plan), strict=True)):
                cells = [*([item] if item else []), *row, *([] if t else [plan.cost, plan.status])]
                sheet.append(list(map(typed, cells)))

    try:
        yield write
    finally:
        book.save(file)
