"""A portfolio as arrays.

Exposures are parts × (setups, orders, stock) × periods. The parts are the items, and then their further
flows. Where one has discounts there is a fourth row, the billed quantities. The unit cost then multiplies
those, while resources still count the orders.
"""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.frozen import Bools, Floats, Ints
from ..uncertainty.covariance import Root
from ..uncertainty.sets import root_of
from .bill_of_materials import BillOfMaterials
from .flows import all_parts, further_flows, owners_of
from .joint_order import JointOrder, joint_costs
from .kinds import is_linear
from .lot_sizing import LotSizing, costs_of, with_certain_costs, with_open_demand, with_spare
from .portfolio import Portfolio, Rate, limits_of, risk_of, under_radius
from .requirements import Requirement, requirements_of

# A load that is over its capacity by this share is a solver's rounding.
LOAD_TOLERANCE = 1e-7
BILLED = 3


class PooledNorm(NamedTuple):
    """What one of the three costs adds to the pool."""

    kind: int  # 0 for the setup cost, 1 for the unit cost, 2 for the holding cost
    row: int  # of the exposures
    own: dict[int, Root]  # by part
    factors: list[Root]
    weights: Floats  # factors × parts


class Joint(NamedTuple):
    """A joint order."""

    flows: Ints  # the parts that it holds
    costs: Floats  # by period
    min_value: float
    prices: Floats  # its flows × periods: their mean unit costs
    surcharges: Floats  # likewise, for a source: its item's own, to which no discount applies

    def values(self, orders: Floats, billed: Floats) -> Floats:
        """By period, from those of all the parts."""
        return np.asarray(
            (self.prices * billed[self.flows] + self.surcharges * orders[self.flows]).sum(axis=0)
        )


class PortfolioArrays:
    """Like `LotSizing`, it is never kept in anything that users may pickle."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.periods, self.radius = portfolio, portfolio.periods, portfolio.radius
        self.names = list(portfolio.items)
        items = list(portfolio.items.values())
        self._parts, self.owners = all_parts(items), owners_of(items)
        has_billed_row = any(part.discounts for part in self._parts)
        self.cost_rows = [0, BILLED if has_billed_row else 1, 2]
        self.shape = len(self._parts), 3 + has_billed_row, len(self.periods)
        limits = np.array([limits_of(each, self.periods) for each in portfolio.resources.values()])
        self.capacity, self.overtime_cost = limits.reshape(-1, 2, len(self.periods)).transpose(1, 0, 2)
        rates = [
            (self.by_flow(each.per_setup), self.by_flow(each.per_unit), self._by_item(each.per_stock))
            for each in portfolio.resources.values()
        ]
        self.rates = (
            np.array(rates).reshape(-1, 3, len(self._parts)).transpose(0, 2, 1)
        )  # resource, part, kind
        self.bill = BillOfMaterials(portfolio.components, self.names)

    @cached_property
    def ordering_parts(self) -> dict[int, Hashable]:
        """By the number of each part that orders: its source's name, or None for an item."""
        items = self._parts[: len(self.names)]
        parts: dict[int, Hashable] = {at: None for at, item in enumerate(items) if not item.sources}
        first = len(items)
        for item in items if len(self._parts) > first else ():
            parts.update(enumerate(item.sources or (), first))
            first += len(further_flows(item))
        return parts

    @cached_property
    def joint_orders(self) -> list[Joint]:
        parts_named: dict[Hashable, list[int]] = {}
        for part, source in self.ordering_parts.items() if self.portfolio.joint_orders else ():
            name = self.names[self.owners[part]]
            for key in (name,) if source is None else (name, (name, source)):
                parts_named.setdefault(key, []).append(part)
        return [
            self._joint(
                joint, np.array([*dict.fromkeys(part for name in joint.items for part in parts_named[name])])
            )
            for joint in self.portfolio.joint_orders.values()
        ]

    @cached_property
    def problems(self) -> list[LotSizing]:
        """The problems that the items' plans are for, once what their parents take is added."""
        spares = np.zeros(len(self.names))
        for joint in self.joint_orders:
            prices = joint.prices + joint.surcharges
            lowest = np.where(prices > 0, prices, np.inf).min(axis=1)
            np.maximum.at(spares, self.owners[joint.flows], joint.min_value / lowest)
        pairs = zip(self.portfolio.items.values(), spares.tolist(), strict=True)
        problems = [with_spare(under_radius(item, self.radius), spare) for item, spare in pairs]
        for at in self.bill.parents:
            problems[at] = with_open_demand(problems[at])
        return problems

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
        costs, norms = list(map(costs_of, all_parts(self.problems))), []
        for kind in range(3):
            own = {at: root for at, each in enumerate(costs) if (root := each[kind].root)}
            factors = list(self.portfolio.factors.values()) if kind == 1 else []
            roots = [root for factor in factors if (root := root_of(risk_of(factor, self.periods)))]
            weights = np.array([self.by_flow(factor.weights) for factor in factors]).reshape(-1, len(costs))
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

    def by_flow(self, rate: Rate) -> Sequence[float]:
        """By part, and 0 for one that does not order."""
        by_item = self._by_item(rate)
        if len(self._parts) == len(self.names):
            return by_item
        named, rates = rate if isinstance(rate, Mapping) else {}, [0.0] * len(by_item)
        for part, source in self.ordering_parts.items():
            item = self.owners[part]
            rates[part] = (
                by_item[item] if source is None else named.get((self.names[item], source), by_item[item])
            )
        return rates

    def _by_item(self, rate: Rate) -> list[float]:
        """By part, and 0 for a further flow."""
        rates = (
            [rate.get(name, 0.0) for name in self.names]
            if isinstance(rate, Mapping)
            else [rate] * len(self.names)
        )
        return rates + [0.0] * (len(self._parts) - len(rates))

    def _joint(self, joint: JointOrder, flows: Ints) -> Joint:
        prices, own = (
            np.array([self._parts[at].unit_cost.mean for at in parts])
            for parts in (flows, self.owners[flows])
        )
        surcharges = own * (flows >= len(self.names))[:, np.newaxis]
        return Joint(flows, joint_costs(joint, self.periods), joint.min_value, prices, surcharges)
