"""Many alike problems as arrays with one row an item. A catalogue has no time to make each an object."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.frozen import Bools, Floats, Ints
from .lot_sizing import LotSizing
from .netting import lean_without_rules, net_of_opening, netted

STACKED_RULES = ("lead_time", "receipts", "safety_stock", "min_order", "order_multiple")


@dataclass(frozen=True, eq=False)
class ProblemStack:
    """Its figures are checked. A rule that an item does not have is 0."""

    model: LotSizing  # whose periods, scope and uncertainty they all have
    demand: Floats  # n × T, like the three means and the rules by period
    setup_cost: Floats
    unit_cost: Floats
    holding_cost: Floats
    initial_stock: Floats  # n
    lead_time: Ints  # n
    receipts: Floats
    safety_stock: Floats
    min_order: Floats
    order_multiple: Floats  # n

    @cached_property
    def is_restricted(self) -> Bools:
        return np.asarray(self.min_order.any(axis=1) | (self.order_multiple > 0))

    @cached_property
    def is_on_its_way(self) -> Bools:
        """By item and period: whether no order can have arrived yet."""
        return np.arange(self.demand.shape[1]) < self.lead_time[:, np.newaxis]

    @cached_property
    def buffer(self) -> Floats:
        return np.where(self.is_on_its_way, 0.0, self.safety_stock)

    @property
    def net_demand(self) -> Floats:
        return self._netted[0]

    @property
    def lean_stock(self) -> Floats:
        return self._netted[1]

    def on_arrival(self, placed: Floats) -> Floats:
        if not self.lead_time.any():
            return placed
        earlier = (np.arange(placed.shape[1]) - self.lead_time[:, np.newaxis]).clip(0)
        return np.where(self.is_on_its_way, 0.0, np.take_along_axis(placed, earlier, axis=1))

    @cached_property
    def _netted(self) -> tuple[Floats, Floats]:
        """Each row to the last digit as its own problem has it."""
        opening = self.initial_stock[:, np.newaxis]
        plain = net_of_opening(self.demand, opening), lean_without_rules(self.demand, opening)
        has_rules = (
            self.is_restricted | (self.lead_time > 0) | (self.receipts + self.safety_stock).any(axis=1)
        )
        if not has_rules.any():
            return plain
        ruled = netted(self.demand, opening, self.receipts, self.buffer)
        net_demand, lean_stock = np.where(has_rules[:, np.newaxis], ruled, plain)
        return net_demand, lean_stock
