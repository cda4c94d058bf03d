"""The plans of a portfolio's items, and what they cost together."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.frozen import Floats
from ..problem.lot_sizing import rules_of
from ..problem.portfolio import Portfolio, limits_of
from .item import (
    COST_TERMS,
    Method,
    Plan,
    Status,
    column_names,
    period_columns,
    portfolio_version,
    relative_gap,
)
from .text import json_label, rounding_hint, status_line, table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ..base.replacing import FilePath

_MOST_ITEMS = 40


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioPlan:
    """A plan for each item of a portfolio. `solve` and `evaluate` make these; do not construct one.

    Attributes:
        portfolio: The portfolio.
        plans: Each item's `Plan`. Under a pooled radius, see `penalty_shares` for its risk.
        nominal_cost: The expected cost of all the items, and of overtime.
        setup_penalty: What the worst case of the setup costs adds.
        unit_penalty: Likewise for the unit costs, and the price factors.
        holding_penalty: Likewise for the holding costs.
        overtime_cost: The part of the nominal cost that pays for overtime.
        loads: By resource: what the items use in each period.
        overtime: By resource: how much of that is beyond its capacity.
        penalty_shares: By item: its part of the three penalties. They sum to the whole, and that of an item
            which hedges the others is negative.
        separate_cost: What these orders would cost if each item had a worst case of its own.
        worth: By resource: what one more unit of it would save, in each period. None for a plan that was
            only evaluated, or if time ran out first.
        status: As for `Plan`.
        lower_bound: A proven bound on the cost of the best plans, or None where nothing was proven.
        method: The route that found the plans.
    """

    portfolio: Portfolio
    plans: dict[Any, Plan]
    nominal_cost: float
    setup_penalty: float
    unit_penalty: float
    holding_penalty: float
    overtime_cost: float
    loads: dict[Any, Floats]
    overtime: dict[Any, Floats]
    penalty_shares: dict[Any, float]
    separate_cost: float
    worth: dict[Any, Floats] | None = None
    status: Status = "feasible"
    lower_bound: float | None = None
    method: Method | None = None

    @property
    def cost(self) -> float:
        """The robust cost: the nominal cost and the three penalties."""
        return self.nominal_cost + (self.setup_penalty + self.unit_penalty + self.holding_penalty)

    @property
    def gap(self) -> float | None:
        """`(cost − lower_bound) / |cost|`, or None where nothing was proven."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def saving(self) -> float:
        """`separate_cost − cost`: what one budget saves against one for each item."""
        return self.separate_cost - self.cost

    @property
    def orders(self) -> Floats:
        """One row an item, and one column a period."""
        return np.array([plan.orders for plan in self.plans.values()])

    def to_frame(self) -> pd.DataFrame:
        """The columns of `Plan.to_frame`, by item and period."""
        import pandas as pd

        names = column_names(all_rules(self.portfolio))
        columns = [period_columns(plan, names) for plan in self.plans.values()]
        index = pd.MultiIndex.from_product(
            [list(self.plans), list(self.portfolio.periods)], names=["item", "period"]
        )
        return pd.DataFrame({name: np.concatenate([each[name] for each in columns]) for name in names}, index)

    def to_dict(self) -> dict[str, Any]:
        """The plans as plain lists and numbers."""
        figures = ("cost", *COST_TERMS, "overtime_cost", "separate_cost", "saving", "lower_bound", "gap")
        return {
            "version": portfolio_version(self.portfolio.items.values()),
            "status": self.status,
            "method": self.method,
            **{name: getattr(self, name) for name in figures},
            "radius": self.portfolio.radius,
            "periods": [json_label(label) for label in self.portfolio.periods],
            "resources": {
                str(name): {
                    title: [x if x < math.inf else None for x in column.tolist()]
                    for title, column in columns.items()
                }
                for name, columns in self._resource_columns().items()
            },
            "plans": [
                {"item": json_label(name), "penalty_share": self.penalty_shares[name]} | plan.to_dict()
                for name, plan in self.plans.items()
            ],
        }

    def to_json(self) -> str:
        """`to_dict` as JSON text."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draw each resource's load, and the items' shares of the penalty. Saves it if `path` is given."""
        from .plots import portfolio_figure

        return portfolio_figure(self.portfolio.periods, self._resource_columns(), self.penalty_shares, path)

    def __str__(self) -> str:
        parts, labels = [self._item_table()], list(map(json_label, self.portfolio.periods))
        for name, columns in self._resource_columns().items():
            cells = (
                [float(f"{x:.7g}") if x < math.inf else None for x in column] for column in columns.values()
            )
            titles = [title.replace("worth", "worth of one more") for title in columns]
            parts.append(table(zip(labels, *cells, strict=True), (name, *titles)))
        unpacked = [plan.orders for plan in self.plans.values() if not plan.problem.order_multiple]
        status = status_line(self.status, self.lower_bound, self.gap, self.method)
        return "\n\n".join(
            [*parts, f"{table(self._cost_lines())}\n{rounding_hint(np.ravel(unpacked))}{status}"]
        )

    def __repr__(self) -> str:
        return f"PortfolioPlan({len(self.plans)} items, cost={self.cost:.10g}, status={self.status!r})"

    def _resource_columns(self) -> dict[Any, dict[str, Floats]]:
        return {
            name: {"capacity": limits_of(resource, self.portfolio.periods)[0], "load": self.loads[name]}
            | ({} if resource.overtime_cost is None else {"overtime": self.overtime[name]})
            | ({"worth": self.worth[name]} if self.worth else {})
            for name, resource in self.portfolio.resources.items()
        }

    def _item_table(self) -> str:
        shown = 5 if any(self.penalty_shares.values()) else 4
        rows = (
            (
                name,
                int(plan.setups.sum()),
                float(plan.orders.sum()),
                plan.nominal_cost,
                self.penalty_shares[name],
            )[:shown]
            for name, plan in islice(self.plans.items(), _MOST_ITEMS)
        )
        text = table(rows, ("item", "setups", "ordered", "nominal cost", "share of penalty")[:shown])
        more = len(self.plans) - _MOST_ITEMS
        return text + f"\n... and {more:,} more items, which the JSON and table forms hold" * (more > 0)

    def _cost_lines(self) -> Iterator[tuple[str, float]]:
        splits = [plan.cost_split for plan in self.plans.values()]
        for name in dict.fromkeys(name for split in splits for name in split):
            yield f"{name} cost", math.fsum(split.get(name, 0.0) for split in splits)
        if any(resource.overtime_cost is not None for resource in self.portfolio.resources.values()):
            yield "overtime cost", self.overtime_cost
        if self.cost == self.nominal_cost:
            yield "total cost", self.cost
            return
        yield from (
            (term.replace("_", " "), getattr(self, term)) for term in COST_TERMS if getattr(self, term)
        )
        if self.portfolio.radius is None:
            yield "robust cost (each item's own)", self.cost
        else:
            yield f"pooled budget (radius {self.portfolio.radius:.4g})", self.cost
            yield "separate budgets for these orders", self.separate_cost
            yield "saving", self.saving


def all_rules(portfolio: Portfolio) -> set[str]:
    return {name for item in portfolio.items.values() for name in rules_of(item)}
