"""Writes plans one after another as CSV, TSV, xlsx or JSON."""

import csv
import io
import json
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, repeat
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from ..display import json_label
from ..errors import InputError
from ..frozen import Floats
from ..plan import Plan
from .source import FilePath
from .tables.workbook import SHEET_ROWS

Write: TypeAlias = Callable[[str | None, Plan | Exception], None]

KINDS = ("csv", "tsv", "xlsx", "json")
_TITLES = ("period", "demand", "order", "setup", "stock", "cost", "status")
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


def _rows(item: Any, plan: Plan, labels: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    """The cost stands in the first row only, so that the column can be summed."""
    figures = map(_shortest, (plan.problem.demand, plan.orders, plan.setups.astype(float), plan.stock))
    columns = [labels, *figures, chain([plan.cost], repeat(None)), chain([plan.status], repeat(None))]
    return zip(*(columns if item is None else [repeat(item), *columns]), strict=False)


def _shortest(values: Floats) -> list[float]:
    whole = values.clip(0, 2**53).astype(int)
    shown: list[float] = (whole if (whole == values).all() else values).tolist()
    return shown


def _delimited(file: BinaryIO, titles: Sequence[str], delimiter: str) -> Iterator[Write]:
    periods: Sequence[Hashable] = ()
    labels: list[Any] = []

    def write_rows(rows: Any) -> None:
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
        file.write(text.getvalue().encode(errors="backslashreplace"))

    def write(item: str | None, plan: Plan | Exception) -> None:
        nonlocal periods, labels
        if isinstance(plan, Plan):
            if plan.problem.periods != periods:
                periods, labels = plan.problem.periods, list(map(as_text, plan.problem.periods))
            write_rows(_rows(item and as_text(item), plan, labels))

    write_rows([titles])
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
            for row in _rows(item, plan, labels):
                sheet.append(list(map(typed, row)))

    try:
        yield write
    finally:
        book.save(file)
