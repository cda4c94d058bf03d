"""Finds the demand in a file's tables, and accounts for every column beside it."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple
from warnings import catch_warnings

from ...base.errors import InputError, note, recount
from ..cells.choosing import choose
from ..cells.numerals import looks_numeric
from ..cells.table import Table, key
from ..cells.unknown import why_unknown
from ..dialect import Dialect
from ..layouts.item_sheet import with_item_sheets
from ..layouts.labels import with_labels
from ..layouts.recognition import tidy_demand
from ..layouts.titled_columns import no_column
from ..layouts.titles import PLAIN_TITLES, RULE_COLUMNS, SD_COLUMNS, Titles, wanted_titles
from ..source import Source
from ..tidy.dating import with_periods
from ..tidy.filtering import filtered
from ..tidy.header import Header, misspelling, read_as, spare_columns
from .assumptions import Assumptions
from .row_kinds import note_cancelled_rows
from .rule_columns import policy_in

# A column of such a title may be a record of sales, or an ERP's own codes. These tell from a cell.
_SHOWS_IT_IS_OURS: dict[str, Callable[[str], object]] = {
    "discounts": re.compile(r"\d.*[:=@].*\d|\[").search,
    "policy": lambda cell: policy_in(cell) == "order_up_to",
}


def demand_rows(
    source: Source, sheets: list[Table], titles: Titles, dialect: Dialect, *, are_lines: bool
) -> Header:
    """The demand's own table, as one row for each item and period."""
    table = choose(source, sheets, dialect.sheet, lambda table: _fit(table, titles, dialect).score)
    if len(sheets) > 1:
        recount(table.name, "it is read as the demand")
    header = with_periods(tidy_demand(table, titles), dialect, must_have=are_lines)
    header = filtered(header, dialect.conditions)
    note_cancelled_rows(header, dialect)
    return header


def with_all_columns(
    header: Header,
    sheets: list[Table],
    titles: Titles,
    dialect: Dialect,
    given: Assumptions,
    built: Collection[str],
) -> Header:
    """With those of the item sheets, and without those that the options replace."""
    table = header.table
    others = (other for other in sheets if other.sheet != table.sheet)
    header = with_item_sheets(with_labels(header, dialect), others, titles, dialect, built)
    for name in dialect.columns.keys() - {*header.columns, *header.labels, "history"}:
        raise InputError(f"{table.name}, row {header.row}: {no_column(header, name)}")
    if "unit_cost" not in given.history or "history" in dialect.columns:
        header = header.without("commodity")
    for name in _SHOWS_IT_IS_OURS.keys() & header.columns.keys() - dialect.columns.keys():
        if not _is_ours(header, name):
            header = header.without(name)
    names = {key(other.sheet or "") for other in sheets}
    _account_for_columns(header, given, dialect, names)
    header = _without_overridden(header, given)
    for name, options in (
        ("setup_cost", "--setup-cost"),
        ("holding_cost", "--holding-cost or --holding-rate"),
    ):
        sources = {name, name.replace("cost", "rate")}
        if sources.isdisjoint({*header.columns, *given.costs, *given.history}):
            raise InputError(f"{table.name}, row {header.row}: {no_column(header, name)}, or give {options}")
    return header


class _Fit(NamedTuple):
    """What speaks for a sheet being the demand, with what counts most first."""

    has_figures: bool = False
    is_titled: bool = False
    is_no_list_of_items: bool = False
    has_costs: bool = False
    has_periods: bool = False
    is_named_so: bool = False

    @property
    def score(self) -> int:
        return sum(2**weight * is_so for weight, is_so in enumerate(reversed(self)))


def has_demand_by_period(table: Table, dialect: Dialect) -> bool:
    fit = _fit(table, wanted_titles(dialect), dialect)
    return fit.has_periods or (fit.is_titled and fit.is_no_list_of_items)


def _fit(table: Table, titles: Titles, dialect: Dialect) -> _Fit:
    try:
        with catch_warnings(action="ignore"):
            header = tidy_demand(table, titles)
    except InputError:
        return _Fit()
    if not _has_figures(header):
        return _Fit()
    try:
        has_periods = "period" in with_periods(header, dialect).columns
    except InputError:
        has_periods = True
    return _Fit(
        has_figures=True,
        is_titled="demand" in titles.found_in(header.titles),
        is_no_list_of_items=has_periods or "item" not in header.columns,
        has_costs={"setup_cost", "holding_cost"} <= header.columns.keys(),
        has_periods=has_periods,
        is_named_so=key(table.sheet or "") in ("demand", "forecast", "bedarf"),
    )


def _has_figures(header: Header) -> bool:
    """An empty template has the titles too, and so has a sheet that explains them."""
    with suppress(InputError):
        cells = (
            cell for block in header.blocks(quiet=True) for cell in block.columns[header.columns["demand"]]
        )
        return any(looks_numeric(cell.rstrip("%")) or why_unknown(cell) for cell in cells)
    return True  # its reader will say what is wrong


def _is_ours(header: Header, name: str) -> bool:
    blocks = header.blocks(quiet=True)
    return any(
        _SHOWS_IT_IS_OURS[name](cell) for block in blocks for cell in block.columns[header.columns[name]]
    )


def _without_overridden(header: Header, given: Assumptions) -> Header:
    columns = dict(header.columns)
    for option in given.costs:
        for name in ("holding_cost", "holding_rate") if option.startswith("holding") else (option,):
            if name in columns:
                title = header.title(columns.pop(name))
                note(
                    f"{header.table.name}: --{option.replace('_', '-')} takes "
                    f"the place of the column {title!r}"
                )
    if {"holding_cost", "holding_rate"} <= columns.keys():
        note(
            f"{header.table.name}: "
            f"{header.title(columns.pop('holding_rate'))!r} is not used beside a holding cost"
        )
    return replace(header, columns=columns)


def _account_for_columns(
    header: Header, given: Assumptions, dialect: Dialect, sheets: Collection[str]
) -> None:
    place = header.table.name
    for title in (title for title in dialect.ignore if key(title) not in sheets):
        if key(title) not in map(key, header.titles) and not header.per_item:
            note(f"{place}: there is no column {title!r} to ignore")
    unused = spare_columns(header, dialect)
    for name in ("unit_cost", *SD_COLUMNS.values(), "initial_stock", *RULE_COLUMNS):
        if (
            name in {*header.columns, *_SHOWS_IT_IS_OURS}
            or (index := misspelling(header, name, 0.85)) not in unused
        ):
            continue
        title = header.title(index or 0)
        if name not in RULE_COLUMNS:
            fault = (
                f"if this is {name}, say so with --column {name}={title!r}; if not, give --ignore {title!r}"
            )
            raise header.table.error(header.row, title, fault)
        note(f"{place}: if {title!r} is {name}, say so with --column")  # such a table was read before rules
    for table, read in read_as(header, dialect, _is_plain).items():
        recount(table, f"it reads {read}" + " (--ignore TITLE leaves a column out)" * (table == place))
    if unused:
        has_price = not {"unit_cost", "price_today"}.isdisjoint(
            {*header.columns, *given.costs, *given.history}
        )
        lacking = "; there is no unit_cost column" * (not has_price)
        lacking += "; the rows are taken as periods 1, 2, 3, …" * ("period" not in header.columns)
        if given.per and "item" not in header.columns:
            lacking += "; all the rows are summed as one item, unless --column item=TITLE names the items"
        header.note_unused(unused, lacking)


def _is_plain(name: str, title: str) -> bool:
    return name in ("period", "year", "day") or key(title) in PLAIN_TITLES
