"""Numbers, labels and tables as text."""

import datetime
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..base.html import mark_of_table

UNPROVEN_HINT = "hint: the search ended short of a proof; a time limit (--time-limit) lets it go on\n"

_MOST_ROWS = 1000
_SUMMED = ("demand", "lost", "arrival", "receipts", "written_off")


def figure(value: float) -> str:
    """Ten significant digits at most, and no trailing zeros."""
    return f"{value + 0.0:.10g}"


def printable(text: str) -> str:
    """Control characters in a label must not reach the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def json_label(label: Hashable) -> str | int | float:
    """A period label as a value that JSON and spreadsheets can hold."""
    if isinstance(label, str | int | float):
        return label
    if isinstance(label, np.integer | np.floating):
        return label.item()
    if isinstance(label, datetime.datetime) and label.time() == datetime.time() and label.tzinfo is None:
        return label.date().isoformat()
    return label.isoformat() if isinstance(label, datetime.date) else str(label)


def table(rows: Iterable[Sequence[Any]], headers: Sequence[str] = (), *, text_columns: int = 1) -> str:
    """A plain table whose first `text_columns` are aligned left, and the others right."""
    from tabulate import tabulate

    cells = [[_cell(value) for value in row] for row in rows]
    aligned = ["left" if i < text_columns else "right" for i in range(len(cells[0]) if cells else 0)]
    if mark := mark_of_table(cells, headers, aligned):
        return mark
    return tabulate(cells, headers, "simple" if headers else "plain", disable_numparse=True, colalign=aligned)


def period_table(periods: Sequence[Hashable], columns: Mapping[str, Any]) -> str:
    """A plan's columns. The setups show as blanks among the orders."""
    shown = {name: column[:_MOST_ROWS].tolist() for name, column in columns.items()}
    orders = [name for name in shown if name.startswith("order")]
    for name in orders:
        setups = shown.pop(name.replace("order", "setup", 1))
        shown[name] = [order if setup else None for order, setup in zip(shown[name], setups, strict=True)]
    for name in shown.keys() & {"lost", "level", "arrival", "receipts", "written_off", "backlog"}:
        shown[name] = [quantity or None for quantity in shown[name]]
    if "discount" in shown:
        shown["discount"] = [f"{100 * share:.6g}%" if share else None for share in shown["discount"]]
    rows = zip(map(json_label, periods[:_MOST_ROWS]), *shown.values(), strict=True)
    totals = (float(columns[name].sum()) if name in (*_SUMMED, *orders) else None for name in shown)
    lines = [table([*rows, ("total", *totals)], ("period", *map(printable, shown)))]
    if len(periods) > _MOST_ROWS:
        lines.append(
            f"... with {len(periods) - _MOST_ROWS} more periods, which the JSON and table forms hold"
        )
    return "\n".join(lines)


def rounding_hint(orders: Any) -> str:
    """One line, if an order has more decimals than anyone would place."""
    odd = orders[np.abs(orders - orders.round(3)) > 1e-9 * orders]
    if not odd.size:
        return ""
    return f"hint: for whole units in place of {figure(odd[0])}, give order_multiple (--order-multiple 1)\n"


def status_line(status: str, lower_bound: float | None, gap: float | None, route: str | None) -> str:
    status = "time limit, not proven optimal" if status == "time limit" else status
    if lower_bound is None:
        return f"status: {status}"
    by = f", by {route}" if route else ""
    return (
        UNPROVEN_HINT * (status == "feasible")
        + f"status: {status} (lower bound {figure(lower_bound)}, gap {gap:.1e}{by})"
    )


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return figure(value) if isinstance(value, float) else printable(str(value))
