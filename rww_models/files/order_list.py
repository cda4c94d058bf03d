"""Writes just the orders to place, by supplier and date, in a form that can be sent out."""

import csv
import io
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import chain
from operator import attrgetter
from typing import Any, BinaryIO, NamedTuple, TypeAlias, cast

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Floats
from ..periods.dates import read_date
from ..periods.timeline import timeline_of
from ..plan.item import Plan
from ..plan.stack import PlanStack
from ..plan.text import json_label
from ..problem.portfolio import Portfolio
from .cells.names import folded
from .cells.workbook import SHEET_ROWS
from .cells.writing import as_text, require_sheet_text, workbook_writer
from .layouts.labels import Labels
from .plan_writers import Write, as_stack, json_array

Described: TypeAlias = Mapping[str, Sequence[Labels]]  # by item, for each of its suppliers

_SENT = "supplier item description period arrives order level unit price value currency"
_SENT_AS = {"period": "ordered", "order": "quantity"}


class _Order(NamedTuple):
    """Its fields are the titles of the columns."""

    period: Hashable
    arrives: Hashable
    order: float
    discount: float
    level: float
    price: float  # the mean, after the discount
    value: float
    item: str
    source: str
    supplier: str
    description: str
    unit: str
    currency: str


@contextmanager
def order_writer(
    file: BinaryIO,
    kind: str,
    *,
    items: bool,
    rules: Collection[str],
    described: Described,
    suppliers: Mapping[Any, str] | None = None,
) -> Iterator[Write]:
    """Like `plan_writer`. The list is written at the end, however the block ends.

    With `suppliers`, which goes by item or by item and source, it is grouped by supplier first.
    """
    orders = _OrderList(described, suppliers or {}, require_sheet_text if kind == "xlsx" else lambda _: None)
    try:
        yield orders.add
    finally:
        listed, titles = (
            orders.in_order(),
            _titles(rules, described, items=items, by_supplier=bool(suppliers)),
        )
        (_write_workbook if kind == "xlsx" else _write_text)(file, kind, titles, listed)


class _OrderList:
    def __init__(
        self, described: Described, suppliers: Mapping[Any, str], check_text: Callable[[list[Any]], None]
    ) -> None:
        self._described, self._suppliers, self._check_text = described, suppliers, check_text
        self._by_period: dict[Hashable, list[_Order]] = {}

    def add(self, names: Any, plans: Plan | PlanStack | Exception) -> None:
        if isinstance(plans, Exception):
            return
        if names is None:  # the file's one problem
            names = next(iter(self._described), "")
        if isinstance(plans, Plan) and (sources := plans.problem.sources):
            orders, shares = np.array(
                [(own.orders, own.discounts) for own in plans.sources.values()]
            ).swapaxes(0, 1)
            prices = np.array([own.unit_cost.mean for own in sources.values()]) * (1 - shares)
            columns = {"order": orders, "discount": shares, "price": prices + plans.problem.unit_cost.mean}
            leads = [own.lead_time for own in sources.values()]
            self._add([(names, str(source)) for source in sources], plans.problem.periods, columns, leads)
        else:
            names, stack = as_stack(names, plans, ["order", "discount", "level", "price"])
            self._add([(name, "") for name in names], stack.periods, stack.columns, stack.lead_times.tolist())

    def in_order(self) -> list[_Order]:
        labels = list(self._by_period)
        with suppress(InputError):
            labels = [labels[index] for index in timeline_of(labels).order()]
        orders = list(chain.from_iterable(map(self._by_period.__getitem__, labels)))
        if ranks := {name: at for at, name in enumerate(dict.fromkeys(self._suppliers.values()))}:
            orders.sort(key=lambda order: ranks.get(order.supplier, len(ranks)))
        return orders

    def _add(
        self,
        flows: Sequence[tuple[str, str]],
        periods: Sequence[Hashable],
        columns: Mapping[str, Floats],
        leads: list[int],
    ) -> None:
        """Each has a row for each flow. A review is listed even if it expects to order nothing."""
        texts, labels = [(*flow, *self._labels(*flow)) for flow in flows], list(map(json_label, periods))
        self._check_text([*chain(*texts), *labels])
        placed = [self._by_period.setdefault(label, []) for label in periods]
        orders, prices, none = columns["order"], columns["price"], np.zeros(columns["order"].shape)
        shares, levels = columns.get("discount", none), columns.get("level", none)
        where = (orders + levels).nonzero()
        parts = *where, orders[where], shares[where], levels[where], prices[where], (orders * prices)[where]
        for at, t, order, share, level, price, value in zip(*(part.tolist() for part in parts), strict=True):
            figures = _plain(order), share, level, _rounded(price), _rounded(value)
            placed[t].append(_Order(labels[t], labels[t + leads[at]], *figures, *texts[at]))

    def _labels(self, item: str, source: str) -> Labels:
        """A joint order's name goes before the supplier as the item's row spells it."""
        offers = self._described.get(item) or [Labels()]
        labels = next((own for own in offers if own.supplier == source), offers[0])
        labels = labels._replace(description=labels.description or offers[0].description)
        supplier = self._suppliers.get((item, source)) or self._suppliers.get(item)
        return labels._replace(supplier=supplier) if supplier else labels


