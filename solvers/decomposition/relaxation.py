"""Column generation: prices from the master, plans from the DPs, and from both a bound that needs no LP."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats, Ints
from rww_models.problem.pooling import Pool
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..base.settings import Settings
from .columns import Columns
from .master import Master, Mix, Point
from .pricing import Decisions, Pricer

_SMOOTHING = 0.4  # how much of the best prices so far is kept in the next
_MOST_FINE = 1e12  # times the first
_PATIENCE = 200


class Relaxed(NamedTuple):
    bound: float  # infinite if the decisions leave no plan
    point: Point  # at which it holds
    mix: Mix | None  # within every capacity


class Relaxation:
    def __init__(self, arrays: PortfolioArrays, pricer: Pricer, settings: Settings) -> None:
        self.arrays, self.pricer, self.settings = arrays, pricer, settings
        self.pools = [Pool(norm, len(arrays.periods)) for norm in arrays.norms]
        self.columns = Columns(arrays.shape)
        self.origin = Point(np.zeros(arrays.capacity.shape), np.zeros(arrays.shape))
        first = pricer(self.origin.rises, pricer.undecided())
        self.first_bound = math.fsum(first.bounds)
        self.first = self.columns.add(first)
        penalties = (arrays.radius or 0) * sum(
            pool.worst_rise(first.plans[:, pool.kind])[0] for pool in self.pools
        )
        self.money = float(np.abs(first.costs).sum() + penalties) or 1.0
        loads = arrays.loads(first.plans).sum(axis=1)
        self._first_fines = 0.5 * self.money / np.where(loads > 0, loads, 1)

    def with_reserve(self, reserve: Floats, price: Floats) -> "Relaxation":
        """With some of each hard capacity held back, but for a price. Both are by resource."""
        other, hard = copy(self), self.arrays.is_hard
        other.arrays = arrays = PortfolioArrays(self.arrays.portfolio)
        arrays.capacity = (arrays.capacity - hard * reserve[:, np.newaxis]).clip(0)
        arrays.overtime_cost = np.where(hard, price[:, np.newaxis], arrays.overtime_cost)
        return other

    def master(self, groups: Sequence[Ints] | None = None, fines: Floats | None = None) -> Master:
        """By default each item is a group."""
        groups = groups or list(np.arange(self.arrays.shape[0])[:, np.newaxis])
        return Master(
            self.arrays,
            self.pools,
            self.columns,
            groups,
            self.money,
            self._first_fines if fines is None else fines,
        )

    def solve(
        self,
        master: Master,
        decisions: Decisions,
        start: Point,
        is_enough: Callable[[float, Mix | None], bool],
    ) -> Relaxed:
        """Goes on until `is_enough(bound, mix)`, or nothing more can be gained, or time is up."""
        best, mix, point = Relaxed(-math.inf, start, None), None, start
        is_smoothed, has_grown, idle = True, True, 0
        while idle < _PATIENCE:
            priced = self.pricer(self._prices(point), decisions)
            bound = float(priced.bounds.sum() - np.vdot(point.resources, self._capacity))
            idle = 0 if bound > best.bound + 1e-12 * self.money else idle + 1
            best = best._replace(bound=bound, point=point) if bound > best.bound else best
            if (
                bound == math.inf
                or is_enough(best.bound, best.mix)
                or (mix and self.settings.seconds_left() == 0)
            ):
                break
            has_grown |= master.add(self.columns.add(priced))
            if mix is None:
                master.restrict(decisions, self.pricer.packs)
            is_stuck = not has_grown and not is_smoothed
            if mix and mix.fine and (is_stuck or mix.cost + mix.fine - best.bound < 0.3 * mix.fine):
                if self._shows_no_plan(mix.point.resources, decisions):
                    return best._replace(bound=math.inf, mix=None)
                if (master.fines > _MOST_FINE * self._first_fines).any():
                    break
                master.set_fines(4 * master.fines)
            elif is_stuck:
                break
            is_smoothed = has_grown and mix is not None
            mix, has_grown = master.solve(self.settings.gap * self.money * 1e-3, self.settings.seconds_left())
            if mix is None:
                break
            if not mix.fine and (best.mix is None or mix.cost <= best.mix.cost):
                best = best._replace(mix=mix)
                if is_enough(best.bound, mix):
                    break
            point = mix.point.towards(best.point, _SMOOTHING) if is_smoothed else mix.point
        return best

    @property
    def _capacity(self) -> Floats:
        return np.where(np.isfinite(self.arrays.capacity), self.arrays.capacity, 0)

    def _prices(self, point: Point) -> Floats:
        return np.asarray(point.rises + self.arrays.rates.transpose(1, 2, 0) @ point.resources)

    def _shows_no_plan(self, prices: Floats, decisions: Decisions) -> bool:
        """Whether, at these weights, even the lightest plans load the hard capacities beyond their sum."""
        weights = prices * self.arrays.is_hard
        lightest = self.pricer(self._prices(Point(weights, self.origin.rises)), decisions, with_costs=False)
        return bool(lightest.bounds.sum() > (1 + 1e-9) * np.vdot(weights, self._capacity))
