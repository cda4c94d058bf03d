"""The sheets of an xlsx or xls workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from typing import Any, BinaryIO, TypeAlias

from ...base import limits
from ...base.errors import InputError
from ..source import Source
from .table import Formatted, Row, Table, cell_text

SHEET_ROWS = 2**20

_Sheet: TypeAlias = tuple[str, Iterable[list[str]]]


def workbook_tables(source: Source, wanted: str | None) -> list[Table]:
    """One table for each sheet. A hidden sheet is read only if it is the wanted one."""
    source.require_small()
    kind, sheets = ("xls", _xls_sheets) if source.is_old_workbook else ("xlsx", _xlsx_sheets)
    try:
        with source.binary() as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it does not know
            return list(_tables(source, sheets(source, file, wanted)))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zip, XML or the library
        remedy = "; save it as xlsx without a password" * source.is_old_workbook
        raise source.error(f"this is not a readable {kind} workbook ({error}){remedy}") from None


def _xlsx_sheets(source: Source, file: BinaryIO, wanted: str | None) -> Iterator[_Sheet]:
    import openpyxl

    if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > limits.WORKBOOK_BYTES:
        raise _too_large(source, f"{limits.WORKBOOK_BYTES >> 20} MiB unpacked")
    book: Any = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible" or sheet.title == wanted:
            sheet.reset_dimensions()  # some programs state them wrongly
            yield (
                sheet.title,
                ([_shown(cell.value, cell.number_format) for cell in row] for row in sheet.rows),
            )


def _xls_sheets(source: Source, file: BinaryIO, wanted: str | None) -> Iterator[_Sheet]:
    import xlrd

    if source.size > limits.WORKBOOK_BYTES:
        raise _too_large(source, f"{limits.WORKBOOK_BYTES >> 20} MiB")
    book = xlrd.open_workbook(
        file_contents=file.read(),
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        logfile=io.StringIO(),
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            value = int(cell.value) if cell.value.is_integer() else cell.value
            return _shown(value, style and style.format_str)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    for sheet in book:
        if not sheet.visibility or sheet.name == wanted:
            yield sheet.name, (list(map(text, row)) for row in sheet.get_rows())


def _tables(source: Source, sheets: Iterable[_Sheet]) -> Iterator[Table]:
    cells = 0
    for name, lines in sheets:
        rows: list[Row] = []
        for number, texts in enumerate(lines, 1):
            cells += len(texts)
            if cells > limits.WORKBOOK_CELLS or number > SHEET_ROWS:
                raise _too_large(source, f"{limits.WORKBOOK_CELLS:,} cells, or of {SHEET_ROWS:,} rows")
            if "".join(texts).strip():
                rows.append((number, texts))
        yield Table(f"{source.path}, sheet {name}", partial(_whole, rows), sheet=name)


def _whole(rows: list[Row], _parser: object) -> Iterator[list[Row]]:
    yield rows


def _shown(value: Any, style: str | None) -> str:
    if type(value) not in (int, float) or not (unit := _unit_in(style or "")):
        return cell_text(value)
    cell = Formatted(value / 100 if "percent" in unit else value)
    cell.unit = unit
    return cell


@lru_cache(256)
def _unit_in(style: str) -> str:
    """The text that a number format prints. A quoted percent sign is only text, and scales nothing."""
    style = style.split(";")[0]
    parts = re.findall(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].|([%$€£¥])', style)
    text = "".join(
        (quoted + escaped).replace("%", " percent ") + f" {currency}{sign} " * bool(currency + sign)
        for quoted, escaped, currency, sign in parts
    )
    if re.search(r"[0#],(?![0#])", style):  # it only shows the number in thousands
        text = re.sub(r"(?i)\b(k|m|mn|mio|tsd|thousands?|millions?)(\b|(?=eur|usd))", "", text)
    return text.strip()


def _too_large(source: Source, limit: str) -> InputError:
    return source.error(f"the workbook is past the limit of {limit}; save the sheet as CSV")
