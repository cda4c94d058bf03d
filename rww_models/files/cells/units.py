"""The unit that a title, or a cell's format, gives to a number."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from unicodedata import normalize

from .table import Formatted, key


class Unit(NamedTuple):
    share: float = 0.0  # what 1 is of the whole, for a percentage
    time: str | None = None  # "day", "workday", "week", "month", "quarter", "year" or "period"
    dimension: str | None = None  # "unit" goes with any other
    size: float = 1.0  # in kilograms, litres or pieces; or in days, for hours and the like
    above: float = 1.0  # the multiple before any "per": thousands of euros, or of pieces
    below: float = 1.0  # and after it: per 100
    currency: str | None = None
    is_calendar: bool = False  # its days are said to count weekends


NO_UNIT = Unit()


def _meaning(words: str, **fields: Any) -> dict[str, dict[str, Any]]:
    return dict.fromkeys(words.split(), fields)


def _measure(dimension: str, size: float, words: str) -> dict[str, dict[str, Any]]:
    return _meaning(words, dimension=dimension, size=size)


CURRENCIES = "usd eur gbp chf jpy cny inr cad aud nzd sek nok dkk pln czk huf brl mxn zar krw sgd hkd twd thb"
_WORDS = {
    **_meaning("% percent pct percentage prozent", share=0.01),
    **_meaning(
        "year years yr yrs annum annual annually annualised annualized yearly jahr pa a y", time="year"
    ),
    **_meaning("quarter quarters quarterly qtr", time="quarter"),
    **_meaning("month months monthly mo mth mths monat pm pcm", time="month"),
    **_meaning("week weeks weekly wk wks woche wochen pw w", time="week"),
    **_meaning("day days daily tag tage d", time="day"),
    **_meaning("workday workdays arbeitstage werktage", time="workday"),
    **_meaning("calendarday kalendertage", time="day", is_calendar=True),
    **_meaning("period periods periode", time="period"),
    **_measure("mass", 1, "kg kgs kilo kilos kilogram kilograms"),
    **_measure("mass", 1e-3, "g gram grams"),
    **_measure("mass", 1e3, "t mt tonne tonnes ton tons"),
    **_measure("mass", 0.45359237, "lb lbs"),
    **_measure("mass", 0.0311034768, "toz ozt"),
    **_measure("volume", 1, "l litre litres liter liters"),
    **_measure("volume", 1e-3, "ml"),
    **_measure("volume", 100, "hl"),
    **_measure("volume", 1e3, "m³ cbm"),
    **_measure("volume", 158.987294928, "bbl barrel barrels"),
    **_measure("energy", 1, "kwh"),
    **_measure("energy", 1e3, "mwh"),
    **_measure("count", 1, "pc pcs piece pieces each ea stk stück"),
    **_measure("count", 12, "dozen doz"),
    **_measure("unit", 1, "unit units item"),
    **_measure("order", 1, "order setup batch run"),
    **{
        word: {"dimension": words.split()[0]}
        for words in (
            "case cases",
            "box boxes",
            "pallet pallets",
            "carton cartons",
            "gallon gallons gal",
            "oz",
        )
        for word in words.split()
    },
    **_meaning("100 hundred", multiple=100.0),
    **_meaning("k 000 000s 1000 1000s thousand thousands tsd", multiple=1e3),
    **_meaning("million millions mn mio", multiple=1e6),
    **_meaning("cent cents ct ¢ pence", multiple=0.01),
    **{code: {"currency": code} for code in CURRENCIES.split()},
    **{f"k{code}": {"currency": code, "multiple": 1e3} for code in CURRENCIES.split()},
    **_meaning("teur", currency="eur", multiple=1e3),
    **_meaning("€ euro euros", currency="eur"),
    **_meaning("£", currency="gbp"),
    **_meaning("$ dollar dollars", currency="$"),
    **_meaning("¥", currency="¥"),
    **_meaning("yen", currency="jpy"),
}
STATED_SHARE = re.compile(r"[0-9][0-9.,]* ?%")  # as in "incl. 19% VAT": the figures are no percentages
_CLOCK = re.compile(r"(?i)(?:[(\[]|\bin )\W*(?:(h|hrs?|hours?)|(mins?|minutes?)|(s|secs?|seconds?))\b")
_SHARED_SIGNS = {
    "$": {"usd", "cad", "aud", "nzd", "mxn", "sgd", "hkd", "twd"},
    "¥": {"jpy", "cny"},
    "kr": {"sek", "nok", "dkk"},
}
_OWN_SIGNS = {
    "us$": "usd",
    "r$": "brl",
    "zł": "pln",
    "kč": "czk",
    "ft": "huf",
    "fr": "chf",
    "₹": "inr",
    "rs": "inr",
}
# These are plain only where nothing but a unit can stand. In a title, "m" may be millions.
_FURTHER_MEASURES = {
    **_measure("length", 1, "m metre metres meter meters"),
    **_measure("length", 1e-2, "cm"),
    **_measure("length", 1e-3, "mm"),
    **_measure("length", 0.3048, "ft"),
    **_measure("mass", 1e-6, "mg"),
    **_measure("volume", 1e-2, "cl"),
    **_measure("count", 1, "st pce nos"),
}
_MEASURED = re.compile(r"\s*(.*?[0-9][.,]?)\s*(m[3³]|[^\W\d_]+)\.?\s*")
_TOKEN = re.compile(r"[%/$€£¥¢()\[\]]|m³|[0-9]+s?\b|[0-9]+|[^\W\d_]+")


@lru_cache(4096)
def unit_in(title: str) -> Unit:
    fields: dict[str, Any] = {}
    for _, meaning, is_below in _tokens(title):
        for field, value in meaning.items():
            field = field if field != "multiple" else "below" if is_below else "above"
            if field != "dimension" or value != "unit" or field not in fields:
                fields[field] = value
    return Unit(**fields)


def clock_unit_in(title: str) -> Unit | None:
    """Hours, minutes or seconds. Only for a length of time: a demand may well be counted in hours."""
    if (found := _CLOCK.search(title)) is None:
        return None
    return Unit(time="day", size=1 / 24 / 60 ** ((found.lastindex or 1) - 1), is_calendar=True)


@lru_cache(1024)
def measure_named(text: str) -> Unit:
    """As a column of units has it. One that we do not know, such as "roll", converts to no other."""
    word = " ".join(text.lower().strip(" .").split())
    if clock := clock_unit_in(f"({word})"):
        return Unit(dimension="time", size=clock.size)
    if word in _FURTHER_MEASURES:
        return Unit(**_FURTHER_MEASURES[word])
    unit = unit_in(f"({word})")
    is_whole = not unit.time and all(meaning for _, meaning, _ in list(_tokens(f"({word})"))[1:-1])
    return unit if is_whole else Unit(dimension=word)


def ratio_in(title: str) -> tuple[Unit, Unit]:
    """For a quantity: what it is counted in, and what it is for, as in "(g/kg)" or "Qty per 100"."""
    title = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", title[:300])
    per = re.search(r"(?i)(?:/|\bper\b)([^()\[\]]*)", title)
    rest = title.replace(per[0], " ") if per else title
    unit = unit_in(rest)
    if unit == NO_UNIT and (word := re.search(r"[(\[]\s*([^\W\d]+)\s*[)\]]", rest)):
        unit = measure_named(word[1])
    if per is None:
        return unit, NO_UNIT
    measure = measure_named(per[1])
    return unit, measure if measure.size != 1 or measure.dimension == "time" else unit_in(f"(per {per[1]})")


def with_its_measure(cell: str) -> tuple[str, Unit]:
    """The figure and the unit of a quantity such as "0.5 kg". Other text comes back whole, with no unit."""
    found = _MEASURED.fullmatch(cell) if len(cell) < 100 else None
    meaning = _WORDS.get(found[2].lower().replace("m3", "m³"), {}) if found else {}
    if found and meaning.get("dimension") not in (None, "order"):
        return found[1], Unit(**meaning)
    return cell, NO_UNIT


def shown_unit(cell: str, usual: Unit) -> Unit:
    """What a cell's format, or the text after its figure, says. Otherwise it is the usual one."""
    if isinstance(cell, Formatted):
        unit = unit_in(f"({cell.unit})")
        return unit._replace(share=1.0) if unit.share else unit._replace(size=unit.size / cell.divisor)
    if (typed := with_its_measure(cell)[1]) != NO_UNIT:
        return typed
    return Unit(0.01) if "%" in cell else usual


