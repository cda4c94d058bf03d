"""A robust plan beside the classical one: what it costs, what it guarantees, and what changed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rww_models import Plan
from rww_models.evaluation.item import evaluate_decisions
from rww_models.plan.columns import period_columns
from rww_models.plan.item import closing_text, decisions_of, split_lines
from rww_models.plan.text import json_label, period_table

from ..routes import solve
from .baselines import baseline_problems, rounded_table
from .calibration import Calibration

_MOST_CHANGES = 24


@dataclass(frozen=True)
class Decision:
    """Budgets are worst cases over the whole horizon, which hold at the confidence in either scope."""

    plan: Plan
    confidence: float | None
    calibration: Calibration | None = None
    quoted: Plan | None = None  # the plan if the first price were known, at its expected value

    def to_dict(self) -> dict[str, Any]:
        classical = self._classical()
        figures: dict[str, Any] = {"confidence": self.confidence, **_figures(self.plan)}
        figures |= {"calibration": self.calibration.to_dict()} if self.calibration else {}
        if self.quoted:
            figures["with_quote"] = {"price_today": self._expected_price, **_figures(self.quoted)}
        return (
            self.plan.to_dict()
            | figures
            | {"classical": {"orders": classical.orders.tolist(), **_figures(classical)}}
        )

    def __str__(self) -> str:
        plan, classical = self.plan, self._classical()
        budget = f"budget at {100 * self.confidence:g}% confidence" if self.confidence else "worst case"
        rows = [
            (name, ours, theirs, f"{(ours - theirs) / abs(theirs):+.1%}" if theirs else "")
            for name, ours, theirs in (
                *zip(*zip(*split_lines(plan), strict=True), classical.cost_split.values(), strict=True),
                ("expected cost", plan.nominal_cost, classical.nominal_cost),
                (budget, plan.worst_case().cost, classical.worst_case().cost),
                ("sd, if the three costs are independent", plan.cost_sd, classical.cost_sd),
            )
        ]
        if plan.problem.scope == "lot":
            rows.append(("robust cost (lot scope; no guarantee)", plan.cost, classical.cost, ""))
        costs = rounded_table(rows, ("", "this plan", "classical plan", "change"))
        orders = period_table(plan.problem.periods, period_columns(plan))
        radius = [str(self.calibration)] if self.calibration else []
        return "\n\n".join(
            [orders, _changes(plan, classical), costs, *radius, self.quote_hint() + closing_text(plan)]
        )

    def quote_hint(self) -> str:
        if self.quoted is None:
            return ""
        budget, smaller = self.plan.worst_case().cost, self.quoted.worst_case().cost
        change = f" ({(smaller - budget) / abs(budget):+.1%})" if budget else ""
        return (
            f"hint: the first price is unknown; a quote of {self._expected_price:.6g} (--price-today) "
            f"would make the budget {'at most ' * (self.quoted.status != 'optimal')}{smaller:.6g}{change}, "
            f"at an expected cost of {self.quoted.nominal_cost:.6g}\n"
        )

    @property
    def _expected_price(self) -> float:
        return float(self.plan.problem.unit_cost.mean[0])

    def _classical(self) -> Plan:
        problem = self.plan.problem
        return evaluate_decisions(problem, decisions_of(solve(baseline_problems(problem)["classical"])))


def _figures(plan: Plan) -> dict[str, float]:
    return {"expected_cost": plan.nominal_cost, "budget": plan.worst_case().cost}


def _changes(plan: Plan, classical: Plan) -> str:
    ours, theirs = (decisions_of(each).quantities for each in (plan, classical))
    changed = np.flatnonzero(~np.isclose(ours, theirs, rtol=1e-6, atol=0).all(axis=0)).tolist()
    if not changed:
        return "The orders are those of the classical plan."
    rows = [
        (json_label(plan.problem.periods[t]), plan.orders[t], classical.orders[t])
        for t in changed[:_MOST_CHANGES]
    ]
    more = f"\n... and {len(changed) - len(rows)} more" if len(changed) > len(rows) else ""
    return rounded_table(rows, ("changed order", "this plan", "classical plan")) + more
