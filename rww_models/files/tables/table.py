"""Rows of text cells, from a delimited file or from a sheet."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from ...errors import InputError

Row: TypeAlias = tuple[int, list[str]]  # its number, as a spreadsheet counts, and its cells

_TOTALS = re.compile(
    r"((grand|sub)[- ]?)?(totals?|totale|totaal|summe|gesamt|gesamtsumme|somme|suma)\W*"
    r"|average|avg|mean|annual|(sub)?total\W.*|.*\stotal",
    re.IGNORECASE,
)


class Stored(str):
    """A number that a workbook holds as a number, so that no decimal mark is in question."""


@dataclass(frozen=True)
class Table:
    name: str
    rows: Callable[[], Iterator[Row]]  # leaves out blank rows, and starts afresh at each call
    delimiter: str | None = None
    sheet: str | None = None

    def error(self, row: int, column: str, fault: str) -> InputError:
        return InputError(f"{self.name}, row {row}, column {column}: {fault}")


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def key(title: str) -> str:
    """A title without its case, spacing, punctuation, or unit in brackets."""
    bare = re.sub(r"\((?!sd\))[^()]*\)|\[[^\[\]]*\]", "", title.casefold())
    return re.sub(r"[\W_]+", "", bare)


def names_totals(text: str) -> bool:
    return len(text) < 80 and bool(_TOTALS.fullmatch(text.strip()))


def is_remark(cells: list[str]) -> bool:
    """A comment or a footnote: a sentence, in a row that holds no number."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    if filled[0].startswith("#"):
        return len(filled) == 1 or filled[0].startswith("# ")
    sentence = len(re.findall(r"[^\W\d]{2,}", filled[0])) > 2 or re.match(r"[^\d:]+:", filled[0])
    return bool(sentence) and not any(re.fullmatch(r"[\W\d]+", cell) for cell in filled[1:])
