"""What a file cannot always say about itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args
from unicodedata import normalize

from ..base.errors import InputError
from ..periods.dates import DateOrder


class Condition(NamedTuple):
    """On a row: that its cell under a title is a value, or that it is not."""

    title: str
    value: str
    is_wanted: bool

    @classmethod
    def of(cls, text: str) -> "Condition":
        title, sign, value = str(text).partition("=")
        if not sign or not title.removesuffix("!").strip():
            raise InputError(f"{text!r} is no condition; write it as Status=Shipped or Status!=Cancelled")
        return cls(title.removesuffix("!").strip(), value.strip(), not title.endswith("!"))

    def names(self, cell: str) -> bool:
        written, wanted = (normalize("NFKC", text).casefold().split() for text in (cell, self.value))
        return written == wanted


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """Settles what a file leaves open. Messages name these as the command does: `--date-order`, and so on.

    Attributes:
        decimal: The decimal mark, where the numbers do not show it.
        date_order: The order of day, month and year, where the dates do not show it.
        encoding: The code page of a file that is not Unicode, such as `"cp1250"`.
        sheet: The sheet to read, where a workbook has more than one that would do.
        columns: Your title for any of our columns, such as `{"demand": "Forecast"}`.
        as_written: Take a plan's rows as consecutive periods, whatever their labels say.
        ignore: The titles of columns to leave out, or the names of sheets.
        units: The unit of any of our columns, in place of what the file says, such as
            `{"holding_cost": "% per year"}`. An empty one takes the figures as they stand.
        where: Conditions on the rows of a table, or of what `read_history` reads, such as
            `["Status=Shipped", "Site!=North"]`. Of several values for one title, any will do.

    `columns`, `ignore`, `units` and `where` reach every table that has such a column. To name one, begin with
    `demand.`, `components.`, `price_breaks.`, `suppliers.`, `resources.` or `open_orders.`.
    """

    decimal: Literal[".", ","] | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    as_written: bool = False
    ignore: Sequence[str] = ()
    units: Mapping[str, str] | None = None
    where: Sequence[str] = ()

    @property
    def conditions(self) -> list[Condition]:
        return list(map(Condition.of, self.where))

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.date_order not in (None, *get_args(DateOrder)):
            raise InputError(f"date_order must be 'dmy', 'mdy' or 'ymd', not {self.date_order!r}")
        if isinstance(self.ignore, str):
            raise InputError(f"ignore must be a list of titles, such as [{self.ignore!r}]")
        if isinstance(self.where, str | Mapping):
            raise InputError("where must be a list of conditions, such as ['Status=Shipped']")
        for text in self.where:
            Condition.of(text)
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"{self.encoding!r} is not an encoding; cp1252 is an example") from None
