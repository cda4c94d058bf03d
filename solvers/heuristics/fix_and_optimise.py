"""Primal heuristics: diving, and fix-and-optimise.

Each is a short branch and price in which most setups are fixed, and so are the integers among the other
variables. No bound comes of them.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from operator import attrgetter

import numpy as np

from rww_models.base.frozen import Bools, Floats, Ints

from ..decomposition.branching import Branching, Pseudocosts, by_column_generation
from ..decomposition.column_generation import ColumnGeneration
from ..decomposition.dichotomies import Dichotomies
from ..decomposition.incumbent import Candidate, Incumbent
from ..decomposition.lagrangian import DualPrices, Lagrangian
from ..decomposition.master import Combination
from ..decomposition.pricing import undecided
from ..decomposition.risks import at_fixed_others
from ..dp.exposures import CLOSED, FREE, SETUPS

_ITEMS = 24  # in one search, unless more are fractional
_FREE_SETUPS = (36, 54)
_NODES = 45
_WALK = 90  # fruitless searches, after which a walk has stalled
_DETOUR = 0.3  # the share of the gap by which the plans in hand may be dearer than the best


class FixAndOptimise:
    """`root` is a fractional solution that guides it."""

    def __init__(
        self, generation: ColumnGeneration, artificial_costs: Floats, best: Incumbent, root: Combination
    ) -> None:
        self._generation, self._artificial_costs, self._best, self._root = (
            generation,
            artificial_costs,
            best,
            root,
        )
        self._lagrangian, self._linked = generation.lagrangian, generation.lagrangian.linked
        self.dichotomies = Dichotomies(generation)
        self._pseudocosts = Pseudocosts(self._lagrangian, self.dichotomies)
        self._random, self._moves = np.random.default_rng(0), count()

    def dive(self, combination: Combination, effort: int) -> None:
        """Decides the fractional setups, and with more effort all those of the items that take part."""
        is_fractional = self.dichotomies.fractional(combination)
        takes_part = np.asarray(is_fractional.any(axis=(0, 2)))
        items = self._chosen(takes_part, int(takes_part.sum()) + effort * _ITEMS)
        free = is_fractional[0, items] | (effort > 1)
        start = Candidate(combination.plans, combination.others, math.inf)
        self._search(start, items, np.where(free, FREE, self._setups(start)[items]), 3 * effort**2 * _NODES)

    def improve(self, patience: int) -> None:
        """Until so many searches in a row have gained nothing. A walk that stalls starts afresh."""
        best, stale, start = self._best, 0, self._best.solution
        while start is not None and best.solution is not None and patience > 0:
            before = best.cost
            for _ in self._walk(start):
                stale, before = (0, best.cost) if self._counts(before, best.cost) else (stale + 1, before)
                if stale >= patience or best.is_over:
                    return
            start = self._afresh(best.solution)

    def _walk(self, start: Candidate) -> Iterator[None]:
        """Yields after each search. Where its plans cannot be bettered, it forbids one of their setups."""
        leader, current, stale, failures = start, start, 0, 0
        while stale < _WALK:
            setups = self._setups(current)
            items, free = self._move(next(self._moves), setups)
            fixed, cost = np.where(free, FREE, setups[items]), current.cost
            if failures >= 2:
                self._forbid(fixed, setups[items], 1)
                cost = leader.cost + _DETOUR * self._open_gap(leader.cost)
            stale, failures = stale + 1, failures + 1
            if found := self._search(current._replace(cost=cost), items, fixed, _NODES):
                current, failures = found, 0
                better = min(self._crossed(leader, found), found, key=attrgetter("cost"))
                leader, stale = better, 0 if self._counts(leader.cost, better.cost) else stale
            yield

    def _open_gap(self, cost: float) -> float:
        return min(cost - self._best.bound, self._lagrangian.cost_scale)

    def _counts(self, before: float, after: float) -> bool:
        return before - after > 0.01 * self._open_gap(before)

    def _crossed(self, leader: Candidate, other: Candidate) -> Candidate:
        """Plans that are dearer as a whole may still be better in some periods."""
        differs = self._setups(leader) != self._setups(other)
        if other.cost <= leader.cost or not differs.any():
            return leader
        items = self._chosen(np.asarray(differs.any(axis=1)), _ITEMS)
        return (
            self._search(leader, items, np.where(differs, FREE, self._setups(leader))[items], _NODES)
            or leader
        )

    def _afresh(self, start: Candidate) -> Candidate:
        items = self._chosen(np.zeros(len(start.plans), bool), _ITEMS)
        fixed = np.full((len(items), self._linked.periods), float(FREE))
        self._forbid(fixed[:, 2:], self._setups(start)[items, 2:], 4)
        return self._search(start._replace(cost=math.inf), items, fixed, 3 * _NODES) or start

    def _forbid(self, fixed: Floats, setups: Floats, most: int) -> None:
        paid = self._random.permutation(np.argwhere((fixed == FREE) & (setups > 0.5)))[:most]
        fixed[tuple(paid.T)] = CLOSED

    def _move(self, number: int, setups: Floats) -> tuple[Ints, Bools]:
        """Mostly a run of periods. At times a few items, or where the plans differ from the root solution."""
        periods, size = self._linked.periods, _FREE_SETUPS[number % 2]
        differs = np.abs(setups - self._root.plans[:, self._linked.span(SETUPS)]) > 1e-9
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

    def _setups(self, candidate: Candidate) -> Floats:
        return candidate.plans[:, self._linked.span(SETUPS)].round()

    def _search(self, start: Candidate, items: Ints, fixed: Floats, nodes: int) -> Candidate | None:
        """For a solution that costs less than `start.cost`, in which the other items keep their plans."""
        generation, duals, artificial_costs = self._generation, self._root.duals, self._artificial_costs
        dichotomies, pseudocosts = self.dichotomies, self._pseudocosts
        is_settled = self._linked.is_settled
        if len(items) < len(start.plans) or is_settled.any():
            generation, duals, rows = self._part(start, items)
            if generation.lagrangian.first.bound == math.inf:
                return None
            dichotomies, artificial_costs = Dichotomies(generation), artificial_costs[rows]
            pseudocosts = Pseudocosts(generation.lagrangian, dichotomies)
        lagrangian = generation.lagrangian
        gap = min(self._best.slack(self._root.cost) / 8, 1e-2 * lagrangian.cost_scale)
        local = Incumbent(lagrangian, lambda *_: gap, to_beat=start.cost)
        root = undecided(lagrangian.linked)
        root = root._replace(fixed=np.where(root.fixed == FREE, fixed, root.fixed).astype(np.int8))
        solve_node = by_column_generation(
            generation, generation.master(artificial_costs=artificial_costs), dichotomies, local
        )
        deque(Branching(solve_node, dichotomies, pseudocosts, local, root).bounds(duals, nodes), 0)
        if local.solution is None:
            return None
        plans, others = start.plans.copy(), self._linked.rounded(start.others)
        plans[items], others[~is_settled] = local.solution.plans, local.solution.others
        plans[:, self._linked.span(SETUPS)] = plans[:, self._linked.span(SETUPS)].round()
        found = self._best.offer(plans, others)
        return found if found and found.cost < start.cost - 1e-9 * abs(found.cost) else None

    def _part(self, start: Candidate, items: Ints) -> tuple[ColumnGeneration, DualPrices, Ints]:
        """For some of the items, each risk is the root solution's tangent, moved to touch at the start."""
        linked, others = self._linked, self._linked.rounded(start.others)
        part, rows = linked.part(items, start.plans, others)
        pairs = list(zip(linked.risks, self._root.duals.tangents, strict=True))
        tangents = [at_fixed_others(risk, tangent, others) for risk, tangent in pairs]
        if len(items) < len(start.plans):
            offset, tangents = part.offset + linked.penalties(start.plans, others), []
            for risk, tangent in pairs:
                part.objective[:, risk.span] += tangent.on_plans[items]
                offset -= float(np.vdot(tangent.on_plans[items], start.plans[items, risk.span]))
            part = replace(part, offset=offset)
        lagrangian = Lagrangian(part, self._lagrangian.pricer.part(items), self._lagrangian.settings)
        prices = self._root.duals.rows[rows].clip(lagrangian.least_prices, lagrangian.most_prices)
        return ColumnGeneration(lagrangian, self._generation.gap), DualPrices(prices, tangents), rows
