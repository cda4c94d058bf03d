"""Primal heuristics: diving, and fix-and-optimise.

Each is a short branch and price in which most setups are fixed. No bound comes of them.
"""

import math
from collections import deque
from collections.abc import Iterator
from itertools import count
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from rww_models import Portfolio, Resource
from rww_models.base.frozen import Bools, Floats, Ints, read_only, unchecked_copy
from rww_models.problem.lot_sizing import COST_FIELDS
from rww_models.problem.portfolio import RATES
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..dp.exposures import CLOSED, FREE
from .branching import Branching, Pseudocosts
from .incumbent import Incumbent
from .master import Combination
from .pricing import Pricer
from .relaxation import Relaxation

_ITEMS = 24  # in one search, unless more are fractional
_FREE_SETUPS = (36, 54)
_NODES = 45
_WALK = 90  # fruitless searches, after which a walk has stalled
_DETOUR = 0.3  # the share of the gap by which the plans in hand may be dearer than the best


class _Plans(NamedTuple):
    exposures: Floats
    own_costs: Floats
    cost: float


class FixAndOptimise:
    def __init__(
        self, relaxation: Relaxation, artificial_costs: Floats, best: Incumbent, combination: Combination
    ) -> None:
        self._relaxation, self._artificial_costs, self._best, self._combination = (
            relaxation,
            artificial_costs,
            best,
            combination,
        )
        self._arrays, self._random = relaxation.arrays, np.random.default_rng(0)
        self._pseudocosts = Pseudocosts(relaxation)
        self._moves = count()

    def dive(self, combination: Combination, effort: int) -> None:
        """Decides the fractional setups, and with more effort all those of the items that take part."""
        start, fractions = (
            _Plans(*self._best.figures(combination), math.inf),
            self._best.fractions(combination),
        )
        is_fractional = np.asarray(fractions.any(axis=(0, 2)))
        items = self._chosen(is_fractional, int(is_fractional.sum()) + effort * _ITEMS)
        free = (fractions[0, items] > 0) | (effort > 1)
        self._search(
            start, items, np.where(free, FREE, start.exposures[items, 0].round()), 3 * effort**2 * _NODES
        )

    def improve(self, patience: int) -> None:
        """Until so many searches in a row have gained nothing. A walk that stalls starts afresh."""
        best, stale = self._best, 0
        if best.exposures is None or best.own_costs is None:
            return
        start = _Plans(best.exposures, best.own_costs, best.cost)
        while True:
            before = best.cost
            for _ in self._walk(start):
                stale, before = (0, best.cost) if self._counts(before, best.cost) else (stale + 1, before)
                if stale >= patience or self._is_over():
                    return
            start = self._afresh(_Plans(best.exposures, best.own_costs, best.cost))

    def _walk(self, start: _Plans) -> Iterator[None]:
        """Yields after each search. Where its plans cannot be bettered, it forbids one of their setups."""
        leader, current, stale, failures = start, start, 0, 0
        while stale < _WALK:
            items, free = self._move(next(self._moves), current.exposures)
            fixed, cost = np.where(free, FREE, current.exposures[items, 0].round()), current.cost
            if failures >= 2:
                self._forbid(fixed, current.exposures[items, 0], 1)
                cost = leader.cost + _DETOUR * (leader.cost - self._best.bound)
            stale, failures = stale + 1, failures + 1
            if found := self._search(current._replace(cost=cost), items, fixed, _NODES):
                current, failures = found, 0
                better = min(self._crossed(leader, found), found, key=attrgetter("cost"))
                leader, stale = better, 0 if self._counts(leader.cost, better.cost) else stale
            yield

    def _counts(self, before: float, after: float) -> bool:
        return before - after > 0.01 * (before - self._best.bound)

    def _crossed(self, leader: _Plans, other: _Plans) -> _Plans:
        """Plans that are dearer as a whole may still be better in some periods."""
        differs = np.abs(leader.exposures[:, 0] - other.exposures[:, 0]) > 0.5
        if other.cost <= leader.cost or not differs.any():
            return leader
        items = self._chosen(np.asarray(differs.any(axis=1)), _ITEMS)
        fixed = np.where(differs, FREE, leader.exposures[:, 0].round())[items]
        return self._search(leader, items, fixed, _NODES) or leader

    def _afresh(self, plans: _Plans) -> _Plans:
        items = self._chosen(np.zeros(len(plans.exposures), bool), _ITEMS)
        fixed = np.full(plans.exposures[items, 0].shape, float(FREE))
        self._forbid(fixed[:, 2:], plans.exposures[items, 0, 2:], 4)
        return self._search(plans._replace(cost=math.inf), items, fixed, 3 * _NODES) or plans

    def _forbid(self, fixed: Floats, setups: Floats, most: int) -> None:
        paid = self._random.permutation(np.argwhere((fixed == FREE) & (setups > 0.5)))[:most]
        fixed[tuple(paid.T)] = CLOSED

    def _move(self, number: int, exposures: Floats) -> tuple[Ints, Bools]:
        """Mostly a run of periods. At times a few items, or where the plans differ from the root solution."""
        periods, size = self._arrays.shape[2], _FREE_SETUPS[number % 2]
        differs = np.abs(exposures[:, 0] - self._combination.exposures[:, 0]) > 1e-9
        items = self._chosen(differs.any(axis=1) & (self._random.random(len(differs)) < 0.7), _ITEMS)
        if number % 25 == 0:
            return items, differs[items]
        free = np.zeros((len(items), periods), bool)
        if number % 9 == 8:
            free[self._random.permutation(len(items))[: max(size // periods, 2)]] = True
        else:
            width = max(size // len(items), 4 + number % 2)
            first = int(np.clip(self._random.integers(periods) - width // 2, 0, max(periods - width, 0)))
            free[:, first : first + width] = True
        return items, free

    def _chosen(self, first: Bools, size: int) -> Ints:
        return np.sort((self._random.random(len(first)) - first).argsort()[:size])

    def _is_over(self) -> bool:
        return self._best.is_proven or self._relaxation.settings.seconds_left() == 0

    def _search(self, start: _Plans, items: Ints, fixed: Floats, nodes: int) -> _Plans | None:
        """For plans that cost less than `start.cost`, in which the other items keep theirs."""
        relaxation, duals, pseudocosts = self._relaxation, self._combination.duals, self._pseudocosts
        deviations, offset = np.zeros_like(start.exposures[items]), 0.0
        if len(items) < len(start.exposures):
            deviations, settings = duals.deviations[items], relaxation.settings
            part = self._part(items, start.exposures, deviations)
            arrays = PortfolioArrays(part, has_billed_row=self._arrays.has_billed_row)
            relaxation = Relaxation(arrays, Pricer(arrays, settings), settings)
            pseudocosts = Pseudocosts(relaxation)
            duals = duals._replace(deviations=relaxation.origin.deviations)
            own = start.own_costs[items].sum() + np.vdot(deviations, start.exposures[items])
            own += arrays.overtime_paid(arrays.excess(arrays.loads(start.exposures[items])))
            offset = (
                self._best.cost_of(start.exposures, start.own_costs) - own if start.cost < math.inf else 0.0
            )
        gap = self._best.slack(self._combination.cost) / 8 / relaxation.cost_scale
        local = Incumbent(relaxation, min(gap, 1e-2), to_beat=start.cost - offset)
        undecided = relaxation.pricer.undecided().fixed
        decided = np.where(undecided == FREE, fixed, undecided).astype(np.int8)
        search = Branching(
            relaxation,
            relaxation.master(artificial_costs=self._artificial_costs),
            local,
            decided,
            pseudocosts,
        )
        deque(search.bounds(duals, nodes), 0)
        if local.exposures is None or local.own_costs is None:
            return None
        exposures, costs = start.exposures.copy(), start.own_costs.copy()
        exposures[items] = local.exposures
        exposures[:, 0] = exposures[:, 0].round()
        costs[items] = local.own_costs - np.einsum("nkt,nkt->n", deviations, local.exposures)
        self._best.offer(exposures, costs)
        cost = self._best.cost_of(exposures, costs)
        return _Plans(exposures, costs, cost) if cost < start.cost - 1e-9 * abs(cost) else None

    def _part(self, items: Ints, exposures: Floats, deviations: Floats) -> Portfolio:
        """With the capacity that the others leave, and pooled risk as the root solution's worst prices."""
        arrays, others = self._arrays, exposures.copy()
        others[items] = 0
        problems = {}
        for at, deviation in zip(items.tolist(), deviations, strict=True):
            problem = arrays.without_pooled_risk[at]
            costs = {
                field: unchecked_copy(cost := getattr(problem, field), mean=read_only(cost.mean + own))
                for field, own in zip(COST_FIELDS, deviation[arrays.cost_rows], strict=True)
            }
            problems[at] = unchecked_copy(problem, **costs)
        resources = {}
        for r, left in enumerate((arrays.capacity - arrays.loads(others)).clip(0)):
            rates: dict[str, Any] = {
                name: dict(zip(problems, column, strict=True))
                for name, column in zip(RATES, arrays.rates[r, items].T.tolist(), strict=True)
            }
            cost = arrays.overtime_cost[r]
            resources[r] = Resource(left, overtime_cost=None if np.isinf(cost[0]) else cost, **rates)
        return Portfolio(problems, resources=resources)
