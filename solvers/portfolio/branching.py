"""Branch and price: splits on setups, and then on totals of packs, until the bound meets the best plans."""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Ints

from ..settings import Settings
from .incumbent import Incumbent
from .master import Master, Mix, Point
from .pricing import Decisions
from .relaxation import Relaxation, Relaxed

_NO_LIMIT = 2**60


class _Step(NamedTuple):
    """A node, as what it adds to its parent's decisions."""

    parent: "_Step | None"
    place: tuple[int, int, int]  # 0 for a setup or 1 for packs, the item, and the period
    side: int  # 0 for at most `whole`, and 1 for more
    whole: int
    distance: float
    parent_cost: float


class Branching:
    def __init__(self, relaxation: Relaxation, master: Master, best: Incumbent, settings: Settings) -> None:
        self._relaxation, self._master, self._best, self._settings = relaxation, master, best, settings
        items, _, periods = relaxation.view.shape
        self._rises, self._tries = np.zeros((2, 2, 2, items, periods))  # by side and place: the pseudocosts
        self._open: list[tuple[float, int, _Step | None]] = [(best.bound, 0, None)]
        self._floor, self._serial, self._fines = math.inf, count(1), master.fines

    def run(self, point: Point, nodes: float) -> None:
        """It dives from the open node with the least bound, and may be run again."""
        best = self._best
        while self._open and nodes > 0 and not best.is_proven and self._settings.seconds_left() != 0:
            bound, _, step = heapq.heappop(self._open)
            while bound < best.cutoff:
                nodes -= 1
                found = self._solve(step, point)
                bound, point = max(bound, found.bound), found.point if found.bound < math.inf else point
                children = (
                    [] if found.mix is None or bound >= best.cutoff else self._children(step, found.mix)
                )
                if not children or self._settings.seconds_left() == 0:
                    break
                step, other = children
                heapq.heappush(self._open, (bound, -next(self._serial), other))
            self._floor = min(self._floor, bound)
            best.raise_bound(min(self._floor, self._open[0][0] if self._open else math.inf, best.cost))

    def _solve(self, step: _Step | None, point: Point) -> Relaxed:
        best, seen = self._best, None
        is_whole = False

        def is_enough(bound: float, mix: Mix | None) -> bool:
            nonlocal seen, is_whole
            if mix is not None and mix is not seen:
                seen, is_whole = mix, mix.cost < best.cost and not best.offer_mix(mix).any()
            if mix is None or bound >= best.cutoff:
                return bound >= best.cutoff
            room = min(best.cutoff - bound, 1e-2 * self._relaxation.money)
            return not is_whole and mix.cost < best.cutoff and mix.cost - bound <= 0.3 * room

        self._master.set_fines(np.minimum(self._master.fines, 64 * self._fines))
        found = self._relaxation.solve(self._master, self._decisions(step), point, is_enough)
        if (
            step is not None
            and (reached := min(found.mix.cost if found.mix else found.bound, best.cost)) < math.inf
        ):
            self._rises[step.side, *step.place] += max(reached - step.parent_cost, 0) / step.distance
            self._tries[step.side, *step.place] += 1
        return found

    def _children(self, step: _Step | None, mix: Mix) -> list[_Step]:
        """The nearer one first."""
        fractions = self._best.fractions(mix)
        fractions[1] *= not fractions[0].any()
        if not fractions.any():
            return []
        usual = self._rises.sum() / self._tries.sum() if self._rises.any() else 1.0
        rates = (self._rises + 0.1 * usual) / (self._tries + 0.1)
        scores = rates[0] * fractions * rates[1] * (1 - fractions)
        kind, item, period = map(int, np.unravel_index(scores.argmax(), scores.shape))
        part = float(fractions[kind, item, period])
        whole = int(self._best.totals(mix.exposures)[item, period]) if kind else 0
        sides = (1, 0) if part >= 0.5 else (0, 1)
        return [
            _Step(step, (kind, item, period), side, whole, max(abs(side - part), 0.01), mix.cost)
            for side in sides
        ]

    def _decisions(self, step: _Step | None) -> Decisions:
        fixed = self._relaxation.pricer.undecided().fixed
        packs: dict[int, Ints] = {}
        while step is not None:
            kind, item, period = step.place
            if kind:
                least, most = packs.setdefault(item, np.repeat([[0], [_NO_LIMIT]], fixed.shape[1], axis=1))
                if step.side:
                    least[period:] = least[period:].clip(step.whole + 1)
                else:
                    most[: period + 1] = most[: period + 1].clip(max=step.whole)
            else:
                fixed[item, period] = step.side
            step = step.parent
        return Decisions(fixed, packs)
