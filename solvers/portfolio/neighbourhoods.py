"""Looks for better plans by handing a few items to the MILP, with most setups fixed. No bound comes of it."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from rww_models import Portfolio, Resource
from rww_models.base.frozen import Bools, Floats, Ints, read_only
from rww_models.plan import exposures_of
from rww_models.portfolio import RATES
from rww_models.portfolio.arrays import PortfolioArrays
from rww_models.problem import COST_FIELDS, with_attributes
from rww_models.uncertainty import with_parts

from ..dp.levels.recursion import FREE
from ..settings import Settings
from ..turns import own_turn
from .incumbent import Incumbent
from .master import Mix
from .relaxation import Relaxation

_CELLS = 1200  # items × periods in one MILP, unless more items are mixed
_FREE_SETUPS = 70


class Neighbourhoods:
    def __init__(self, relaxation: Relaxation, best: Incumbent, mix: Mix, settings: Settings) -> None:
        self._view, self._best, self._mix, self._settings = relaxation.view, best, mix, settings
        self._random = np.random.default_rng(0)
        self._is_mixed: Bools = (best.fractions(mix) > 0).any(axis=(0, 2))  # type: ignore[assignment]
        self._size = min(max(_CELLS // self._view.shape[2], 4), self._view.shape[0])
        self._whole: Any = None  # the model, where it holds every item

    def round_the_mix(self) -> None:
        """Only the fractional setups are free. If that leaves no plan, more and more are."""
        exposures, costs = self._best.figures(self._mix)
        setups = exposures[:, 0]
        is_fractional = np.abs(setups - setups.round()) > 1e-9
        for growth in (0, 1, 2, 4):
            items = self._chosen(self._is_mixed, int(self._is_mixed.sum()) + max(growth, 1) * self._size // 2)
            free = is_fractional[items] | (bool(growth) & is_fractional.any(axis=0)) | (growth > 1)
            self._solve(items, np.where(free, FREE, setups[items].round()), exposures, costs, is_plan=False)
            if self._best.exposures is not None or self._is_over():
                return

    def improve(self, patience: int) -> None:
        """Until so many tries in a row have gained nothing that counts."""
        best, failures = self._best, 0
        for items, free in self._moves():
            if failures >= patience or self._is_over() or best.exposures is None or best.own_costs is None:
                return
            before = best.cost
            self._solve(
                items,
                np.where(free, FREE, best.exposures[items, 0]),
                best.exposures,
                best.own_costs,
                is_plan=True,
            )
            failures = 0 if before - best.cost > 0.01 * (before - best.bound) else failures + 1

    def _moves(self) -> Iterator[tuple[Ints, Bools]]:
        """In turn: where the plans differ from the mix, a run of periods, and a few whole items."""
        periods, start = self._view.shape[2], 0
        for move in count():
            if self._best.exposures is None:
                return
            differs = np.abs(self._best.exposures[:, 0] - self._mix.exposures[:, 0]) > 1e-9
            items = self._chosen(differs.any(axis=1) & (self._random.random(len(differs)) < 0.7), self._size)[
                : self._size
            ]
            items.sort()
            width = max(_FREE_SETUPS // len(items), 3)
            if move % 6 == 0:
                free = differs[items]
            elif move % 6 == 3:
                free = np.zeros((len(items), periods), bool)
                free[self._random.permutation(len(items))[: max(_FREE_SETUPS // periods, 2)]] = True
            else:
                free = np.broadcast_to((np.arange(periods) - start) % periods < width, (len(items), periods))
                start = (start + (width + 1) // 2) % periods
            yield items, free

    def _chosen(self, first: Bools, size: int) -> Ints:
        if self._size == len(first):
            return np.arange(len(first))
        return (self._random.random(len(first)) - first).argsort()[:size]

    def _is_over(self) -> bool:
        return self._best.is_proven or self._settings.seconds_left() == 0

    def _solve(self, items: Ints, fixed: Any, exposures: Floats, costs: Floats, *, is_plan: bool) -> None:
        from ..milp.portfolio import PortfolioMilp

        rises = self._mix.point.rises[items]
        share = float(np.abs(costs[items]).sum() / (np.abs(costs).sum() or 1)) or 1.0
        gap = float(np.clip(self._settings.gap / share / 2, 1e-9, 1e-2))
        with own_turn():
            own = Settings(
                time_limit=self._settings.seconds_left() or None,
                gap=gap,
                is_cancelled=self._settings.is_cancelled,
            )
            milp = self._whole or PortfolioMilp(
                PortfolioArrays(self._part(items, exposures, rises)), own, "search"
            )
            self._whole = milp if len(items) == len(exposures) else None
            milp.run(own, exposures[items, :2] if is_plan else None, fixed.astype(int))
        if milp.best is not None:
            exposures, costs, plans = exposures.copy(), costs.copy(), milp.best.plans.values()
            exposures[items] = [exposures_of(plan) for plan in plans]
            exposures[:, 0] = exposures[:, 0].round()
            costs[items] = [plan.cost for plan in plans] - np.einsum("nkt,nkt->n", rises, exposures[items])
            self._best.offer(exposures, costs)
            self._best.raise_bound(self._best.bound)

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
