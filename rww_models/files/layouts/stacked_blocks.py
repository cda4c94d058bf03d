"""Blocks of rows, as MRP records are printed. Each repeats the periods, and names its item."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from ...base.errors import recount
from ..cells.table import Row, Table
from ..tidy.header import Header, top_rows
from .period_titles import PeriodTitles, period_titles
from .periods_across import periods_across
from .titles import Titles

_ROWS_AT_ONCE = 1000


def stacked_blocks(table: Table, titles: Titles) -> Header | None:
    top = top_rows(table)
    if (found := period_titles(top)) is None or "item" in titles.found_in(header := top[found.at][1]):
        return None
    heads = [at for at, (_, cells) in enumerate(top) if _repeats(cells, header, found, titles)]
    if sum("demand" in titles.found_in(cells[: min(found.labels)]) for _, cells in top) < 2 or len(heads) < 2:
        return None
    # The name is in the corner, unless that is the same in every block: then it stands above.
    corners = {_lead_text(top[at][1], found) for at in heads}
    is_above = len(corners) == 1
    if is_above and not all(at and _is_heading(top[at - 1][1]) for at in heads):
        return None
    item = next(title for title, name in titles.names.items() if name == "item")
    rows = partial(_named_rows, table, top[found.at], found, titles, item, is_above)
    if joined := periods_across(replace(table, chunks=lambda _: _in_chunks(rows())), titles):
        recount(table.name, "each block of rows under the periods is an item")
    return joined


def _named_rows(
    table: Table, header: Row, found: PeriodTitles, titles: Titles, item: str, is_above: bool
) -> Iterator[Row]:
    """One header, and the item in a last column, so that every other cell keeps its place."""
    first, width = header[0], len(header[1])
    name = heading = ""
    names: set[str] = set()
    for number, cells in table.rows():
        if is_above and _is_heading(cells):
            heading = "".join(cells).strip()
        elif _repeats(cells, header[1], found, titles):
            name = heading if is_above else _lead_text(cells, found)
            if not name or name in names:
                raise table.error(number, "A", "this block needs an item's name of its own")
            names.add(name)
            if number == first:
                yield (
                    number,
                    [cell * (index >= min(found.labels)) for index, cell in enumerate(cells)] + [item],
                )
        elif number > first:
            yield number, [*(cells + [""] * width)[:width], name, *cells[width:]]


def _in_chunks(rows: Iterator[Row]) -> Iterator[list[Row]]:
    return iter(lambda: list(islice(rows, _ROWS_AT_ONCE)), [])


def _repeats(cells: list[str], header: list[str], found: PeriodTitles, titles: Titles) -> bool:
    """A demand of 1, 2, 3 in the periods 1, 2, 3 is no header."""
    is_same = all(cells[index : index + 1] == [header[index]] for index in found.labels)
    return is_same and titles.found_in(cells[: min(found.labels)]).keys() <= {"period", "item"}


def _lead_text(cells: list[str], found: PeriodTitles) -> str:
    return next(filter(None, map(str.strip, cells[: min(found.labels)])), "")


def _is_heading(cells: list[str]) -> bool:
    return sum(bool(cell.strip()) for cell in cells) == 1
