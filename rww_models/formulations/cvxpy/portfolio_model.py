"""A portfolio as variables, constraints and a cost for a user's own `cvxpy.Problem`."""

from collections.abc import Collection
from typing import Any

import cvxpy as cp
import numpy as np

from ...plan.item import COST_TERMS, Plan
from ...plan.portfolio import PortfolioPlan
from ...problem.portfolio import Portfolio
from ...problem.portfolio_arrays import PortfolioArrays
from ...uncertainty.norms import Ball
from ..commodities import commodity_rows
from ..parts import plans_together, pooled_parts, portfolio_embeddings, with_fixed_demand
from ..reading import users_plan
from .cones import conic_penalty
from .formulation import values_of
from .model import CvxpyLotSizing, embedded, statement_of
from .statement import Statement, kept_whole


class CvxpyPortfolio:
    """A portfolio for cvxpy. Pooled risk keeps its cones, and so needs `method="rww"` or SCIP.

    Attributes:
        periods: The period labels.
        item: A `CvxpyLotSizing` for each item, by name. Under a pooled radius these have no penalties.
        load_on: By resource, an expression with one entry a period.
        overtime: By resource, a variable with one entry a period, where it has an overtime cost.
        joint_order: By joint order, a Boolean variable with one entry a period.
        constraints: The list to add to your own.
        cost: The robust cost, an expression: `nominal_cost + setup_penalty + unit_penalty + holding_penalty`.
    """

    def __init__(self, portfolio: Portfolio) -> None:
        arrays, embeddings = portfolio_embeddings(portfolio)
        self.portfolio, self.periods = portfolio, tuple(arrays.periods)
        self.item = dict(zip(arrays.names, map(embedded, embeddings), strict=True))
        self._embeddings = embeddings
        items = self.item.values()
        self.constraints: list[Any] = [row for item in items for row in item.constraints]
        exposures = _exposures(items, len(self.periods))[: arrays.shape[1]]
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
                if (is_needless := np.isinf(arrays.capacity[r]) | ~arrays.rates[r].any()).any():
                    self.constraints.append(self.overtime[name][is_needless] == 0)
                terms[0] = terms[0] + arrays.overtime_cost[r] @ self.overtime[name]
            if (limited := np.flatnonzero(np.isfinite(arrays.capacity[r]))).size:
                self.constraints.append(load[limited] <= arrays.capacity[r, limited])  # type: ignore[index]

        self.joint_order = {
            name: cp.Variable(len(self.periods), boolean=True) for name in portfolio.joint_orders
        }
        for is_placed, joint in zip(self.joint_order.values(), arrays.joint_orders, strict=True):
            terms[0] = terms[0] + joint.costs @ is_placed
            self.constraints += [exposures[0][at] <= is_placed for at in joint.flows]
            if joint.min_value:
                values = cp.multiply(joint.prices, billed[joint.flows])
                values += cp.multiply(joint.surcharges, stacked[1][joint.flows])
                self.constraints.append(cp.sum(values, axis=0) >= joint.min_value * is_placed)
        components = self._add_components(arrays, *exposures[:2]) if arrays.bill else {}

        for norm in arrays.norms:
            parts = pooled_parts(
                norm, embeddings, exposures[norm.row], lambda _, weights, __: weights @ billed
            )
            terms[1 + norm.kind], cones = conic_penalty(list(parts), arrays.radius or 0.0, Ball(2.0))
            self.constraints += cones
        terms = list(map(kept_whole, terms))
        self.nominal_cost, self.setup_penalty, self.unit_penalty, self.holding_penalty = terms
        self.cost = kept_whole(cp.sum(terms))

        components |= {name: getattr(self, name) for name in (*COST_TERMS, "cost")}
        for name in ("overtime", "joint_order"):
            components |= {(name, key): own for key, own in getattr(self, name).items()}
        statement = Statement(portfolio, tuple(self.constraints), components, tuple(map(statement_of, items)))
        statement.mark(do_parts_stand_alone=not arrays.bill)  # whose rows bear on its items' bounds

    def plan(self) -> PortfolioPlan:
        """The plans that the variables hold, evaluated exactly.

        Raises:
            NoSolutionError: If there is no solution, or the values are not a plan.
        """
        items = list(self.item.values())

        def read(at: int, taken: Any, may_round: bool) -> Plan:
            embedding = with_fixed_demand(self._embeddings[at], taken)
            return users_plan(
                embedding, values_of(items[at]), None, items[at].cost.value, may_round=may_round
            )

        return plans_together(PortfolioArrays(self.portfolio), read)

    def _add_components(
        self, arrays: PortfolioArrays, setups: list[Any], orders: list[Any]
    ) -> dict[Any, Any]:
        """Returns its own variables, by name."""
        for at in arrays.bill.parents:
            taken = arrays.bill.taken(at, dict(enumerate(orders)))
            self.constraints.append(self.item[arrays.names[at]].extra_demand == taken)
        matrix, limits, is_equality = commodity_rows(arrays)
        if not limits.size:
            return {}
        shares = cp.Variable(matrix.shape[1] - 2 * len(setups) * len(self.periods), nonneg=True)
        excess = matrix @ cp.hstack([*setups, *orders, shares]) - limits
        self.constraints += [excess[is_equality] == 0, excess[~is_equality] <= 0]
        return {"commodity_share": shares}


def _exposures(items: Collection[CvxpyLotSizing], periods: int) -> list[list[Any]]:
    """The setups, the orders, the stock and the billed quantities, each by part."""
    none = cp.Constant(np.zeros(periods))
    parts = [
        (none if item.setup is None else item.setup, item.order, item.stock, item.billed) for item in items
    ]
    for item in items:
        parts += ((own.setup, own.order, none, own.billed) for own in item.source.values())
        parts += [] if item.lost is None else [(none, item.lost, none, item.lost)]
    return list(map(list, zip(*parts, strict=True)))
