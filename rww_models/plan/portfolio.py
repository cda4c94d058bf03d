"""The plans of a portfolio's items, and what they cost together."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.frozen import Bools, Floats, set_fields
from ..base.html import ShownAsTables
from ..problem.joint_order import joint_costs
from ..problem.portfolio import Portfolio, is_coordinated, limits_of
from .columns import column_names, period_columns, shown_rules
from .item import (
    COST_TERMS,
    Method,
    Plan,
    Status,
    format_version,
    relative_gap,
    setup_count,
    unpacked_orders,
)
from .text import json_label, rounding_hint, status_line, table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ..base.replacing import FilePath

_MOST_ITEMS = 40


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioPlan(ShownAsTables):
    """A plan for each item of a portfolio. `solve` and `evaluate` make these; do not construct one.

    Attributes:
        portfolio: The portfolio.
        plans: Each item's `Plan`. Under a pooled radius, see `penalty_shares` for its risk.
        nominal_cost: The expected cost of all the items, of overtime and of joint orders.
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
        joint_cost: The part of the nominal cost that pays for joint orders.
        joint_orders: By joint order: whether it is placed in each period.
        item_by_item: With joint orders or components, from `solve`: the plans that an ERP would make, level
            by level and each item by itself. None if those break a rule.
        item_by_item_fault: Then the rule that they break.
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
    joint_cost: float = 0.0
    joint_orders: dict[Any, Bools] = field(default_factory=dict)
    item_by_item: PortfolioPlan | None = None
    item_by_item_fault: str | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        set_fields(self, **{"joint_orders": {}} | state)  # which earlier releases lack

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
            "version": portfolio_version(self.portfolio),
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
            **self._coordination(),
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
        if self.joint_orders:
            parts.append(self._joint_table())
        hints = rounding_hint(np.concatenate(list(map(unpacked_orders, self.plans.values()))))
        if self.item_by_item_fault:
            hints += f"planning item by item would fail: {self.item_by_item_fault}\n"
        status = status_line(self.status, self.lower_bound, self.gap, self.method)
        return "\n\n".join([*parts, f"{table(self._cost_lines())}\n{hints}{status}"])

    def __repr__(self) -> str:
        return f"PortfolioPlan({len(self.plans)} items, cost={self.cost:.10g}, status={self.status!r})"

    def _coordination(self) -> dict[str, Any]:
        if not is_coordinated(self.portfolio):
            return {}
        return {
            "joint_cost": self.joint_cost,
            "joint_orders": {str(name): placed.tolist() for name, placed in self.joint_orders.items()},
            "item_by_item_cost": self.item_by_item and self.item_by_item.cost,
            "item_by_item_fault": self.item_by_item_fault,
        }

    def _joint_table(self) -> str:
        periods, joint_orders = self.portfolio.periods, self.portfolio.joint_orders
        rows = (
            (name, int(placed.sum()), float(joint_costs(joint_orders[name], periods) @ placed))
            for name, placed in islice(self.joint_orders.items(), _MOST_ITEMS)
        )
        return table(rows, ("joint order", "placed", "cost")) + _more(len(self.joint_orders), "joint orders")

    def _resource_columns(self) -> dict[Any, dict[str, Floats]]:
        return {
            name: {"capacity": limits_of(resource, self.portfolio.periods)[0], "load": self.loads[name]}
            | ({} if resource.overtime_cost is None else {"overtime": self.overtime[name]})
            | ({"worth": self.worth[name]} if self.worth else {})
            for name, resource in self.portfolio.resources.items()
        }

    def _item_table(self) -> str:
        plans = dict(islice(self.plans.items(), _MOST_ITEMS))
        columns: dict[str, list[Any]] = {"item": list(plans)}
        for name in ("own_demand", "taken_by_parents") if self.portfolio.components else ():
            totals = (period_columns(plan, [name])[name].sum() for plan in plans.values())
            columns[name.replace("_", " ")] = list(map(float, totals))
        columns["setups"] = list(map(setup_count, plans.values()))
        columns["ordered"] = [float(plan.orders.sum()) for plan in plans.values()]
        if any(item.lost_sale_cost is not None for item in self.portfolio.items.values()):
            columns["lost"] = [float(plan.lost.sum()) for plan in plans.values()]
        columns["nominal cost"] = [plan.nominal_cost for plan in plans.values()]
        if any(self.penalty_shares.values()):
            columns["share of penalty"] = [self.penalty_shares[name] for name in plans]
        return table(zip(*columns.values(), strict=True), tuple(columns)) + _more(len(self.plans), "items")

    def _cost_lines(self) -> Iterator[tuple[str, float]]:
        splits = [plan.cost_split for plan in self.plans.values()]
        for name in dict.fromkeys(name for split in splits for name in split):
            yield f"{name.replace('_', ' ')} cost", math.fsum(split.get(name, 0.0) for split in splits)
        if any(resource.overtime_cost is not None for resource in self.portfolio.resources.values()):
            yield "overtime cost", self.overtime_cost
        if self.joint_orders:
            yield "joint order cost", self.joint_cost
        yield from self._total_lines()
        if self.item_by_item:
            yield "planned item by item", self.item_by_item.cost
            yield "saved by planning together", self.item_by_item.cost - self.cost

    def _total_lines(self) -> Iterator[tuple[str, float]]:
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


def all_rules(portfolio: Portfolio) -> list[str]:
    return shown_rules(portfolio.items.values()) + ["components"] * bool(portfolio.components)


def portfolio_version(portfolio: Portfolio) -> int:
    return max(3 if is_coordinated(portfolio) else 2, *map(format_version, portfolio.items.values()))


def _more(count: int, what: str) -> str:
    more = count - _MOST_ITEMS
    return f"\n... and {more:,} more {what}, which the JSON and table forms hold" * (more > 0)
