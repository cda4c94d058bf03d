"""Reads one date in any of its usual spellings, given the order of day, month and year."""

import re
from datetime import datetime, timedelta
from typing import Literal, NamedTuple, TypeAlias

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
Span: TypeAlias = Literal["day", "week", "month", "quarter", "year"]

# How the months begin in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTH = re.compile(
    r"(?:(jan|jän|ene|gen)|(feb|f[eé]v)|(m[aä]r|mrz|maa|mrt)|(a[pvb]r)|(ma[yig]|mei)|(jun|juin|giu)"
    r"|(jul|juil|lug)|(aug|ao[uû]|ago)|(se[pt])|(o[cktu]t)|(nov)|(d[eé]c|dez|dic))[^\W\d]{0,7}\.?",
    re.IGNORECASE,
)
_MONTH_NAMES = (
    "january february march april may june july august september october november december januar jänner "
    "februar märz maerz mrz mai juni juli oktober dezember janvier "
    "février fevrier mars avril juin juillet août "
    "aout septembre octobre novembre décembre decembre enero febrero marzo abril mayo junio julio agosto "
    "septiembre octubre noviembre diciembre gennaio febbraio aprile maggio giugno luglio settembre ottobre "
    "dicembre januari februari maart mrt mei augustus janeiro fevereiro "
    "março maio junho julho setembro outubro "
    "novembro dezembro"
)
_FILLER = re.compile(r"st|nd|rd|th|de|of|m|[年月日]|(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_TIME = re.compile(r"[ t,]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?$")
_YEARS = range(1800, 2200)
_SERIAL_EPOCH, _SERIAL_DAYS = datetime(1899, 12, 30), range(25_569, 73_051)  # 1970 to 2099


class Date(NamedTuple):
    start: datetime
    span: Span

    @property
    def end(self) -> datetime:
        """When the next such day, week or month begins."""
        day = datetime.combine(self.start, datetime.min.time())
        if self.span in ("day", "week"):
            return day + timedelta(1 if self.span == "day" else 7)
        years, month = divmod(day.month - 1 + {"month": 1, "quarter": 3, "year": 12}[self.span], 12)
        return datetime(day.year + years, month + 1, 1)

    def __str__(self) -> str:
        start = self.start
        if self.span == "week":
            return "{}-W{:02}".format(*start.isocalendar())
        if self.span == "quarter":
            return f"{start.year}-Q{(start.month + 2) // 3}"
        length = {"year": 4, "month": 7}.get(self.span)
        return start.isoformat().removesuffix("T00:00:00")[:length]


def month_number(text: str) -> int | None:
    match = _MONTH.fullmatch(text)
    return match.lastindex if match else None


def only_starts_like_a_month(text: str) -> bool:
    """Among titles, "Margin" and "Setup" must not pass for March and September."""
    words = filter(month_number, re.findall(r"[^\W\d]+", text.lower()))
    return any(f" {word}" not in f" {_MONTH_NAMES}" for word in words)


def read_date(text: str, order: DateOrder) -> Date | None:
    """None if the text is no date in this order. A time of day is kept, and its zone is not."""
    if len(text) > 48:
        return None
    try:
        if len(text) >= 10 and text[4] == text[7] == "-" and text[5] != "W" and text[-1].isdigit():
            return Date(datetime.fromisoformat(text).replace(tzinfo=None), "day")
    except ValueError:
        pass
    text, time = text.lower(), timedelta()
    if clock := _TIME.search(text):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        time = timedelta(hours=hour, minutes=int(clock[2]), seconds=int(clock[3] or 0))
        text = text[: clock.start()]
    try:
        start, span = _calendar_date(text, order)
        return Date(start + time, span)
    except (ValueError, OverflowError):
        return None


def serial_date(number: int) -> Date | None:
    """As a spreadsheet counts days."""
    return Date(_SERIAL_EPOCH + timedelta(number), "day") if number in _SERIAL_DAYS else None


def is_date(text: str) -> bool:
    """Whether the text is a date, and more than a number."""
    text = text.strip()
    return not re.fullmatch(r"[-+]?[0-9]*[.,]?[0-9]*", text) and any(
        read_date(text, o) for o in ("dmy", "mdy")
    )


def _calendar_date(text: str, order: DateOrder) -> tuple[datetime, Span]:
    parts = re.findall(r"[0-9]+", text)
    words = [word for word in re.findall(r"[^\W0-9]+", text) if not _FILLER.fullmatch(word)]
    if not parts or len(words) > 1:
        raise ValueError
    if len(parts[0]) != 4 and not (order == "ymd" and len(parts) == 3):
        parts = parts[-1:] + parts[:-1]  # the year goes first
        day_first = order == "dmy" or text.count(".") > 1
    else:
        day_first = False
        if len(parts[0]) != 4 and (text.count(".") > 1 or len(parts[-1]) == 4):
            raise ValueError
    year, *rest = parts
    numbers = list(map(int, rest))
    match words, numbers:
        case [], [] if text == year and len(year) in (4, 6, 8):
            span: Span = "year" if len(year) == 4 else "month" if len(year) == 6 else "day"
            return datetime(_year(year[:4]), int(year[4:6] or 1), int(year[6:] or 1)), span
        case [], [month] if len(year) == 4:
            return datetime(_year(year), month, 1), "month"
        case [], [first, second]:
            return datetime(_year(year), *((second, first) if day_first else (first, second))), "day"
        case ["q"], [quarter]:
            return datetime(_year(year), 3 * quarter - 2, 1), "quarter"
        case ["w" | "wk" | "week" | "cw" | "kw"], [week] if len(year) == 4:
            return datetime.fromisocalendar(_year(year), week, 1), "week"
        case [word], [] if len(year) == 4 or not text[0].isdigit():
            return datetime(_year(year), month_number(word) or 0, 1), "month"
        case [word], [day]:
            return datetime(_year(year), month_number(word) or 0, day), "day"
    raise ValueError


def _year(digits: str) -> int:
    if len(digits) == 2:
        return datetime.strptime(digits, "%y").year
    if int(digits) not in _YEARS:
        raise ValueError
    return int(digits)
