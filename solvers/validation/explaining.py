"""Shows a failure: the problem's figures, with the contestant's plan and the best one beside them."""

from contextlib import suppress
from typing import Any

import numpy as np

from rww_models import LotSizing, Plan, PortfolioPlan
from rww_models.plan.text import json_label, printable, table
from rww_models.problem.lot_sizing import COST_FIELDS

from .features import Problem
from .judging import Verdict

_MOST_ROWS = 30


def explanation(problem: Problem, contestant: str, verdict: Verdict) -> str:
    plans = {
        name: own
        for name, own in ((contestant, verdict.given), ("the best", verdict.best))
        if own is not None
    }
    columns: dict[str, Any] = {}
    if isinstance(problem, LotSizing):
        columns = {"demand": problem.demand} | {field: getattr(problem, field).mean for field in COST_FIELDS}
    for name, plan in plans.items():
        columns |= _order_columns(name, plan, len(problem.periods))
    rows = list(
        zip(map(json_label, problem.periods), *(own.tolist() for own in columns.values()), strict=True)
    )
    lines = [
        f"{problem!r}: {printable(verdict.detail)}",
        table(rows[:_MOST_ROWS], ("period", *map(printable, columns))),
    ]
    if len(rows) > _MOST_ROWS:
        lines.append(f"... and {len(rows) - _MOST_ROWS} more periods")
    if costs := {name: _costs(own) for name, own in plans.items() if isinstance(own, Plan | PortfolioPlan)}:
        terms = next(iter(costs.values()))
        lines += (
            "",
            table([(term, *(own[term] for own in costs.values())) for term in terms], ("cost", *costs)),
        )
    return "\n".join(lines)


def _order_columns(name: str, plan: Any, periods: int) -> dict[str, Any]:
    """None for an answer that is not even one number a period."""
    if isinstance(plan, PortfolioPlan):
        return {f"{name}: {item}": own.orders for item, own in plan.plans.items()}
    if isinstance(plan, Plan):
        return {f"{name}: {source}": own.orders for source, own in plan.sources.items()} or {
            name: plan.orders
        }
    with suppress(TypeError, ValueError):
        return {name: np.asarray(plan, float).reshape(periods)}
    return {}


def _costs(plan: Plan | PortfolioPlan) -> dict[str, float]:
    split = plan.cost_split if isinstance(plan, Plan) else {"nominal": plan.nominal_cost}
    is_certain = isinstance(plan, Plan) and plan.problem.is_certain
    return split | ({} if is_certain else {"penalties": plan.cost - plan.nominal_cost}) | {"total": plan.cost}
