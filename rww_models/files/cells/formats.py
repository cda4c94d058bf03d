"""What a workbook's number format says about the number under it."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from .table import Formatted, Stored, cell_text
from .units import unit_in

_PRINTED = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].|([%$€£¥])')
_MULTIPLE = re.compile(r"(?i)\b(?:(k|tsd|thousands?)|m|mn|mio|millions?)(?:\b|(?=eur|usd))")
_CODE_MASK = re.compile(r"00+(?:-0+)*")


class _Format(NamedTuple):
    unit: str  # the text that it prints
    divisor: float = 1.0  # of the stored number, before it is shown with that unit
    mask: str = ""  # for a code, such as 000000 or 00-000


def shown(value: Any, style: str | None) -> str:
    if type(value) not in (int, float):
        return cell_text(value)
    unit, divisor, mask = _format(style or "")
    if mask and value >= 0 and value % 1 == 0:
        return _as_code(int(value), mask)
    if not unit:
        return Stored(value)
    is_rate = "/" in unit or " per " in f" {unit}"
    if "percent" in unit:
        value /= 100
    elif is_rate and divisor != 1:
        value /= divisor
    cell = Formatted(value)
    cell.unit, cell.divisor = unit, 1.0 if is_rate else divisor
    return cell


def _as_code(number: int, mask: str) -> str:
    digits = str(number).zfill(mask.count("0"))
    if "-" not in mask:
        return Stored(digits)
    groups = []
    for group in mask.split("-")[:0:-1]:
        digits, last = digits[: -len(group)], digits[-len(group) :]
        groups.append(last)
    return "-".join([digits, *groups[::-1]])


@lru_cache(256)
def _format(style: str) -> _Format:
    """A quoted percent sign is only text, and scales nothing. Each comma after the digits divides by 1000."""
    style = style.split(";")[0]
    if _CODE_MASK.fullmatch(mask := re.sub(r'[\\"]', "", style)):
        return _Format("", mask=mask)
    text = "".join(
        (quoted + escaped).replace("%", " percent ") + f" {currency}{sign} " * bool(currency + sign)
        for quoted, escaped, currency, sign in _PRINTED.findall(style)
    )
    if not (commas := re.search(r"[0#.](,+)(?![0#,])", _PRINTED.sub("", style))):
        return _Format(text.strip())
    divisor = 1000.0 ** len(commas[1])
    if multiple := _MULTIPLE.search(text):  # such as the k of k€, which only undoes the division
        text, divisor = _MULTIPLE.sub("", text), divisor / (1e3 if multiple[1] else 1e6)
    # "12 €" or "12 pcs" is short for thousands of them, but "12 t" is a number of kilograms.
    is_measure = unit_in(f"({text})").dimension not in (None, "unit", "count")
    return _Format(text.strip(), divisor if is_measure else 1.0)
