"""The ordering rules that netting cannot take care of, with a figure for every period."""

from functools import cached_property, reduce
from typing import Any

import numpy as np

from ..base.frozen import Floats, read_only
from .discounts import NO_TIERS, Tiers
from .netting import Netting
from .rules import RULES, RULES_ON, Bound


class Restrictions:
    """A rule that the problem does not have is here as a limit of 0 or of infinity.

    `allowance` is the largest overshoot that the rules of any source ask for.
    """

    def __init__(self, problem: Any, netting: Netting, allowance: float, spare: float) -> None:
        self._netting, self._backlog_cost = netting, problem.backlog_cost
        self._given = {bound: _figures_of(problem, names) for bound, names in RULES_ON.items()}
        self.pack: float = problem.order_multiple or 0.0
        self.allows_backlog = problem.backlog_cost is not None
        self.tiers = Tiers(problem.discounts) if problem.discounts else NO_TIERS
        # How far the orders may total more than the net demand.
        least = self.given(Bound.LEAST_ORDER)
        largest_minimum = 0.0 if least is None else float(least.max())
        own = max(largest_minimum, float(self.tiers.least[-1])) + self.pack
        self.overshoot = max(own, allowance) + spare
        self.decides_write_offs = (
            bool(problem.shelf_life) and "shelf_life" not in self._given[Bound.MOST_STOCK]
        )

    def given(self, bound: Bound) -> Floats | None:
        """The tightest of the problem's rules on that bound, by period. None if it has none."""
        rules = self._given[bound].values()
        return reduce(np.maximum if bound == Bound.LEAST_ORDER else np.minimum, rules) if rules else None

    def named(self, bound: Bound) -> str:
        """Those rules, for a message."""
        return " or ".join(f"{name} limit" if RULES[name].figures else name for name in self._given[bound])

    @cached_property
    def least_order(self) -> Floats:
        return self._given_or(self.given(Bound.LEAST_ORDER), 0.0)

    @cached_property
    def most_order(self) -> Floats:
        """It is 0 where an order would arrive too late."""
        arriving = self._netting.on_arrival(self._given_or(self.given(Bound.MOST_ORDER), np.inf))
        return read_only(self._netting.on_placing(arriving))

    @cached_property
    def most_stock(self) -> Floats:
        return self._given_or(self.given(Bound.MOST_STOCK), np.inf)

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
        if self.decides_write_offs:
            return self._netting.buffer
        return read_only(self._netting.position.clip(0)) if self.allows_backlog else self._netting.lean_stock

    def _given_or(self, rule: Floats | None, default: float) -> Floats:
        return read_only(np.full(len(self._netting.net_demand), default)) if rule is None else rule


def _figures_of(problem: Any, rules: tuple[str, ...]) -> dict[str, Floats]:
    return {name: own for name in rules if (own := getattr(problem, RULES[name].figures or name)) is not None}
