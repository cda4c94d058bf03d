"""Writes just the orders to place, by supplier and date."""

import csv
import io
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from ..base.errors import InputError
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
    suppliers: Mapping[str, str] | None = None,
) -> Iterator[Write]:
    """Like `plan_writer`. The list is written at the end, however the block ends.

    With `suppliers`, which goes by item, it is grouped by supplier first.
    """
    has_lead, has_discounts = "lead_time" in rules, "discounts" in rules
    titles = ["period", *["item"] * items, "order", *["arrives"] * has_lead, *["discount"] * has_discounts]
    by_period: dict[Hashable, list[tuple[Any, ...]]] = {}

    def write(names: Any, plans: Plan | PlanStack | Exception) -> None:
        if isinstance(plans, Exception):
            return
        names, plans = as_stack(names, plans, ["order", *["discount"] * has_discounts])
        labels, orders, leads = plans.periods, plans.columns["order"], plans.lead_times.tolist()
        if kind == "xlsx":
            require_sheet_text([*names, *((suppliers or {}).get(name or "") for name in names), *labels])
        placed = [by_period.setdefault(label, []) for label in labels]
        where = orders.nonzero()
        for at, t, order in zip(*(part.tolist() for part in (*where, orders[where])), strict=True):
            row = [*[names[at]] * items, int(order) if order.is_integer() else order]
            row += [json_label(labels[t + leads[at]])] if has_lead else []
            row += [float(plans.columns["discount"][at, t])] if has_discounts else []
            placed[t].append(tuple(row))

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
            named = ((suppliers.get(str(row[1]), ""), *row) for row in rows)
            rows = (row for row in sorted(named, key=lambda row: ranks.get(str(row[0]), len(ranks))))
        _write_rows(file, kind, titles, rows)


def suppliers_of(portfolio: Portfolio) -> dict[str, str]:
    """An item that is in several joint orders is listed under them together."""
    found: dict[str, list[str]] = {}
    for name, joint in portfolio.joint_orders.items():
        for item in joint.items:
            found.setdefault(str(item), []).append(str(name))
    return {item: " and ".join(names) for item, names in found.items()}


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
