"""Columns that we do not read, but which say that some rows are not demand."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import replace

from ...base.errors import listed, note
from ..cells.table import Block, key
from ..dialect import Dialect
from ..layouts.titles import names_a_figure
from ..tidy.header import Header, spare_columns

_KIND_TITLES = (
    *("keyfigure", "keyfigures", "figure", "measure", "measurename", "metric", "kpi", "indicator"),
    *("variable", "datatype", "kennzahl", "scenario", "version"),
)
_CANCELLED = re.compile(r"(?i)cancel(l?ed)?|void(ed)?|rejected|deleted|storn(o|iert)|annulée?|cancelad[oa]")
_YES = re.compile(r"(?i)y|yes|true|x|1|ja")
_MOST_NAMED = 10


def where(title: str, value: str, sign: str = "=") -> str:
    return f"--where {shlex.quote(f'{title}{sign}{value.strip()}')}"


class KindsOfFigure:
    """Two forecasts and a stock for one period are no parts of one demand."""

    def __init__(self, header: Header, dialect: Dialect) -> None:
        self._header, self._spare = header, spare_columns(replace(header, labels={}), dialect)

    def require_one(self, block: Block, *, is_summed: bool) -> None:
        """Under `--per`, only its title shows beyond doubt that a column names kinds of figure."""
        header = self._header
        for index in self._spare:
            is_titled, cells = key(header.titles[index]) in _KIND_TITLES, block.columns[index]
            if not (is_titled or names_a_figure(cells[0])) or (at := self._second_kind(block, index)) is None:
                continue
            kinds, title = list(dict.fromkeys(filter(None, map(str.strip, cells)))), header.title(index)
            if not is_titled and not all(map(names_a_figure, kinds)):
                continue
            listed = ", ".join(map(repr, kinds[:_MOST_NAMED]))
            likeliest = next((kind for kind in kinds if "demand" in kind.lower()), kinds[0])
            question = f"which {title} is the demand? Choose among {listed}, as in {where(title, likeliest)}"
            if is_titled or not is_summed:
                raise header.error(block, at, index, question)
            note(f"{header.table.name}: the rows of {listed} are summed; {where(title, likeliest)} takes one")

    def _second_kind(self, block: Block, index: int) -> int | None:
        """The first row whose period an earlier row has with another kind."""
        first: dict[str, str] = {}
        pairs = zip(block.columns[self._header.columns["period"]], block.columns[index], strict=True)
        kinds = ((label, kind.strip()) for label, kind in pairs)
        return next(
            (at for at, (label, kind) in enumerate(kinds) if first.setdefault(label, kind) != kind), None
        )


def note_cancelled_rows(header: Header, dialect: Dialect) -> None:
    """A long table is searched only under a title such as Status, or where its first rows have one."""
    if not (spare := spare_columns(header, dialect)) or not (top := next(header.blocks(quiet=True), None)):
        return
    for index in spare:
        title = header.title(index)
        is_flag = bool(_CANCELLED.fullmatch(key(title).removeprefix("is")))
        mark = _YES if is_flag else _CANCELLED
        is_likely = is_flag or re.search("status|state", key(title)) or _marked(top, index, mark)
        if is_likely and (found := dict(_all_marked(header, index, mark))):
            rows = listed(found, _MOST_NAMED)
            which = f"row {rows} is" if len(found) == 1 else f"{len(found):,} rows ({rows}) are"
            remedy = " ".join(where(title, cell, "!=") for cell in dict.fromkeys(found.values()))
            note(
                f"{header.table.name}: by the column {title!r}, {which} cancelled, but counted as demand; "
                f"{remedy} leaves out such rows"
            )


def _all_marked(header: Header, index: int, mark: re.Pattern[str]) -> Iterator[tuple[int, str]]:
    for block in header.blocks(quiet=True):
        if marked := _marked(block, index, mark):
            rows = zip(block.numbers, block.columns[index], strict=True)
            yield from ((number, cell.strip()) for number, cell in rows if cell in marked)


def _marked(block: Block, index: int, mark: re.Pattern[str]) -> set[str]:
    return {cell for cell in set(block.columns[index]) if mark.fullmatch(cell.strip())}
