"""Numbers, labels and tables as text."""

from __future__ import annotations

import datetime
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from .plan import Plan

_MOST_ROWS = 1000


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
    return tabulate(cells, headers, "simple" if headers else "plain", disable_numparse=True, colalign=aligned)


def orders_text(plan: Plan) -> str:
    problem = plan.problem
    count = len(problem.periods)
    rows = [
        (json_label(problem.periods[t]), problem.demand[t], plan.orders[t] if setup else None, plan.stock[t])
        for t, setup in enumerate(plan.setups[:_MOST_ROWS])
    ]
    lines = [table(rows, ("period", "demand", "order", "stock"))]
    if count > _MOST_ROWS:
        lines.append(f"... and {count - _MOST_ROWS} more periods, which the JSON and table forms hold")
    return "\n".join(lines)


def plan_text(plan: Plan) -> str:
    problem = plan.problem
    costs = [("nominal cost", plan.nominal_cost)]
    if not problem.is_certain:
        costs += [
            ("setup penalty", plan.setup_penalty),
            ("unit penalty", plan.unit_penalty),
            ("holding penalty", plan.holding_penalty),
        ]
    costs.append(("cost" if problem.is_certain else f"robust cost ({problem.scope} scope)", plan.cost))
    if problem.scope == "lot" and not problem.is_certain:
        costs.append(("worst case over the horizon", plan.worst_case().cost))
    if plan.cost_sd:
        costs.append(("sd, if the three costs are independent", plan.cost_sd))
    return "\n".join([orders_text(plan), "", table(costs), status_text(plan)])


def status_text(plan: Plan) -> str:
    status = "time limit, not proven optimal" if plan.status == "time limit" else plan.status
    if plan._bound is not None and plan.lower_bound is not None:
        route = f", by {plan.method}" if plan.method else ""
        return f"status: {status} (lower bound {figure(plan.lower_bound)}, gap {plan.gap:.1e}{route})"
    return f"status: {status}"


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return figure(value) if isinstance(value, float) else printable(str(value))
