"""A portfolio as arrays.

Exposures are items × (setups, orders, stock) × periods. Where an item has discounts there is a fourth row,
the billed quantities. The unit cost then multiplies those, while resources still count the orders.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.errors import InfeasibleError
from ..base.frozen import Bools, Floats, Ints
from ..uncertainty.covariance import Root
from ..uncertainty.sets import root_of
from .bill_of_materials import BillOfMaterials
from .feasibility import require_plan
from .joint_order import joint_costs
from .kinds import is_linear
from .lot_sizing import LotSizing, costs_of, with_certain_costs, with_spare
from .portfolio import RATES, Portfolio, Rate, limits_of, risk_of, under_radius
from .requirements import Requirement, require_supply, requirements_of

# A load that is over its capacity by this share is a solver's rounding.
LOAD_TOLERANCE = 1e-7
BILLED = 3


class PooledNorm(NamedTuple):
    """What one of the three costs adds to the pool."""

    kind: int  # 0 for the setup cost, 1 for the unit cost, 2 for the holding cost
    row: int  # of the exposures
    own: dict[int, Root]  # by item
    factors: list[Root]
    weights: Floats  # factors × items


class Joint(NamedTuple):
    """A joint order."""

    items: Ints
    costs: Floats  # by period
    min_value: float
    prices: Floats  # its items × periods: their mean unit costs


class PortfolioArrays:
    """Like `LotSizing`, it is never kept in anything that users may pickle."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.periods, self.radius = portfolio, portfolio.periods, portfolio.radius
        self.names = list(portfolio.items)
        has_billed_row = any(item.discounts for item in portfolio.items.values())
        self.cost_rows = [0, BILLED if has_billed_row else 1, 2]
        self.shape = len(self.names), 3 + has_billed_row, len(self.periods)
        limits = np.array([limits_of(each, self.periods) for each in portfolio.resources.values()])
        self.capacity, self.overtime_cost = limits.reshape(-1, 2, len(self.periods)).transpose(1, 0, 2)
        rates = [
            [self.by_item(getattr(each, rate)) for rate in RATES] for each in portfolio.resources.values()
        ]
        self.rates = (
            np.array(rates).reshape(-1, 3, len(self.names)).transpose(0, 2, 1)
        )  # resource, item, kind
        self.bill = BillOfMaterials(portfolio.components, self.names)

    @cached_property
    def joint_orders(self) -> list[Joint]:
        number_of, items = {name: at for at, name in enumerate(self.names)}, self.portfolio.items
        return [
            Joint(
                np.array([number_of[name] for name in joint.items]),
                joint_costs(joint, self.periods),
                joint.min_value,
                np.array([items[name].unit_cost.mean for name in joint.items]),
            )
            for joint in self.portfolio.joint_orders.values()
        ]

    @cached_property
    def problems(self) -> list[LotSizing]:
        """The problems that the items' plans are for, once what their parents take is added."""
        spares = np.zeros(len(self.names))
        for items, _, min_value, prices in self.joint_orders:
            lowest = np.where(prices > 0, prices, np.inf).min(axis=1)
            spares[items] = np.maximum(spares[items], min_value / lowest)
        pairs = zip(self.portfolio.items.values(), spares.tolist(), strict=True)
        return [with_spare(under_radius(item, self.radius), spare) for item, spare in pairs]

    @cached_property
    def requirements(self) -> dict[int, Requirement]:
        """Of the parents and the components, from the top down, and without pooled risk."""
        return requirements_of(self.bill, self.without_pooled_risk)

    @cached_property
    def without_pooled_risk(self) -> list[LotSizing]:
        """The problems whose costs are summed. Under a radius, their risk is left to the pool."""
        if self.radius is None:
            return self.problems
        return [item if item.is_certain else with_certain_costs(item) for item in self.problems]

    @cached_property
    def norms(self) -> list[PooledNorm]:
        if not self.radius:
            return []
        costs, norms = [costs_of(item) for item in self.problems], []
        for kind in range(3):
            own = {at: root for at, each in enumerate(costs) if (root := each[kind].root)}
            factors = list(self.portfolio.factors.values()) if kind == 1 else []
            roots = [root for factor in factors if (root := root_of(risk_of(factor, self.periods)))]
            weights = np.array([self.by_item(factor.weights) for factor in factors]).reshape(
                -1, len(self.names)
            )
            if own or roots:
                norms.append(PooledNorm(kind, self.cost_rows[kind], own, roots, weights))
        return norms

    @property
    def is_linear(self) -> bool:
        return not self.norms and all(is_linear(item) for item in self.without_pooled_risk)

    @cached_property
    def is_hard(self) -> Bools:
        """By resource and period: whether the capacity may not be passed."""
        return np.asarray(np.isfinite(self.capacity) & np.isinf(self.overtime_cost))

    def loads(self, exposures: Floats) -> Floats:
        rates = self.rates.reshape(len(self.rates), 3 * len(exposures))
        return np.asarray(rates @ exposures[:, :BILLED].reshape(-1, len(self.periods)))

    def excess(self, loads: Floats) -> Floats:
        """The load beyond capacity. Where that is not allowed, rounding does not count."""
        over = (loads - self.capacity).clip(0)
        size = np.where(self.is_hard, LOAD_TOLERANCE, 1e-12) * loads.max(axis=1, keepdims=True)
        return np.where(over > size, over, 0.0)

    def overtime_paid(self, excess: Floats) -> float:
        """Infinite if a capacity without overtime is passed."""
        return float(self.overtime_cost[excess > 0] @ excess[excess > 0])

    def by_item(self, rate: Rate) -> Sequence[float]:
        return (
            [rate.get(name, 0.0) for name in self.names]
            if isinstance(rate, Mapping)
            else [rate] * len(self.names)
        )


def require_item_plans(arrays: PortfolioArrays) -> None:
    """Names the first item that has no plan even by itself."""
    for at in arrays.bill.top_down():
        try:
            if parents := arrays.bill.parents.get(at):
                require_supply(arrays.requirements[at], [arrays.names[parent] for parent in parents])
            else:
                require_plan(arrays.problems[at])
        except InfeasibleError as error:
            raise InfeasibleError(f"item {arrays.names[at]}: {error}") from None
