"""Writes cells so that a spreadsheet takes text for text, and dates for dates."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any, BinaryIO, TypeAlias

from ...base.errors import InputError
from ...periods.dates import Date
from ...plan.text import json_label

Append: TypeAlias = Callable[[Iterable[Any]], None]  # takes a row

_LONGEST_CELL, _LONGEST_NAME = 32_767, 31
_NEEDS_ESCAPE = re.compile("[\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")  # XML has no such characters
_NOT_IN_A_NAME = re.compile(r"[][:*?/\\\s\ufffe\uffff]+|_(?=x[0-9A-Fa-f]{4}_)")
_WIDTHS = {"supplier": 24, "description": 32}


def as_text(label: Hashable) -> str | int | float:
    """For CSV, which has no types: an apostrophe keeps a spreadsheet from running the label as a formula."""
    value = json_label(label)
    risky = isinstance(value, str) and (value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r"))
    return f"'{value}" if risky else value


def require_sheet_text(labels: Iterable[object]) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    for text in map(str, labels):
        unusable = ILLEGAL_CHARACTERS_RE.search(text) or any("\ud800" <= c <= "\udfff" for c in text)
        if unusable or len(text) > _LONGEST_CELL:
            raise InputError(f"a workbook cannot hold the label {text[:40]!r}; write CSV or JSON")


@contextmanager
def workbook_writer(file: BinaryIO) -> Iterator[Callable[[str, Sequence[str]], Append]]:
    """Yields `new_sheet(name, titles)`, which ends the sheet before it."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)

    def new_sheet(name: str, titles: Sequence[str]) -> Append:
        for earlier in book.worksheets[-1:]:
            earlier.close()  # it holds a temporary file open
        sheet = book.create_sheet(_sheet_name(name, book.sheetnames))
        sheet.freeze_panes = "A2"
        for at, title in enumerate(titles, 1):
            sheet.column_dimensions[get_column_letter(at)].width = _WIDTHS.get(title, 14)

        def typed(value: Any) -> Any:
            if isinstance(value, Date):
                cell = WriteOnlyCell(sheet, value.start)
                cell.number_format = _date_format(value)
            elif isinstance(value, str) and value:
                cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
                cell.data_type, cell.quotePrefix = "s", as_text(value) != value
            else:
                return value
            return cell

        sheet.append(list(map(typed, titles)))
        return lambda row: sheet.append(list(map(typed, row)))

    try:
        yield new_sheet
    finally:
        book.save(file)


def _date_format(date: Date) -> str:
    if date.span not in ("day", "week"):
        return "yyyy-mm"
    return "yyyy-mm-dd hh:mm" if date.start.hour or date.start.minute else "yyyy-mm-dd"


def _sheet_name(wanted: str, taken: Collection[str]) -> str:
    """As Excel allows it. It keeps the name "History" for itself."""
    plain = _NOT_IN_A_NAME.sub(" ", wanted).strip("' ") or "sheet"
    used = {"history", *map(str.casefold, taken)}
    endings = (f" ({number})" * (number > 1) for number in count(1))
    names = (_cut(plain, _LONGEST_NAME - len(ending)).rstrip("' ") + ending for ending in endings)
    return next(name for name in names if name.casefold() not in used)


def _cut(text: str, length: int) -> str:
    """Excel counts a character beyond the first 65,536 as two."""
    return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore")
