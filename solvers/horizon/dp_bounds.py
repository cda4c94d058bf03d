"""Lower bounds from the DP: the classical optimum at any one point of the uncertainty sets is one."""

from typing import NamedTuple

import numpy as np

from rww_models import LotSizing
from rww_models.frozen import Bools, Floats
from rww_models.norms import maximiser

from ..dp.kernels import solve_classical
from ..settings import Settings

FREE = -1.0
_CLOSED_COST = 1e100  # of a setup that is ruled out
_CELLS_AT_ONCE = 2**19


class Relaxed(NamedTuple):
    """One row for each set of fixed setups."""

    bounds: Floats
    setups: Floats  # this and `orders` are a mix of the DP's plans that nears the relaxation's optimum
    orders: Floats
    patterns: Bools  # the setups of the DP's last plan


class Pricing:
    """Horizon costs for many plans at once, one to a row, less the mean cost of holding opening stock."""

    def __init__(self, problem: LotSizing) -> None:
        self.problem = problem
        self._net_stock = np.cumsum(problem._net_demand)
        self._opening = problem._opening_stock_left()
        self._opening_cost = problem._opening_stock_cost()

    def exposures(self, setups: Floats, orders: Floats) -> tuple[Floats, Floats, Floats]:
        return setups, orders, np.cumsum(orders, axis=-1) - self._net_stock + self._opening

    def worst_rates(self, setups: Floats, orders: Floats) -> list[Floats]:
        """The costs that hurt each plan most. They are also the gradient of its robust cost."""
        return [
            cost.mean + cost.radius * cost._root.times(maximiser(cost._root.times(exposure), cost.q))
            if cost._root and cost.radius
            else np.broadcast_to(cost.mean, exposure.shape)
            for cost, exposure in zip(self.problem._costs, self.exposures(setups, orders), strict=True)
        ]

    def cost(self, setups: Floats, orders: Floats, rates: list[Floats] | None = None) -> Floats:
        pairs = zip(rates or self.worst_rates(setups, orders), self.exposures(setups, orders), strict=True)
        return np.asarray(sum(np.vecdot(rate, exposure) for rate, exposure in pairs) - self._opening_cost)


def relax(
    pricing: Pricing, fixed: Floats, setups: Floats, orders: Floats, steps: int, settings: Settings
) -> Relaxed:
    """Bound the plans whose setups agree with each row of `fixed`, by Frank–Wolfe steps from one plan."""
    rows = max(_CELLS_AT_ONCE // fixed.shape[1], 1)
    parts = [
        _relax(pricing, fixed[first : first + rows], setups, orders, steps, settings)
        for first in range(0, len(fixed), rows)
    ]
    return Relaxed(*map(np.concatenate, zip(*parts, strict=True)))


def _relax(
    pricing: Pricing, fixed: Floats, setups: Floats, orders: Floats, steps: int, settings: Settings
) -> Relaxed:
    count, periods = fixed.shape
    setups, orders = np.tile(setups, (count, 1)), np.tile(orders, (count, 1))
    bounds = np.full(count, -np.inf)
    data, terms = np.empty((count, 4, periods)), np.empty((count, periods, 4))
    data[:, 0] = pricing.problem._net_demand
    must_open = (pricing.problem._net_demand > 0) & np.logical_and.accumulate(fixed == 0, axis=1)
    feasible = np.asarray(~must_open.any(axis=1))
    for step in range(steps):
        rates = pricing.worst_rates(setups, orders)
        # A setup that is fixed open, or that earns money at these rates, is paid whatever the DP does.
        paid = (fixed == 1) | ((fixed == FREE) & (rates[0] < 0))
        closed = (fixed == 0) & feasible[:, np.newaxis]
        data[:, 1] = np.where(paid, 0, np.where(closed, _CLOSED_COST, rates[0].clip(0)))
        data[:, 2], data[:, 3] = rates[1:]
        best_orders = np.zeros((count, periods))
        solve_classical(data, best_orders, terms)
        patterns = paid | (best_orders > 0)
        bounds = np.maximum(bounds, pricing.cost(patterns.astype(float), best_orders, rates))
        weight = 2 / (step + 2)
        setups += weight * (patterns - setups)
        orders += weight * (best_orders - orders)
        if settings.seconds_left() == 0:
            break
    return Relaxed(np.where(feasible, bounds, np.inf), setups, orders, patterns)


def root_relaxation(pricing: Pricing, settings: Settings) -> Relaxed:
    """The bound with nothing fixed, starting from the classical plan."""
    demand = pricing.problem._net_demand
    return relax(pricing, np.full((1, len(demand)), FREE), (demand > 0).astype(float), demand, 100, settings)
