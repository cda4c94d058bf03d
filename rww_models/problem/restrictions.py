"""The ordering rules that netting cannot take care of, with a figure for every period."""

from functools import cached_property

import numpy as np

from ..base.frozen import Floats, read_only
from .discounts import NO_TIERS, Breaks, Tiers
from .netting import Netting


class Restrictions:
    """A rule that the problem does not have is here as a limit of 0 or of infinity."""

    def __init__(
        self,
        netting: Netting,
        min_order: Floats | None,
        max_order: Floats | None,
        order_multiple: float | None,
        max_stock: Floats | None,
        backlog_cost: Floats | None,
        discounts: Breaks | None,
        spare: float,
    ) -> None:
        self._netting, self._min_order, self._max_order = netting, min_order, max_order
        self._max_stock, self._backlog_cost = max_stock, backlog_cost
        self.pack = order_multiple or 0.0
        self.allows_backlog = backlog_cost is not None
        self.tiers = Tiers(discounts) if discounts else NO_TIERS
        # How far the orders may total more than the net demand.
        largest_minimum = 0.0 if min_order is None else float(min_order.max())
        self.overshoot = max(largest_minimum, discounts[-1][0] if discounts else 0.0) + self.pack + spare

    @cached_property
    def least_order(self) -> Floats:
        return self._given_or(self._min_order, 0.0)

    @cached_property
    def most_order(self) -> Floats:
        """It is 0 where an order would arrive too late."""
        arriving = self._netting.on_arrival(self._given_or(self._max_order, np.inf))
        return read_only(self._netting.on_placing(arriving))

    @cached_property
    def most_stock(self) -> Floats:
        return self._given_or(self._max_stock, np.inf)

    @cached_property
    def backlog_cost(self) -> Floats:
        return self._given_or(self._backlog_cost, 0.0)

    @cached_property
    def least_arrived(self) -> Floats:
        """What the orders that have arrived by the end of each period must total."""
        needed = np.cumsum(self._netting.net_demand)
        if self.allows_backlog:
            needed[:-1], needed[-1] = 0, max(needed[-1] - self._netting.lean_stock[-1], 0)
        return read_only(needed)

    @cached_property
    def forced_stock(self) -> Floats:
        """The stock that no plan can avoid."""
        return read_only(self._netting.position.clip(0)) if self.allows_backlog else self._netting.lean_stock

    def _given_or(self, rule: Floats | None, default: float) -> Floats:
        return read_only(np.full(len(self._netting.net_demand), default)) if rule is None else rule