def bare_key(title: str) -> str:
    """The `key` of a title without any word of its unit."""
    unbracketed = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", title)
    words = (word for word, meaning, _ in _tokens(unbracketed) if not meaning and word not in ("per", "in"))
    return key(" ".join(words))


def merged(unit: Unit, further: Unit) -> Unit | None:
    """None if the two contradict each other. A share's scale is the further one's."""
    if not same_currency(unit.currency, further.currency):
        return None
    if unit.dimension == further.dimension not in (None, "unit") and unit.size != further.size:
        return None  # even where one of them is 1, as for kilograms beside tonnes
    own, other = unit._replace(share=0.0, currency=None), further._replace(share=0.0, currency=None)
    if any(len({a, b} - {plain, "unit"}) > 1 for a, b, plain in zip(own, other, NO_UNIT, strict=True)):
        return None
    return Unit._make(a if b == plain else b for a, b, plain in zip(unit, further, NO_UNIT, strict=True))


def same_currency(one: str | None, other: str | None) -> bool:
    if one is None or other is None or one == other:
        return True
    return one in _SHARED_SIGNS.get(other, ()) or other in _SHARED_SIGNS.get(one, ())


def currency_named(text: str) -> str | None:
    """By a sign or a code that stands alone. None for no text."""
    sign = normalize("NFKC", text).strip(" .").lower()
    return (
        _WORDS.get(sign, {}).get("currency") or _OWN_SIGNS.get(sign) or ("$" if "$" in sign else sign or None)
    )


