"""A portfolio as variables, constraints and a cost for a user's own `cvxpy.Problem`."""

from typing import Any

import cvxpy as cp
import numpy as np

from ...plan.item import COST_TERMS
from ...plan.portfolio import PortfolioPlan
from ...problem.portfolio import Portfolio
from ...problem.portfolio_arrays import PortfolioArrays
from ...uncertainty.norms import Ball
from ..parts import plans_together, pooled_parts, portfolio_embeddings
from .cones import conic_penalty
from .model import CvxpyLotSizing


class CvxpyPortfolio:
    """A portfolio for cvxpy. Pooled risk keeps its cones, and so needs a solver such as SCIP.

    Attributes:
        periods: The period labels.
        item: A `CvxpyLotSizing` for each item, by name. Under a pooled radius these have no penalties.
        load_on: By resource, an expression with one entry a period.
        overtime: By resource, a variable with one entry a period, where it has an overtime cost.
        constraints: The list to add to your own.
        cost: The robust cost, an expression: `nominal_cost + setup_penalty + unit_penalty + holding_penalty`.
    """

    def __init__(self, portfolio: Portfolio) -> None:
        arrays, embeddings = portfolio_embeddings(portfolio)
        self.portfolio, self.periods = portfolio, tuple(arrays.periods)
        self.item = dict(zip(arrays.names, map(CvxpyLotSizing, arrays.without_pooled_risk), strict=True))
        items = self.item.values()
        self.constraints: list[Any] = [row for item in items for row in item.constraints]
        rows = ("setup", "order", "stock", "billed")[: arrays.shape[1]]
        exposures = [[getattr(item, name) for item in items] for name in rows]
        stacked = list(map(cp.vstack, exposures))
        billed = stacked[arrays.cost_rows[1]]
        terms = [cp.sum(cp.hstack([getattr(item, name) for item in items])) for name in COST_TERMS]

        self.load_on: dict[Any, Any] = {}
        self.overtime: dict[Any, Any] = {}
        for r, (name, resource) in enumerate(portfolio.resources.items()):
            load = self.load_on[name] = sum(arrays.rates[r, :, kind] @ stacked[kind] for kind in range(3))
            if resource.overtime_cost is not None:
                self.overtime[name] = cp.Variable(len(self.periods), nonneg=True)
                load = load - self.overtime[name]
                terms[0] = terms[0] + arrays.overtime_cost[r] @ self.overtime[name]
            if (limited := np.flatnonzero(np.isfinite(arrays.capacity[r]))).size:
                self.constraints.append(load[limited] <= arrays.capacity[r, limited])  # type: ignore[index]

        for norm in arrays.norms:
            parts = pooled_parts(
                norm, embeddings, exposures[norm.row], lambda _, weights, __: weights @ billed
            )
            terms[1 + norm.kind], cones = conic_penalty(list(parts), arrays.radius or 0.0, Ball(2.0))
            self.constraints += cones
        self.nominal_cost, self.setup_penalty, self.unit_penalty, self.holding_penalty = terms
        self.cost = self.nominal_cost + self.setup_penalty + self.unit_penalty + self.holding_penalty

    def plan(self) -> PortfolioPlan:
        """The plans that the variables hold, evaluated exactly.

        Raises:
            NoSolutionError: If there is no solution, or the values are not a plan.
        """
        return plans_together(PortfolioArrays(self.portfolio), [item.plan() for item in self.item.values()])
