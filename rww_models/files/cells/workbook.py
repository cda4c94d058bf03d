"""The sheets of an xlsx workbook."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from ...base import limits
from ...errors import InputError
from ..source import Source
from .table import Row, Stored, Table

SHEET_ROWS = 2**20


def workbook_tables(source: Source, wanted: str | None) -> list[Table]:
    """One table for each sheet. A hidden sheet is read only if it is the wanted one."""
    import openpyxl

    source.require_small()
    try:
        with source.binary() as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it does not know
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > limits.WORKBOOK_BYTES:
                raise _too_large(source, f"{limits.WORKBOOK_BYTES >> 20} MiB unpacked")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheets = [
                sheet for sheet in book.worksheets if sheet.sheet_state == "visible" or sheet.title == wanted
            ]
            return list(_tables(source, sheets))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zip, XML or openpyxl
        raise source.error(f"this is not a readable xlsx workbook ({error})") from None


def _tables(source: Source, sheets: list[Any]) -> Iterator[Table]:
    cells = 0
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        rows: list[Row] = []
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(values)
            if cells > limits.WORKBOOK_CELLS or number > SHEET_ROWS:
                raise _too_large(source, f"{limits.WORKBOOK_CELLS:,} cells, or of {SHEET_ROWS:,} rows")
            texts = list(map(_text, values))
            if "".join(texts).strip():
                rows.append((number, texts))
        yield Table(f"{source.path}, sheet {sheet.title}", partial(_whole, rows), sheet=sheet.title)


def _whole(rows: list[Row], _parser: object) -> Iterator[list[Row]]:
    yield rows


def _text(value: Any) -> str:
    if type(value) in (int, float):
        return Stored(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else str(value)


def _too_large(source: Source, limit: str) -> InputError:
    return source.error(f"the workbook is past the limit of {limit}; save the sheet as CSV")
