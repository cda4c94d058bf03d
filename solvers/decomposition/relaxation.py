"""Column generation, with the Lagrangian bound.

    bound(μ, u) = Σ_i (least cost of item i at its prices) − μ·capacity

μ ≥ 0 prices the resources, and u is a point of the pooled uncertainty set. The master suggests both, smoothed
towards the best so far (Wentges, 1997). The DPs give the plans, so the bound rests on no LP.
"""

import math
from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats, Ints
from rww_models.problem.pooling import Pool
from rww_models.problem.portfolio_arrays import BILLED, PortfolioArrays

from ..base.settings import Settings
from .columns import Columns
from .master import Combination, DualPrices, Master
from .pricing import Decisions, Pricer

_SMOOTHING = 0.4  # how much of the best prices so far is kept in the next
_MOST_ARTIFICIAL_COST = 1e12  # times the first
_PATIENCE = 200


class Relaxed(NamedTuple):
    bound: float  # infinite if the decisions leave no plan
    duals: DualPrices  # at which it holds
    combination: Combination | None  # within every capacity


class Relaxation:
    def __init__(self, arrays: PortfolioArrays, pricer: Pricer, settings: Settings) -> None:
        self.arrays, self.pricer, self.settings = arrays, pricer, settings
        self.pools = [Pool(norm, len(arrays.periods)) for norm in arrays.norms]
        self.columns = Columns(arrays.shape)
        self.origin = DualPrices(np.zeros(arrays.capacity.shape), np.zeros(arrays.shape))
        first = pricer(self.origin.deviations, pricer.undecided())
        self.first_bound = math.fsum(first.bounds)
        self.first = self.columns.add(first)
        penalties = (arrays.radius or 0) * sum(
            pool.worst_deviation(first.plans[:, pool.row])[0] for pool in self.pools
        )
        self.cost_scale = float(np.abs(first.costs).sum() + penalties) or 1.0
        loads = arrays.loads(first.plans).sum(axis=1)
        self._first_artificial_costs = 0.5 * self.cost_scale / np.where(loads > 0, loads, 1)

    def with_reserve(self, reserve: Floats, price: Floats) -> "Relaxation":
        """With some of each hard capacity held back, but for a price. Both are by resource."""
        other, hard = copy(self), self.arrays.is_hard
        other.arrays = arrays = PortfolioArrays(self.arrays.portfolio)
        arrays.capacity = (arrays.capacity - hard * reserve[:, np.newaxis]).clip(0)
        arrays.overtime_cost = np.where(hard, price[:, np.newaxis], arrays.overtime_cost)
        return other

    def master(self, groups: Sequence[Ints] | None = None, artificial_costs: Floats | None = None) -> Master:
        """By default each item is a group."""
        groups = groups or list(np.arange(self.arrays.shape[0])[:, np.newaxis])
        return Master(
            self.arrays,
            self.pools,
            self.columns,
            groups,
            self.cost_scale,
            self._first_artificial_costs if artificial_costs is None else artificial_costs,
        )

    def solve(
        self,
        master: Master,
        decisions: Decisions,
        start: DualPrices,
        is_enough: Callable[[float, Combination | None], bool],
    ) -> Relaxed:
        """Goes on until `is_enough(bound, combination)`, or nothing more can be gained, or time is up."""
        best, combination, duals = Relaxed(-math.inf, start, None), None, start
        is_smoothed, has_grown, idle = True, True, 0
        while idle < _PATIENCE:
            priced = self.pricer(self._prices(duals), decisions)
            bound = float(priced.bounds.sum() - np.vdot(duals.resources, self._capacity))
            idle = 0 if bound > best.bound + 1e-12 * self.cost_scale else idle + 1
            best = best._replace(bound=bound, duals=duals) if bound > best.bound else best
            if (
                bound == math.inf
                or is_enough(best.bound, best.combination)
                or (combination and self.settings.seconds_left() == 0)
            ):
                break
            has_grown |= master.add(self.columns.add(priced))
            if combination is None:
                master.restrict(decisions, self.pricer)
            is_stuck = not has_grown and not is_smoothed
            artificial = combination.artificial_cost if combination else 0.0
            # Once the master is nearly solved and still passes a capacity, that must cost more.
            if (
                combination
                and artificial
                and (is_stuck or combination.cost + artificial - best.bound < 0.3 * artificial)
            ):
                if self._shows_no_plan(combination.duals.resources, decisions):
                    return best._replace(bound=math.inf, combination=None)
                if (master.artificial_costs > _MOST_ARTIFICIAL_COST * self._first_artificial_costs).any():
                    break
                master.set_artificial_costs(4 * master.artificial_costs)
            elif is_stuck:
                break
            is_smoothed = has_grown and combination is not None
            combination, has_grown = master.solve(
                self.settings.gap * self.cost_scale * 1e-3, self.settings.seconds_left()
            )
            if combination is None:
                break
            if not combination.artificial_cost and (
                best.combination is None or combination.cost <= best.combination.cost
            ):
                best = best._replace(combination=combination)
                if is_enough(best.bound, combination):
                    break
            duals = combination.duals.towards(best.duals, _SMOOTHING) if is_smoothed else combination.duals
        return best

    @property
    def _capacity(self) -> Floats:
        return np.where(np.isfinite(self.arrays.capacity), self.arrays.capacity, 0)

    def _prices(self, duals: DualPrices) -> Floats:
        prices = duals.deviations.copy()
        prices[:, :BILLED] += self.arrays.rates.transpose(1, 2, 0) @ duals.resources
        return prices

    def _shows_no_plan(self, prices: Floats, decisions: Decisions) -> bool:
        """Whether, at these weights, even the lightest plans load the hard capacities beyond their sum."""
        weights = prices * self.arrays.is_hard
        lightest = self.pricer(
            self._prices(DualPrices(weights, self.origin.deviations)), decisions, with_costs=False
        )
        return bool(lightest.bounds.sum() > (1 + 1e-9) * np.vdot(weights, self._capacity))
