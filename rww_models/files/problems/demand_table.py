"""Reads a tidy table of demand and costs, which may have an item column."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import InputError, blaming, note, recount
from ...base.frozen import Bools, Floats, Ints
from ...periods.calendar import Buckets, Calendar, buckets_of
from ...periods.dates import Span
from ...periods.frequency import BY_SPAN, Frequency
from ...periods.lead_days import lead_in_periods
from ...periods.timeline import Timeline, timeline_of
from ...problem.discounts import Breaks
from ..cells.breaks import breaks_in
from ..cells.numerals import is_missing
from ..cells.table import Block, key
from ..cells.units import same_currency
from ..conversions import Basis
from ..dialect import Dialect
from ..layouts.labels import Labels, labels_in
from ..layouts.titles import BY_PERIOD, COLUMNS, SD_COLUMNS, TEXT_COLUMNS
from ..sides.plan_units import basis_with
from ..tidy.header import Header
from ..tidy.periods import read_periods
from .figures import Figures
from .offers import offers_in
from .order_lines import summed
from .period_advice import PeriodAdvice
from .row_kinds import KindsOfFigure
from .rule_columns import policy_in, rule_in
from .totals import ends_in_totals, may_end_in_totals

_SPAN_BY_LETTERS = {"w": "week", "wk": "week", "cw": "week", "kw": "week", "m": "month", "q": "quarter"}


class Reading(NamedTuple):
    """One item, as its file has it."""

    data: dict[str, Any]  # the keys of a JSON problem, with "holding_rate" and "relative_sd" for shares
    length: Frequency | None = None  # of a period
    reordered: bool = False
    basis: Basis | None = None
    commodity: str | None = None
    further: dict[str, Any] | None = None  # figures that are no part of its own problem
    name: str = ""
    labels: Labels = Labels()
    quote: float | None = None  # the first period's price
    is_dated_by_ends: bool = False  # as under the title "Week ending"
    others: "tuple[Reading, ...]" = ()  # the same item from its further suppliers

    @property
    def offers(self) -> "tuple[Reading, ...]":
        return self, *self.others

    @property
    def counted_in(self) -> Basis:
        """For the side tables."""
        return basis_with(self.basis, self.labels)


class DemandTable:
    """`labels` gives the period labels of all the items.

    With a buffer, a backlog or parents, an item `always_needs_stock`: also in a period without demand.
    """

    def __init__(
        self,
        header: Header,
        dialect: Dialect,
        per: Span | None,
        labels: Callable[[], Iterable[str]] | None,
        *,
        always_needs_stock: bool,
        needs_one_supplier: bool,
    ) -> None:
        self._always_needs_stock, self._needs_one_supplier = always_needs_stock, needs_one_supplier
        self.header, self._dialect, self._per, self._labels = header, dialect, per, labels
        self.figures = Figures(header, dialect)
        self._kinds = KindsOfFigure(header, dialect)
        self._text_columns = [index for name, index in header.columns.items() if name in TEXT_COLUMNS]
        self._indices = {**header.columns, **header.labels}
        self._text_columns += [header.labels["supplier"]] if needs_one_supplier else []
        self._timelines: dict[tuple[str, ...], tuple[Timeline, Frequency | None]] = {}
        self._buckets: Buckets | None = None

    @property
    def may_have_offers(self) -> bool:
        """Under --per, the rows of a wide table are summed, whoever supplies them."""
        header = self.header
        return header.has_offers or (header.is_wide and "supplier" in header.labels and self._per is None)

    def read(self, block: Block) -> Reading:
        self.header.require_aligned(block)
        if not self.may_have_offers:
            return self._read(block)
        blocks = offers_in(self.header, block)
        first, *others = map(self._read, blocks)
        for other, own in zip(others, blocks[1:], strict=True):
            if not _are_counted_alike(first.counted_in, other.counted_in):
                fault = f"its unit or its currency is not that of {first.labels.supplier}'s row; convert it"
                raise self._error(own, "supplier", 0, fault)
        return first._replace(others=tuple(others))

    def _read(self, block: Block) -> Reading:
        self.header.require_known(block, self._text_columns)
        if ends_in_totals(self.header, block, self.figures, self._dialect):
            note(f"{self.header.table.name}: row {block.numbers[-1]} is left out, as it is a row of totals")
            block = block.part(0, -1)
        are_lines = self._per is not None and "period" in self.header.columns
        timeline, length = (None, BY_SPAN.get(self._per or "")) if are_lines else self._timeline(block)
        values, shares, basis, lead_days = self.figures.read(block, length, are_lines=are_lines)
        if "receipts" in self.header.per_item and np.nansum(values["receipts"]):
            fault = "what is on order needs the period of its arrival; give it by period, or --ignore it"
            raise self._error(block, "receipts", 0, fault)

        rows: Sequence[int] | Ints = range(len(block.numbers))  # of each period
        labels: Sequence[Hashable] | None = timeline.labels if timeline else None
        if are_lines:
            self._kinds.require_one(block, is_summed=True)
            labels, periods = self._periods_of_lines(block)
            values = summed(values, shares, periods, len(labels), lambda *where: self._error(block, *where))
            rows = np.zeros(len(labels), np.intp)
        elif reordered := timeline is not None and not timeline.is_in_order:
            assert timeline is not None
            rows = timeline.order()
            labels = [timeline.labels[index] for index in rows]
            values = {name: column[rows] for name, column in values.items()}
        data = {name: self._checked(name, column, block, rows) for name, column in values.items()}
        data = {name: figures for name, figures in data.items() if figures is not None}
        further = {name: data.pop(name) for name in data.keys() - COLUMNS}
        quote = data.pop("price_today", None)
        _fold_deviations_and_shares(data, shares)
        data |= {} if labels is None else {"periods": labels}
        if lead_days and data.get("lead_time"):
            data["lead_time"] = self._lead_time(block, data, lead_days)
        if "discounts" in self.header.columns:
            data["discounts"] = self._discounts(block)
        if policy := self._one_text("policy", "one policy", block):
            data["policy"] = "fixed" if is_missing(policy) else policy_in(policy) or policy
        commodity = self._one_text("commodity", "one commodity", block)
        if self._needs_one_supplier:
            self._one_text("supplier", "one supplier", block)
        return Reading(
            data,
            length,
            not are_lines and reordered,
            basis,
            commodity,
            further,
            labels=self.labels_in(block, basis),
            quote=quote,
            is_dated_by_ends=not are_lines and self._is_dated_by_ends,
        )

    def labels_in(self, block: Block, basis: Basis) -> Labels:
        """Of an item whose figures were the last to be read."""
        labels = labels_in(self.header, block)
        if not labels.currency and (currency := (basis.currency or "").upper() or self.figures.currency):
            return labels._replace(currency=currency)
        return labels

    def read_alike(
        self, block: Block, count: int, length: Frequency | None
    ) -> tuple[dict[str, Floats], Bools] | None:
        """For so many items with the same labels: each column as items × periods, in order of time.

        Also tells which items `read` would take as they stand. None if it would do more for all.
        """
        self.header.require_aligned(block)
        self.header.require_known(block, self._text_columns)
        values, shares, _, lead_days = self.figures.read(block, length, are_lines=False)
        if lead_days or ("receipts" in self.header.per_item and np.nansum(values["receipts"])):
            return None
        if "holding_cost" in shares:
            values["holding_rate"] = values.pop("holding_cost")
        by_item = {name: column.reshape(count, -1) for name, column in values.items()}
        first, demand = block.part(0, len(block.numbers) // count), by_item["demand"]
        may_be_totals = np.isclose(demand[:, :-1].sum(axis=1), demand[:, -1]) & may_end_in_totals(
            self.header, first
        )
        if may_be_totals[0]:
            return None
        if (timeline := self._timeline(first)[0]) and not timeline.is_in_order:
            by_item = {name: column[:, timeline.order()] for name, column in by_item.items()}
        return by_item, ~may_be_totals

    def shared_buckets(self) -> Buckets | None:
        """The periods of every item, where a catalogue's rows are summed."""
        if self._buckets is None and self._per and "period" in self.header.columns and self._calendar:
            self._buckets = self._buckets_of(self._calendar)
        return self._buckets

    @cached_property
    def _is_dated_by_ends(self) -> bool:
        index = self.header.columns.get("period")
        return index is not None and key(self.header.titles[index]).endswith(("end", "ending", "enddate"))

    @cached_property
    def _calendar(self) -> Calendar | None:
        if self._labels is None:
            return None
        return Calendar(list(dict.fromkeys(map(str.strip, self._labels()))), self._dialect.date_order)

    def _timeline(self, block: Block) -> tuple[Timeline | None, Frequency | None]:
        if (index := self.header.columns.get("period")) is None:
            return None, BY_SPAN.get(self._per or "")
        texts = tuple(block.columns[index])
        if texts not in self._timelines:
            table, title = self.header.table, self.header.title(index)
            timeline = read_periods(
                table,
                lambda at, fault: self._error(block, "period", at, fault),
                block.numbers,
                texts,
                self._dialect,
                is_plan=True,
                calendar=self._calendar,
                advice=PeriodAdvice(self.header, block, self._dialect, self._calendar),
            )
            if not timeline.is_in_order:
                recount(table.name, f"the rows are put in order of {title} (--as-written keeps their order)")
            if str(timeline.frequency).startswith("every") and not self._dialect.as_written:
                note(f"{table.name}: the periods come {timeline.frequency}; if rows are missing, give --per")
            if len(self._timelines) > 100:
                self._timelines.clear()
            self._timelines[texts] = timeline, timeline.frequency or _named_length(title, timeline)
        return self._timelines[texts]

    def _periods_of_lines(self, block: Block) -> tuple[Sequence[Hashable], Ints]:
        texts = list(map(str.strip, block.columns[self.header.columns["period"]]))
        buckets = self.shared_buckets() or self._buckets_of(
            Calendar(list(dict.fromkeys(texts)), self._dialect.date_order)
        )
        for at, text in enumerate(texts):
            if text not in buckets.places:
                raise self._error(block, "period", at, f"{text!r} is not a period written like the others")
        return buckets.labels, np.array([buckets.places[text] for text in texts])

    def _buckets_of(self, calendar: Calendar) -> Buckets:
        assert self._per is not None
        place = f"{self.header.table.name}, column {self.header.title(self.header.columns['period'])}"
        if calendar.timeline.inferred:
            note(f"{place}: {calendar.timeline.inferred}")
        with blaming(place):
            return buckets_of(calendar, self._per)

    def _checked(self, name: str, cells: Floats, block: Block, rows: Sequence[int] | Ints) -> Any:
        """`cells` are in order of time. None if the item has no such figure."""
        if name in BY_PERIOD:
            if not np.count_nonzero(gaps := np.isnan(cells)):
                return cells
            filled = np.flatnonzero(~gaps)
            if name == "demand" or len(filled) != 1 or (filled[0] and rows[filled[0]]):
                self._refuse_gap(name, block)
            note(f"{name} is given in the first row alone, and is taken to hold in every period")
            return np.full(len(cells), cells[filled[0]])
        if name == "initial_stock":
            first = 0.0 if math.isnan(cells[0]) else float(cells[0])
            if (others := ((np.abs(cells) > 0) & (cells != first)).nonzero()[0]).size:
                fault = "the initial stock belongs in the first period; leave the others empty"
                raise self._error(block, name, int(rows[others[0]]), fault)
            return first
        return rule_in(name, cells, lambda t, fault: self._error(block, name, int(rows[t]), fault))

    def _lead_time(self, block: Block, data: dict[str, Any], kind: str) -> float:
        if (dates := timeline_of(data.get("periods", ())).moments) is None:
            fault = f"this is in {kind}, which needs dated periods; or give --unit lead_time= for periods"
            raise self._error(block, "lead_time", 0, fault)
        is_needed = (data["demand"] > 0) | self._always_needs_stock
        periods, remark = lead_in_periods(dates, data["lead_time"], kind, is_needed)
        note(f"{self.header.place_of(self._indices['lead_time'])}: {remark}")
        return float(periods)

    def _refuse_gap(self, name: str, block: Block) -> None:
        try:
            self.figures.numbers(name, block)
        except InputError as error:
            if name != "demand" or "period" not in self.header.columns:
                raise
            advice = PeriodAdvice(self.header, block, self._dialect, self._calendar)
            raise InputError(", or ".join([str(error), *advice.on_empty_cell()])) from None

    def _one_text(self, name: str, what: str, block: Block) -> str | None:
        if (index := self._indices.get(name)) is None:
            return None
        texts = [cell.strip() for cell in block.columns[index]]
        first = next(filter(None, texts), "")
        for at, text in enumerate(texts):
            if text not in ("", first):
                raise self._error(block, name, at, f"an item has {what}, and another row says {first}")
        return first

    def _discounts(self, block: Block) -> Breaks | None:
        text = self._one_text("discounts", "one list of discounts", block) or ""
        try:
            return None if is_missing(text) or text == "0" else breaks_in(text, self._dialect.decimal)
        except InputError as error:
            cells = [cell.strip() for cell in block.columns[self.header.columns["discounts"]]]
            raise self._error(block, "discounts", cells.index(text), str(error)) from None

    def _error(self, block: Block, name: str, at: int, fault: str) -> InputError:
        return self.header.error(block, at, self._indices[name], fault)


def _are_counted_alike(one: Basis, other: Basis) -> bool:
    return same_currency(one.currency, other.currency) and one._replace(currency=other.currency) == other


def _fold_deviations_and_shares(data: dict[str, Any], shares: set[str]) -> None:
    if "holding_cost" in shares:
        data["holding_rate"] = data.pop("holding_cost")
    if "demand_sd" in shares and "demand_sd" in data:
        data["demand_sd"] = data["demand_sd"] * data["demand"]
    for field, sd in SD_COLUMNS.items():
        if sd in data:
            data[field] = {"mean": data.get(field, 0), "relative_sd" if sd in shares else "sd": data.pop(sd)}


def _named_length(title: str, timeline: Timeline) -> Frequency | None:
    """Of periods that are only numbered: under "Week", or as "W1", "W2"."""
    letters = key(str(timeline.labels[0]).rstrip("0123456789"))
    span = next(
        (word for word in (_SPAN_BY_LETTERS.get(letters, letters), key(title)) if word in BY_SPAN), None
    )
    return None if span is None else BY_SPAN[span]._replace(size=BY_SPAN[span].size * timeline.stride)
