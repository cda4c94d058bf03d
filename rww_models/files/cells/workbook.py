"""The sheets of an xlsx or xls workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import partial
from typing import Any, BinaryIO, NamedTuple

from ...base import limits
from ...base.errors import InputError, note
from ..source import Source
from .formats import shown
from .sheet_xml import unread_in
from .table import Covered, Row, Stored, Table, Text, cell_text, column_letters
from .unknown import uncalculated

SHEET_ROWS = 2**20


class _Range(NamedTuple):
    rows: range  # by number
    columns: range  # by index

    def __str__(self) -> str:
        return ":".join(f"{column_letters(self.columns[end])}{self.rows[end]}" for end in (0, -1))


class _Sheet(NamedTuple):
    name: str
    lines: Iterable[list[str]]
    merged: Sequence[_Range]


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

    archive = zipfile.ZipFile(file)
    if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
        raise _too_large(source, f"{limits.WORKBOOK_BYTES >> 20} MiB unpacked")
    book: Any = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible" or sheet.title == wanted:
            sheet.reset_dimensions()  # some programs state them wrongly
            unread = unread_in(archive, sheet._worksheet_path)  # noqa: SLF001
            if cells := unread.uncalculated:  # a whole column of them would not even look like figures
                place = f"{source.path}, sheet {sheet.title}"
                note(f"{place}: it has formulas that were never calculated, first in {cells[0]}")
            yield _Sheet(sheet.title, _xlsx_lines(sheet, unread.uncalculated), [*map(_range, unread.merged)])
        else:
            _note_hidden(source, sheet.title)


def _xlsx_lines(sheet: Any, without_value: list[str]) -> Iterator[list[str]]:
    from openpyxl.utils.escape import unescape

    by_row: dict[int, dict[int, str]] = {}
    for name in without_value:
        rows, columns = _range(name)
        by_row.setdefault(rows[0], {})[columns[0]] = uncalculated(name)
    for number, row in enumerate(sheet.rows, 1):
        texts = [shown(cell.value, cell.number_format) for cell in row]
        texts = [unescape(text) if "_x" in text else text for text in texts]  # such as _x000D_
        for index, text in by_row.get(number, {}).items():
            texts[index] = text
        yield texts


def _range(name: str) -> _Range:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(name)
    return _Range(range(top or 1, (bottom or 0) + 1), range((left or 1) - 1, right or 0))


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
            return shown(value, style and style.format_str)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    for sheet in book:
        if not sheet.visibility or sheet.name == wanted:
            merged = [
                _Range(range(top + 1, below + 1), range(left, beyond))
                for top, below, left, beyond in sheet.merged_cells
            ]
            yield _Sheet(sheet.name, (list(map(text, row)) for row in sheet.get_rows()), merged)
        else:
            _note_hidden(source, sheet.name)


def _note_hidden(source: Source, sheet: str) -> None:
    note(f"{source.path}: the sheet {sheet!r} is hidden, and is not read")


def _tables(source: Source, sheets: Iterable[_Sheet]) -> Iterator[Table]:
    cells = 0

    def count(more: int, last_row: int = 0) -> None:
        nonlocal cells
        cells += more
        if cells > limits.WORKBOOK_CELLS or last_row > SHEET_ROWS:
            raise _too_large(source, f"{limits.WORKBOOK_CELLS:,} cells, or of {SHEET_ROWS:,} rows")

    for name, lines, merged in sheets:
        rows: dict[int, list[str]] = {}
        for number, texts in enumerate(lines, 1):
            count(len(texts), number)
            if "".join(texts).strip():
                rows[number] = texts
        last_row, width = max(rows, default=0), max(map(len, rows.values()), default=0)
        for whole in merged:
            inside = _Range(whole.rows[: max(last_row + 1 - whole.rows.start, 0)], whole.columns[:width])
            count(len(inside.rows) * len(inside.columns))
            _cover(rows, inside, str(whole))
        yield Table(f"{source.path}, sheet {name}", partial(_whole, [*rows.items()]), sheet=name)


def _cover(rows: dict[int, list[str]], merged: _Range, name: str) -> None:
    """Text that runs across cells is a heading or a remark, and stays in its first column."""
    if not all(merged):
        return
    top, left = merged.rows[0], merged.columns[0]
    if not (first := next(iter(rows.get(top, [])[left:]), "")).strip():
        return
    cover = Covered()
    cover.top, cover.shown = top, copy(first) if isinstance(first, Text) else Text(first)
    cover.shown.merged = name
    columns = merged.columns if isinstance(first, Stored) else merged.columns[:1]
    for number in filter(rows.__contains__, merged.rows):
        cells = rows[number]
        cells += [""] * (columns.stop - len(cells))
        for index in columns[number == top :]:
            cells[index] = cover


def _whole(rows: list[Row], _parser: object) -> Iterator[list[Row]]:
    yield rows


def _too_large(source: Source, limit: str) -> InputError:
    return source.error(f"the workbook is past the limit of {limit}; save the sheet as CSV")
