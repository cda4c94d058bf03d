"""Many plans as arrays with one row an item, as a table of them needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.frozen import Floats, Ints
from ..base.inputs import Labels
from ..problem.stack import ProblemStack
from .columns import period_columns
from .item import Plan
from .stock import stock_ahead


class PlanStack(NamedTuple):
    """They share their periods and their status."""

    periods: Labels
    status: str
    columns: dict[str, Floats]  # each n × T, under the names that a plan's table gives them
    costs: Floats  # n
    nominal_costs: Floats
    lead_times: Ints
    packs: Floats

    @classmethod
    def of_plan(cls, plan: Plan, names: Sequence[str]) -> "PlanStack":
        problem = plan.problem
        columns = {name: column[np.newaxis] for name, column in period_columns(plan, names).items()}
        figures = plan.cost, plan.nominal_cost, problem.lead_time, problem.order_multiple or 0.0
        return cls(problem.periods, plan.status, columns, *(np.array([each]) for each in figures))

    @classmethod
    def of_optimal(cls, problems: ProblemStack, orders: Floats, terms: Floats) -> "PlanStack":
        """`terms` is n × 4: the nominal cost and the three penalties."""
        arrivals = problems.on_arrival(orders)
        columns = {
            "demand": problems.demand,
            "order": orders,
            "setup": orders > 0,
            "price": problems.unit_cost,
            "arrival": arrivals,
            "receipts": problems.receipts,
            "stock": np.maximum(stock_ahead(problems.net_demand, arrivals) + problems.lean_stock, 0.0),
            "buffer": problems.buffer,
        }
        nominal, setup, unit, holding = terms.T
        by_item = nominal + (setup + unit + holding), nominal, problems.lead_time, problems.order_multiple
        return cls(problems.model.periods, "optimal", columns, *by_item)

    def part(self, items: slice) -> "PlanStack":
        columns = {name: column[items] for name, column in self.columns.items()}
        return PlanStack(self.periods, self.status, columns, *(each[items] for each in self[3:]))  # type: ignore[arg-type]
