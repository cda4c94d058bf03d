"""The result of a cross-check."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from rww_models import Plan, PortfolioPlan
from rww_models.base.html import ShownAsTables
from rww_models.plan.text import figure, json_label, table

Verdict: TypeAlias = Literal["same", "tie", "mismatch"]

# Two costs agree if they differ by at most this share of the cost that a plan can influence.
TOLERANCE = 1e-6


class Route(NamedTuple):
    """What one route gave. `note` says why, if it gave nothing."""

    plan: Plan | PortfolioPlan | None
    cost: float | None
    seconds: float
    note: str = ""


class Difference(NamedTuple):
    """The first thing on which two routes disagree."""

    detail: str
    period: Hashable | None = None
    term: str | None = None


@dataclass(frozen=True, repr=False)
class CrossCheck(ShownAsTables):
    """What `crosscheck` found. It prints as a table.

    Attributes:
        verdict: `"same"`; `"tie"` if the plans differ but have the same cost; or `"mismatch"`.
        routes: For each route by name, a named tuple of its `plan`, `cost`, `seconds` and a `note`.
        difference: For a mismatch, a named tuple of the first `period` and the cost `term` that differ,
            and a sentence of `detail`.
    """

    verdict: Verdict
    routes: dict[str, Route]
    difference: Difference | None = None

    def to_dict(self) -> dict[str, Any]:
        """The result as plain lists and numbers."""
        difference = None
        if self.difference is not None:
            period = self.difference.period
            difference = self.difference._asdict() | {
                "period": None if period is None else json_label(period)
            }
        routes = {
            name: {
                "orders": None if route.plan is None else route.plan.orders.tolist(),
                "cost": route.cost,
                "seconds": route.seconds,
                "note": route.note,
            }
            for name, route in self.routes.items()
        }
        return {"verdict": self.verdict, "tolerance": TOLERANCE, "difference": difference, "routes": routes}

    def __str__(self) -> str:
        rows = [
            (name, route.note.split(":")[0] or _orders(route.plan), route.cost, f"{route.seconds:.3f}")
            for name, route in self.routes.items()
        ]
        lines = [table(rows, ("route", "orders", "cost", "seconds"), text_columns=2), ""]
        lines += (f"{name} was {route.note}" for name, route in self.routes.items() if ":" in route.note)
        lines.append(f"verdict: {self.verdict}")
        if self.difference is not None:
            lines.append(self.difference.detail)
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"CrossCheck(verdict={self.verdict!r})"


def _orders(plan: Plan | PortfolioPlan | None, most: int = 12) -> str:
    if plan is None:
        return ""
    shown = " ".join(figure(float(f"{order:.6g}")) for order in plan.orders.ravel()[:most])
    return shown if plan.orders.size <= most else f"{shown} ... ({np.count_nonzero(plan.orders)} orders)"
