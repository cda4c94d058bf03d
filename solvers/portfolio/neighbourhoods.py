"""Looks for better plans by short searches in which most setups are fixed. No bound comes of them."""

import math
from collections import deque
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from rww_models import Portfolio, Resource
from rww_models.base.frozen import Bools, Floats, Ints, read_only
from rww_models.portfolio import RATES
from rww_models.portfolio.arrays import PortfolioArrays
from rww_models.problem import COST_FIELDS, with_attributes
from rww_models.uncertainty import with_parts

from ..dp.levels.recursion import CLOSED, FREE
from .branching import Branching, Pseudocosts
from .incumbent import Incumbent
from .master import Mix
from .pricing import Pricer
from .relaxation import Relaxation

_ITEMS = 24  # in one search, unless more are mixed
_FREE_SETUPS = (36, 54)
_NODES = 20
_DETOUR = 0.15  # the share of the gap by which the plans in hand may be dearer than the best


class _Plans(NamedTuple):
    exposures: Floats
    own_costs: Floats
    cost: float


class Neighbourhoods:
    def __init__(self, relaxation: Relaxation, fines: Floats, best: Incumbent, mix: Mix) -> None:
        self._relaxation, self._fines, self._best, self._mix = relaxation, fines, best, mix
        self._view, self._random = relaxation.view, np.random.default_rng(0)
        self._pseudocosts = Pseudocosts(self._view.shape[::2])

    def round_the_mix(self) -> None:
        """First only the fractional setups are free. Until there is a plan, more and more are."""
        start, fractions = _Plans(*self._best.figures(self._mix), math.inf), self._best.fractions(self._mix)
        is_mixed = np.asarray(fractions.any(axis=(0, 2)))
        for growth, others in enumerate((_ITEMS // 2, _ITEMS, 4 * _ITEMS)):
            items = self._chosen(is_mixed, int(is_mixed.sum()) + others)
            free = (fractions[0, items] > 0) | bool(growth)
            self._search(
                start, items, np.where(free, FREE, start.exposures[items, 0].round()), 2 * 4**growth * _NODES
            )
            if self._best.exposures is not None or self._is_over():
                return

    def improve(self, patience: int) -> None:
        """Until so many searches in a row have gained nothing that counts.

        Where the plans in hand cannot be bettered, one of their setups is forbidden, to get away from them.
        """
        best, stale, failures = self._best, 0, 0
        if best.exposures is None or best.own_costs is None:
            return
        current = _Plans(best.exposures, best.own_costs, best.cost)
        for move in count():
            if stale >= patience or self._is_over():
                return
            (items, free), before = self._move(move, current.exposures), best.cost
            fixed, start = np.where(free, FREE, current.exposures[items, 0].round()), current
            if failures >= 2 and (paid := np.argwhere(free & (current.exposures[items, 0] > 0.5))).size:
                fixed[tuple(self._random.choice(paid))] = CLOSED
                start = current._replace(cost=best.cost + _DETOUR * (best.cost - best.bound))
            found = self._search(start, items, fixed, _NODES)
            current, failures = found or current, 0 if found else failures + 1
            stale = 0 if before - best.cost > 0.01 * (before - best.bound) else stale + 1

    def _move(self, number: int, exposures: Floats) -> tuple[Ints, Bools]:
        """Mostly a run of periods. At times a few whole items, or wherever the plans differ from the mix."""
        periods, size = self._view.shape[2], _FREE_SETUPS[number % 2]
        differs = np.abs(exposures[:, 0] - self._mix.exposures[:, 0]) > 1e-9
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
        relaxation, point, pseudocosts = self._relaxation, self._mix.point, self._pseudocosts
        rises, offset = np.zeros_like(start.exposures[items]), 0.0
        if len(items) < len(start.exposures):
            rises, settings = point.rises[items], relaxation.settings
            view = PortfolioArrays(self._part(items, start.exposures, rises))
            relaxation, pseudocosts = (
                Relaxation(view, Pricer(view, settings), settings),
                Pseudocosts(fixed.shape),
            )
            point = point._replace(rises=relaxation.origin.rises)
            own = start.own_costs[items].sum() + np.vdot(rises, start.exposures[items])
            own += view.overtime_paid(view.excess(view.loads(start.exposures[items])))
            offset = (
                self._best.cost_of(start.exposures, start.own_costs) - own if start.cost < math.inf else 0.0
            )
        gap = self._best.slack(self._mix.cost) / 8 / relaxation.money
        local = Incumbent(relaxation, min(gap, 1e-2), to_beat=start.cost - offset)
        undecided = relaxation.pricer.undecided().fixed
        decided = np.where(undecided == FREE, fixed, undecided).astype(np.int8)
        search = Branching(relaxation, relaxation.master(fines=self._fines), local, decided, pseudocosts)
        deque(search.bounds(point, nodes), 0)
        if local.exposures is None or local.own_costs is None:
            return None
        exposures, costs = start.exposures.copy(), start.own_costs.copy()
        exposures[items] = local.exposures
        exposures[:, 0] = exposures[:, 0].round()
        costs[items] = local.own_costs - np.einsum("nkt,nkt->n", rises, local.exposures)
        self._best.offer(exposures, costs)
        cost = self._best.cost_of(exposures, costs)
        return _Plans(exposures, costs, cost) if cost < start.cost - 1e-9 * abs(cost) else None

    def _part(self, items: Ints, exposures: Floats, rises: Floats) -> Portfolio:
        """With the capacity that the others leave, and pooled risk as the mix's worst prices."""
        view, others = self._view, exposures.copy()
        others[items] = 0
        problems = {}
        for at, rise in zip(items.tolist(), rises, strict=True):
            problem = view.unpooled[at]
            costs = {
                field: with_parts(cost := getattr(problem, field), mean=read_only(cost.mean + own))
                for field, own in zip(COST_FIELDS, rise, strict=True)
            }
            problems[at] = with_attributes(problem, **costs)
        resources = {}
        for r, left in enumerate((view.capacity - view.loads(others)).clip(0)):
            rates: dict[str, Any] = {
                name: dict(zip(problems, column, strict=True))
                for name, column in zip(RATES, view.rates[r, items].T.tolist(), strict=True)
            }
            cost = view.overtime_cost[r]
            resources[r] = Resource(left, overtime_cost=None if np.isinf(cost[0]) else cost, **rates)
        return Portfolio(problems, resources=resources)
