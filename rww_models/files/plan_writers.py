"""Writes plans one after another as CSV, TSV, xlsx or JSON."""

import codecs
import csv
import json
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from ..base.errors import InputError
from ..base.replacing import FilePath
from ..plan.columns import column_names
from ..plan.item import Plan
from ..plan.stack import PlanStack
from ..plan.text import json_label
from .cells.workbook import SHEET_ROWS
from .cells.writing import as_text, require_sheet_text, workbook_writer

# Takes an item and its plan or error. Some also take a list of items and a `PlanStack`.
Write: TypeAlias = Callable[[Any, Any], None]

DELIMITED = ("csv", "tsv")
KINDS = (*DELIMITED, "xlsx", "json")


def kind_of(path: FilePath, rows: int = 0) -> str:
    """The format that a name asks for, if it can hold that many rows."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in KINDS:
        raise InputError(f"{path}: a plan file must end in .csv, .tsv, .xlsx or .json")
    if kind == "xlsx" and rows >= SHEET_ROWS:
        raise InputError(f"{path}: a sheet cannot hold {rows:,} rows; write CSV")
    return kind


def mark_for_excel(file: BinaryIO, kind: str) -> None:
    """Excel needs a byte-order mark to read UTF-8, but many programs take it for part of a title."""
    if kind in DELIMITED:
        file.write(codecs.BOM_UTF8)


@contextmanager
def plan_writer(file: BinaryIO, kind: str, *, items: bool, rules: Collection[str]) -> Iterator[Write]:
    """Yields `write(item, plan)`. However the block ends, the file is valid and holds whole plans."""
    columns = column_names(rules)
    titles = (*["item"] * items, "period", *columns, "cost", "status")  # the last two in one row an item
    if kind == "json":
        with json_array(file) as append:
            yield lambda item, plan: append(json_entry(item, plan))
    elif kind == "xlsx":
        yield from _workbook(file, titles, columns)
    else:
        yield from _delimited(file, titles, columns, "\t" if kind == "tsv" else ",")


def as_stack(
    items: Any, plans: Plan | PlanStack, columns: Sequence[str]
) -> tuple[list[str | None], PlanStack]:
    return ([items], PlanStack.of_plan(plans, columns)) if isinstance(plans, Plan) else (items, plans)


def _figures(plans: PlanStack, columns: Sequence[str]) -> Iterator[list[list[float]]]:
    """Each plan's columns, as integers where one holds nothing else."""
    exact = np.stack([plans.columns[name] for name in columns], axis=1)
    whole = np.minimum(exact, 2**53).astype(np.int64)
    are_whole = (whole == exact).all(axis=2)
    for at, own in enumerate(are_whole.tolist()):
        figures = whole[at].tolist()
        yield (
            figures
            if all(own)
            else [figures[k] if plain else exact[at, k].tolist() for k, plain in enumerate(own)]
        )


def _delimited(
    file: BinaryIO, titles: Sequence[str], columns: Sequence[str], delimiter: str
) -> Iterator[Write]:
    """The csv module quotes the labels, which repeat. Numbers need no quotes, and go into a template."""

    width = len(columns)
    # `writerow` returns what `write` does, so one writer serves every label without a buffer.
    line_of = csv.writer(SimpleNamespace(write=str), delimiter=delimiter).writerow

    def template(label: Hashable) -> str:
        return str(line_of([as_text(label), ""])).removesuffix("\r\n").replace("%", "%%")

    @lru_cache(1)
    def lines(periods: Sequence[Hashable]) -> list[str]:
        figures, totals = f"%s{delimiter}" * width, f"%s{delimiter}%s"
        return [
            "",
            *(
                f"{template(label)}{figures}{delimiter if t else totals}\r\n"
                for t, label in enumerate(periods)
            ),
        ]

    def write(items: Any, plans: Plan | PlanStack | Exception) -> None:
        if isinstance(plans, Exception):
            return
        items, plans = as_stack(items, plans, columns)
        texts, rows = [], lines(plans.periods)
        for item, cost, figures in zip(items, plans.costs.tolist(), _figures(plans, columns), strict=True):
            cells: list[Any] = [None] * width * len(plans.periods)
            for at, column in enumerate(figures):
                cells[at::width] = column
            cells[width:width] = cost, plans.status
            texts.append((template(item) if item else "").join(rows) % tuple(cells))
        file.write("".join(texts).encode(errors="backslashreplace"))

    file.write(str(line_of(titles)).encode(errors="backslashreplace"))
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


def _workbook(file: BinaryIO, titles: Sequence[str], columns: Sequence[str]) -> Iterator[Write]:
    require_sheet_text(titles)

    def write(item: str | None, plan: Plan | Exception) -> None:
        if isinstance(plan, Plan):
            labels = list(map(json_label, plan.problem.periods))
            require_sheet_text([item, *labels])
            (figures,) = _figures(PlanStack.of_plan(plan, columns), columns)
            for t, row in enumerate(zip(labels, *figures, strict=True)):
                append([*([item] if item else []), *row, *([] if t else [plan.cost, plan.status])])

    with workbook_writer(file) as new_sheet:
        append = new_sheet("plan", titles)
        yield write