def _tokens(title: str) -> Iterator[tuple[str, dict[str, Any], bool]]:
    """Each word, what it says of the unit, and whether it follows a "per"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", title[:300]).lower().replace("m3", "m³")
    text = re.sub(r"\bp\. ?([amw])\b\.?|\bp/([amw])\b", r" per p\1\2 ", text)
    text = re.sub(r"(working|business|work)[ _]days?", "workday", STATED_SHARE.sub(" ", text))
    text = re.sub(r"(calendar|cal\.?)[ _]days?", "calendarday", text)
    words = _TOKEN.findall(re.sub(r"\b1[,. ']000\b", "1000", text))
    is_inside = is_below = False
    for at, word in enumerate(words):
        is_inside = word in "([" or (is_inside and word not in ")]")
        is_below = word in ("/", "per", "pro") or (is_below and word not in "()[]")
        meaning = _WORDS.get(word, {})
        if at and words[at - 1] in ("/", "per") and not meaning and word.isalnum():
            is_count = (
                word.isdigit() and int(word) and "time" not in _WORDS.get("".join(words[at + 1 : at + 2]), {})
            )
            meaning = (
                {"multiple": float(word)} if is_count else {"dimension": word}
            )  # which converts to no other
        dimension, is_last = meaning.get("dimension"), at == len(words) - 1 > 0
        if not is_below and (word in ("100", "a", "y") or dimension == "order"):
            meaning = {}
        is_short = len(word) == 1 and word.isalpha()
        if not (is_inside or is_below) and (is_short or (dimension and not is_last)):
            meaning = {}  # "unit" in "unit cost", or "case" in "case size"
        yield word, meaning, is_below
