"""Price breaks in one piece of text, such as `500:7%; 1000:15%`."""

import json
import re
from functools import lru_cache

from ...base.errors import InputError
from ...problem.discounts import Breaks, checked_breaks
from .numerals import readings

_PAIR = re.compile(r"([^:=]+)[:=]([^:=%]+)(%?)\s*")
# Without semicolons, a pair ends at the last comma or space before the next quantity.
_BETWEEN_PAIRS = re.compile(r"(?<=[\d%])(?:\s*,\s*|\s+)(?=[\d.]+\s*[:=])")


@lru_cache(maxsize=1024)
def breaks_in(text: str, decimal: str | None) -> Breaks | None:
    """JSON's forms are read too. `decimal` is the decimal mark, if it is known."""
    if text.lstrip().startswith("["):
        try:
            return checked_breaks(json.loads(text))
        except (json.JSONDecodeError, RecursionError):
            raise _unreadable(text) from None
    bare = re.sub(r"[{}\"]", "", text)
    is_one = len(re.findall("[:=]", bare)) == 1
    parts = re.split(r"[;|\n]", bare) if is_one or re.search(r"[;|\n]", bare) else _BETWEEN_PAIRS.split(bare)
    return checked_breaks([_pair(part, text, decimal) for part in parts if part.strip()])


def _pair(part: str, text: str, decimal: str | None) -> tuple[float, float]:
    found = _PAIR.fullmatch(part)
    if found is None or not (quantities := readings(found[1])) or not (shares := readings(found[2])):
        raise _unreadable(text)
    if len({*quantities.values()}) > 1 and decimal is None:
        raise InputError(
            f"the break {found[1].strip()!r} may be {quantities['.']:.10g} or {quantities[',']:.10g}; "
            "settle it with --decimal . or --decimal ,"
        )
    share = min(shares.values())  # no share is in the thousands
    return quantities.get(decimal or ".", max(quantities.values())), round(share / 100, 15) if found[
        3
    ] else share


def _unreadable(text: str) -> InputError:
    return InputError(f"{text[:60]!r} is not a list of price breaks; write them as 500:7%; 1000:15%")
