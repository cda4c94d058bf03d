"""Numbers as people write them, with one decimal mark for a whole table."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.frozen import Floats
from ...base.inputs import LARGEST
from .table import Column, Stored, Table
from .units import CURRENCIES, currency_named, same_currency
from .unknown import why_unknown

_CURRENCY = re.compile(
    r"[A-Z]{0,2}[$¢£¥\u20a0-\u20c0￥]|\b(?:kr|zł|Kč|Ft|Fr|Rs)\b\.?"
    rf"|(?<![A-Za-z])(?:{'|'.join(CURRENCIES.upper().split())})(?![A-Za-z])"
)
_TO_ASCII = str.maketrans("\xa0\u202f\u2009'’−–０１２３４５６７８９．，", "     --0123456789.,", "\u200b")
_SHAPE = (
    r"(?:[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[ {group}])(?:[0-9]{{2,3}}(?P=gap))*[0-9]{{3}})"
    r"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
)
_SHAPES = {mark: re.compile(_SHAPE.format(mark=mark, group=group)) for mark, group in (".,", ",.")}
_NOTHING = {"", "none", "-", "--", "–", "—"}
_NOT_AVAILABLE = {"na", "n/a", "nan", "null", ".", "..", "...", "…", ":"}
_MARK_NAMES = {".": "point", ",": "comma"}


class Cell(NamedTuple):
    row: int
    text: str


def readings(text: str) -> dict[str, float]:
    """The number that the text is under each decimal mark that makes sense of it."""
    if isinstance(text, Stored):
        return dict.fromkeys(".,", float(text))
    if len(text) > 400:
        return {}
    text = _CURRENCY.sub("", text, count=1).translate(_TO_ASCII).strip()
    signed = re.fullmatch(r"\((.*)\)|-(.*)|(.*)-|\+?(.*)", text, re.DOTALL)
    assert signed is not None
    digits, sign = signed[signed.lastindex or 0].strip(), 1 if signed.lastindex == 4 else -1
    return {
        mark: sign * float(re.sub(f"[^-+0-9eE{mark}]", "", digits).replace(",", "."))
        for mark, shape in _SHAPES.items()
        if shape.fullmatch(digits) and re.match("[.,]?[0-9]", digits)
    }


def looks_numeric(text: str) -> bool:
    return bool(readings(text))


def is_missing(text: str) -> bool:
    return text.strip().lower() in _NOTHING or is_not_available(text)


def is_not_available(text: str) -> bool:
    """A mark that may mean that there is no such figure, or that nobody knows it."""
    return text.strip().lower() in _NOT_AVAILABLE


def is_gap(text: str) -> bool:
    """In a history, where #N/A is also the usual way to keep a chart from drawing a 0."""
    return is_missing(text) or text.strip().upper() in ("#N/A", "#NV")


class Numerals:
    """Reads a table's numbers. `cells` runs through all of them, and is used to find the decimal mark."""

    def __init__(self, table: Table, decimal: str | None, cells: Callable[[], Iterable[Cell]]) -> None:
        self._table, self._option, self._cells = table, decimal, cells
        self.currency: str | None = None

    def read(
        self,
        texts: Column,
        error: Callable[[int, str], InputError],
        *,
        gaps: Callable[[str], bool] | None = None,
        signed: bool = True,
    ) -> Floats:
        """`error` says where the text at an index is. `gaps` tells the texts that give NaN."""
        if isinstance(texts, np.ndarray):
            return texts
        is_repeated = len(texts) > 1 and texts.count(texts[0]) == len(texts)  # as an item's cost or rule is
        if is_repeated and (self._table.delimiter or len({*map(type, texts)}) == 1):
            return self.read(texts[:1], error, gaps=gaps, signed=signed).repeat(len(texts))
        if (plain := self._read_plain(texts, signed=signed)) is not None:
            return plain
        values = np.empty(len(texts))
        for index, text in enumerate(texts):
            try:
                values[index] = np.nan if gaps and gaps(text) else self._number(text)
                if values[index] < 0 and not signed:
                    raise ValueError(f"{text!r} must not be negative")
                if abs(values[index]) > LARGEST:
                    raise ValueError(f"{text[:60]!r} is too large")
            except ValueError as fault:
                raise error(index, str(fault)) from None
        return values

    def _read_plain(self, texts: Sequence[str], *, signed: bool) -> Floats | None:
        """The quick way, for bare digits. None if any text needs a closer look."""
        joined = "".join(texts)
        is_stored = not self._table.delimiter and all(isinstance(text, Stored) for text in texts)
        mark = self._mark if not is_stored and ("." in joined or "," in joined) else "."
        allowed = f"0123456789{mark}{'-e' * signed}".encode()
        is_text = bool(self._table.delimiter)
        if not (mark and (is_text or is_stored) and joined.isascii()) or joined.encode().translate(
            None, allowed
        ):
            return None
        try:
            plain = texts if mark == "." else [text.replace(",", ".") for text in texts]
            values = list(map(float, plain))
        except ValueError:
            return None
        return np.array(values) if sum(map(abs, values)) <= LARGEST else None

    @property
    def has_decimal_point(self) -> bool:
        return self._mark == "."

    def _number(self, text: str) -> float:
        found = readings(text)
        if not found:
            if text.strip():
                raise ValueError(why_unknown(text) or f"{text[:60]!r} is not a number")
            raise ValueError("the cell is empty; write 0 if that is meant")
        if sign := _CURRENCY.search(text):
            self.currency = self.currency or sign[0]
            if not same_currency(currency_named(sign[0]), currency_named(self.currency)):
                raise ValueError(f"{text!r} is not in {self.currency}, as earlier amounts are")
        if len(found) == 2 and found["."] == found[","]:
            return found["."]
        shown_mark, cell = self._shown or (None, None)
        if cell and (shown_mark not in found or (len(found) == 2 and not self._mark)):
            asked = " and --decimal says otherwise" if shown_mark in found else ""
            raise ValueError(
                f"{text!r} is in doubt: {cell.text!r} in row {cell.row} has a decimal "
                f"{_MARK_NAMES[shown_mark or '.']}{asked}; use one decimal mark throughout"
            )
        if len(found) == 1:
            return found.popitem()[1]
        if shown_mark or self._mark:
            return found[shown_mark or self._mark or "."]
        raise ValueError(
            f"{text!r} may be {found['.']:.10g} or {found[',']:.10g}; "
            "settle it with --decimal . or --decimal ,"
        )

    @cached_property
    def _shown(self) -> tuple[str | None, Cell | None] | None:
        """The first cell that only one mark can explain. Without one, a clean CSV file has a point."""
        commas = False
        for cell in self._cells():
            if "," in cell.text or "." in cell.text:
                commas |= "," in cell.text
                if len(found := readings(cell.text.rstrip("% ") if "%" in cell.text else cell.text)) == 1:
                    return next(iter(found)), cell
        return (".", None) if self._table.delimiter == "," and not commas and not self._option else None

    @cached_property
    def _mark(self) -> str | None:
        """None if nothing shows the mark, or if the table and the option disagree."""
        if self._shown is None:
            return self._option
        return self._shown[0] if self._option in (None, self._shown[0]) else None