def _plain(figure: float) -> float:
    return int(figure) if figure.is_integer() else figure


def _rounded(money: float) -> float:
    """Without the last digits, which are a product's rounding."""
    return _plain(float(f"{money:.12g}"))


def _titles(rules: Collection[str], described: Described, *, items: bool, by_supplier: bool) -> list[str]:
    """Programs may count on the places of the first columns, so whatever else there is comes after them."""
    first = {
        "supplier": by_supplier,
        "period": True,
        "item": items,
        "source": "sources" in rules,
        "order": True,
        "arrives": "lead_time" in rules,
        "discount": "discounts" in rules,
        "level": "policy" in rules,
    }
    labels = zip(Labels._fields, zip(Labels(), *chain(*described.values()), strict=True), strict=True)
    later = {"arrives": True, "price": True, "value": True, "item": any(described)}
    later |= {name: any(texts) for name, texts in labels}
    return list(
        dict.fromkeys(title for part in (first, later) for title, is_shown in part.items() if is_shown)
    )


def suppliers_of(portfolio: Portfolio) -> dict[Any, str]:
    """By item, or by item and source. One that is in several joint orders is listed under them together."""
    found: dict[Any, dict[str, None]] = {}
    for name, joint in portfolio.joint_orders.items():
        for member in joint.items:
            item, *named = (member,) if member in portfolio.items else cast(tuple[Any, Any], member)
            sources = named or portfolio.items[item].sources or ()
            keys: list[Any] = [(str(item), str(source)) for source in sources]
            for key in keys or [str(item)]:
                found.setdefault(key, {})[str(name)] = None
    return {key: " and ".join(names) for key, names in found.items()}


def _write_text(file: BinaryIO, kind: str, titles: Sequence[str], orders: list[_Order]) -> None:
    rows = map(attrgetter(*titles), orders)
    if kind == "json":
        with json_array(file) as append:
            for row in rows:
                append(dict(zip(titles, row, strict=True)))
        return
    text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
    writer, safe = csv.writer(text, delimiter="\t" if kind == "tsv" else ","), cache(as_text)
    writer.writerow(titles)
    writer.writerows([cell and safe(cell) if type(cell) is str else cell for cell in row] for row in rows)
    text.detach()


def _write_workbook(file: BinaryIO, _kind: str, titles: Sequence[str], orders: list[_Order]) -> None:
    """A sheet of all the orders, and one for each supplier."""
    if len(orders) >= SHEET_ROWS:
        raise InputError(f"a sheet cannot hold {len(orders):,} orders; write CSV")
    dated = cache(_as_date)
    orders = [order._replace(period=dated(order.period), arrives=dated(order.arrives)) for order in orders]
    by_supplier: dict[str, list[_Order]] = {}
    for order in filter(attrgetter("supplier"), orders):
        by_supplier.setdefault(folded(order.supplier), []).append(order)
    sent = [title for title in _SENT.split() if title in titles]
    sheets = [("orders", titles, titles, orders)]
    sheets += (
        (own[0].supplier, [_SENT_AS.get(each, each) for each in sent], sent, own)
        for own in by_supplier.values()
    )
    with workbook_writer(file) as new_sheet:
        for name, shown, fields, rows in sheets:
            append = new_sheet(name, shown)
            for row in map(attrgetter(*fields), rows):
                append(row)


def _as_date(label: Hashable) -> Hashable:
    """A reader gives its dates as ISO text. Any other label may only look like one."""
    date = read_date(label, "ymd") if isinstance(label, str) else None
    return date if date and date.span != "year" and str(date) == label and date.start.year >= 1900 else label
