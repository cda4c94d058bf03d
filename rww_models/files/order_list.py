"""Writes just the orders to place, by supplier and date."""

import csv
import io
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from typing import Any, BinaryIO, cast

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Floats
from ..base.inputs import Labels
from ..periods.timeline import timeline_of
from ..plan.item import Plan
from ..plan.stack import PlanStack
from ..plan.text import json_label
from ..problem.portfolio import Portfolio
from .cells.workbook import SHEET_ROWS
from .plan_writers import Write, as_stack, as_text, json_array, require_sheet_text, sheet_writer


@contextmanager
def order_writer(
    file: BinaryIO,
    kind: str,
    *,
    items: bool,
    rules: Collection[str],
    suppliers: Mapping[Any, str] | None = None,
) -> Iterator[Write]:
    """Like `plan_writer`. The list is written at the end, however the block ends.

    With `suppliers`, which goes by item or by item and source, it is grouped by supplier first.
    """
    has_lead, has_discounts, has_sources = ("lead_time" in rules, "discounts" in rules, "sources" in rules)
    further = [*["discount"] * has_discounts, *["level"] * ("policy" in rules)]
    titles = [
        "period",
        *["item"] * items,
        *["source"] * has_sources,
        "order",
        *["arrives"] * has_lead,
        *further,
    ]
    by_period: dict[Hashable, list[tuple[Any, ...]]] = {}

    def add(
        keys: Sequence[tuple[Any, ...]], labels: Labels, columns: Mapping[str, Floats], leads: list[int]
    ) -> None:
        """Each has a row for each key. A review is listed even if it expects to order nothing."""
        orders = columns["order"]
        if kind == "xlsx":
            require_sheet_text([*chain(*keys), *map(partial(_supplier, suppliers or {}), keys), *labels])
        placed = [by_period.setdefault(label, []) for label in labels]
        where = (orders + columns.get("level", 0.0)).nonzero()
        for at, t, order in zip(*(part.tolist() for part in (*where, orders[where])), strict=True):
            row = [*keys[at][not items : 1 + has_sources], int(order) if order.is_integer() else order]
            row += [json_label(labels[t + leads[at]])] if has_lead else []
            row += [float(columns[name][at, t]) for name in further]
            placed[t].append(tuple(row))

    def write(names: Any, plans: Plan | PlanStack | Exception) -> None:
        if isinstance(plans, Plan) and (sources := plans.problem.sources):
            orders, shares = np.array(
                [(own.orders, own.discounts) for own in plans.sources.values()]
            ).swapaxes(0, 1)
            leads = [own.lead_time for own in sources.values()]
            columns = {"order": orders, "discount": shares, "level": np.zeros(orders.shape)}
            add([(names, str(source)) for source in sources], plans.problem.periods, columns, leads)
        elif not isinstance(plans, Exception):
            names, stack = as_stack(names, plans, ["order", *further])
            add([(name, "") for name in names], stack.periods, stack.columns, stack.lead_times.tolist())

    try:
        yield write
    finally:
        if kind == "xlsx" and (count := sum(map(len, by_period.values()))) >= SHEET_ROWS:
            raise InputError(f"a sheet cannot hold {count:,} orders; write CSV")
        rows = ((json_label(label), *row) for label in _in_order(list(by_period)) for row in by_period[label])
        if suppliers:
            titles, ranks = (
                ["supplier", *titles],
                {name: at for at, name in enumerate(dict.fromkeys(suppliers.values()))},
            )
            named = ((_supplier(suppliers, row[1 : 2 + has_sources]), *row) for row in rows)
            rows = (row for row in sorted(named, key=lambda row: ranks.get(str(row[0]), len(ranks))))
        _write_rows(file, kind, titles, rows)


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


def _supplier(suppliers: Mapping[Any, str], item_and_source: Sequence[Any]) -> str:
    return suppliers.get(tuple(item_and_source), suppliers.get(str(item_and_source[0]), ""))


def _in_order(labels: list[Hashable]) -> list[Hashable]:
    with suppress(InputError):
        return [labels[index] for index in timeline_of(labels).order()]
    return labels


def _write_rows(file: BinaryIO, kind: str, titles: Sequence[str], rows: Iterator[tuple[Any, ...]]) -> None:
    if kind in ("json", "xlsx"):
        with json_array(file) if kind == "json" else sheet_writer(file, "orders", titles) as append:
            for row in rows:
                append(dict(zip(titles, row, strict=True)) if kind == "json" else row)
        return
    text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
    writer = csv.writer(text, delimiter="\t" if kind == "tsv" else ",")
    writer.writerow(titles)
    writer.writerows(map(as_text, row) for row in rows)
    text.detach()
