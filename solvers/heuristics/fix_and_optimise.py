"""Fix-and-optimise (Helber and Sahling, 2010): short searches near a solution, for better ones.

Each frees the setups of some items in a run of periods. A walk goes from solution to solution. Where it is
stuck it forbids a setup, and may take a dearer solution. Its cheapest so far is the leader.
"""

import math
from collections.abc import Iterator
from itertools import count
from operator import attrgetter

import numpy as np

from rww_models.base.frozen import Bools, Floats, Ints

from ..base import parameters
from ..base.parameters import FixAndOptimise as Tuning
from ..base.part import Part
from ..decomposition.incumbent import Candidate
from ..decomposition.state import Node, SearchState
from ..dp.exposures import CLOSED, FREE, SETUPS
from .short_search import ShortSearch


def _applies(search: SearchState) -> bool:
    return search.guide is not None and search.best.solution is not None


def _improve(search: SearchState) -> None:
    assert search.guide is not None
    by_size = Tuning.patience_a_setup * (search.linked.fixed.size - parameters.Branching.tiny)
    _Walks(search, search.guide).run(int(min(by_size, Tuning.patience, search.effort.patience)))


class _Walks:
    def __init__(self, search: SearchState, guide: Node) -> None:
        self._best = search.best
        self._periods = search.linked.periods
        self._cost_scale = search.lagrangian.cost_scale
        self._short = ShortSearch(search, guide, search.best)
        self._relaxed_setups = guide.combination.plans[:, search.linked.span(SETUPS)]
        self._random = guide.random
        self._moves = count()

    def run(self, patience: int) -> None:
        """Until so many searches in a row have gained nothing. A walk that stalls starts afresh."""
        best = self._best
        start = best.solution
        fruitless = 0
        while start is not None and best.solution is not None and patience > 0:
            before = best.cost
            for _ in self._walk(start):
                fruitless += 1
                if self._is_worthwhile(before, best.cost):
                    fruitless = 0
                    before = best.cost
                if fruitless >= patience or best.is_over:
                    return
            start = self._afresh(best.solution)

    def _walk(self, start: Candidate) -> Iterator[None]:
        """Yields after each search."""
        leader = current = start
        fruitless = failures = 0
        while fruitless < Tuning.walk:
            setups = self._short.setups(current)
            items, is_free = self._neighbourhood(next(self._moves), setups)
            fixed = np.where(is_free, FREE, setups[items])
            to_beat = current.cost
            if failures >= 2:
                self._forbid(fixed, setups[items], 1)
                to_beat = leader.cost + Tuning.detour * self._open_gap(leader.cost)
            found = self._short(current._replace(cost=to_beat), items, fixed, Tuning.nodes)
            fruitless += 1
            failures = 0 if found else failures + 1
            if found:
                current = found
                better = min(self._crossed(leader, found), found, key=attrgetter("cost"))
                if self._is_worthwhile(leader.cost, better.cost):
                    fruitless = 0
                leader = better
            yield

    def _neighbourhood(self, move: int, setups: Floats) -> tuple[Ints, Bools]:
        """Some items, and which of their setups are free."""
        differs = np.abs(setups - self._relaxed_setups) > 1e-9
        is_preferred = differs.any(axis=1) & (self._random.random(len(differs)) < Tuning.guided_share)
        items = self._short.some_items(self._short.usual_items, is_preferred)
        if move % Tuning.by_difference == 0:
            return items, differs[items]
        size = Tuning.free_setups[move % 2]
        is_free = np.zeros((len(items), self._periods), bool)
        if (move + 1) % Tuning.by_item == 0:
            is_free[self._random.permutation(len(items))[: max(size // self._periods, 2)]] = True
        else:
            width = max(size // len(items), 4 + move % 2)
            middle = self._random.integers(self._periods)
            first = int(np.clip(middle - width // 2, 0, max(self._periods - width, 0)))
            is_free[:, first : first + width] = True
        return items, is_free

    def _crossed(self, leader: Candidate, other: Candidate) -> Candidate:
        """The leader, or a cheaper cross with a solution that is dearer only in some periods."""
        setups = self._short.setups(leader)
        differs = setups != self._short.setups(other)
        if other.cost <= leader.cost or not differs.any():
            return leader
        items = self._short.some_items(self._short.usual_items, np.asarray(differs.any(axis=1)))
        return self._short(leader, items, np.where(differs, FREE, setups)[items], Tuning.nodes) or leader

    def _afresh(self, start: Candidate) -> Candidate:
        """A solution at any cost, in which some items plan anew without a few of their later setups."""
        items = self._short.some_items(self._short.usual_items)
        fixed = np.full((len(items), self._periods), float(FREE))
        self._forbid(fixed[:, 2:], self._short.setups(start)[items, 2:], 4)
        return self._short(start._replace(cost=math.inf), items, fixed, 3 * Tuning.nodes) or start

    def _forbid(self, fixed: Floats, setups: Floats, most: int) -> None:
        """Closes so many of the setups that are free and paid."""
        paid = self._random.permutation(np.argwhere((fixed == FREE) & (setups > 0.5)))[:most]
        fixed[tuple(paid.T)] = CLOSED

    def _open_gap(self, cost: float) -> float:
        return min(cost - self._best.bound, self._cost_scale)

    def _is_worthwhile(self, before: float, after: float) -> bool:
        return before - after > Tuning.worthwhile * self._open_gap(before)


FIX_AND_OPTIMISE = Part("fix-and-optimise", _applies, _improve)
