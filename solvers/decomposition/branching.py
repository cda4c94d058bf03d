"""Branch and price: best-first search with dives, and pseudocost branching.

A branch's pseudocost ψ is how far it has raised the cost so far, for each unit that it moved the fractional
solution. At a value with the fractional part φ, the branch with the highest ψ_down φ × ψ_up (1 − φ) is taken.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple, TypeAlias

import numpy as np

from rww_models.base.frozen import Floats, Ints

from ..base import parameters
from ..dp.exposures import SETUPS
from .column_generation import ColumnGeneration, Relaxed
from .dichotomies import Branch, Dichotomies, fractions
from .incumbent import Incumbent
from .lagrangian import DualPrices, Lagrangian
from .linked_items import OWN_COST
from .master import Combination, Master
from .pricing import Decisions

SolveNode: TypeAlias = Callable[[Decisions, DualPrices], Relaxed]


class _Step(NamedTuple):
    """A node, as what it adds to its parent's decisions."""

    parent: "_Step | None"
    branch: Branch
    distance: float
    parent_cost: float


# Its bound, minus its serial number, its step, and dual prices to start from.
_OpenNode: TypeAlias = tuple[float, int, _Step | None, DualPrices | None]


class Pseudocosts:
    """An untried branch is judged by its setup cost, since items may differ in size a thousandfold."""

    def __init__(self, lagrangian: Lagrangian, dichotomies: Dichotomies) -> None:
        linked, prices = lagrangian.linked, lagrangian.prices(lagrangian.origin)
        means, owners = np.array([item.setup_cost.mean for item in linked.items]), linked.families.owners
        setups = np.abs(prices[:, linked.span(SETUPS)] + prices[owners, OWN_COST, np.newaxis] * means)
        by_item = np.bincount(owners, np.einsum("nw,nw->n", prices, lagrangian.first.plans))
        costs = np.abs(by_item)[owners] + 1e-9 * lagrangian.cost_scale
        least = 1e-3 * costs[:, np.newaxis] / linked.periods
        self._sizes = dichotomies.sizes(setups + least, float(least.mean()))
        self._gains, self._tries = np.zeros((2, 2, len(self._sizes)))  # by side and branch
        self._all_gains = self._all_sizes = 0.0

    def learn(self, step: _Step, reached: float) -> None:
        gain, (number, side, _) = max(reached - step.parent_cost, 0) / step.distance, step.branch
        self._gains[side, number] += gain
        self._tries[side, number] += 1
        self._all_gains, self._all_sizes = self._all_gains + gain, self._all_sizes + self._sizes[number]

    def scores(self, numbers: Ints, parts: Floats) -> Floats:
        usual = self._all_gains / self._all_sizes if self._all_gains else 1.0
        weight = parameters.Branching.untried_weight
        gains = self._gains[:, numbers] + weight * usual * self._sizes[numbers]
        rates = gains / (self._tries[:, numbers] + weight)
        return np.asarray(rates[0] * parts * rates[1] * (1 - parts))


class Branching(NamedTuple):
    """With `only_others`, a node whose other variables are whole is a leaf, and keeps its bound."""

    solve_node: SolveNode
    dichotomies: Dichotomies
    pseudocosts: Pseudocosts
    best: Incumbent
    root: Decisions
    only_others: bool = False

    def bounds(self, duals: DualPrices, nodes: float, bound: float = -math.inf) -> Iterator[float]:
        """Yields the bound after each dive.

        A dive starts from the open node with the least bound, or while there is no solution from the deepest.
        """
        best, floor, serial = self.best, math.inf, count(1)
        waiting: list[_OpenNode] = [(bound, 0, None, None)]
        while waiting and nodes > 0 and not best.is_over:
            bound, _, step, own_duals = _latest(waiting) if best.cost == math.inf else heapq.heappop(waiting)
            duals = own_duals or duals
            while bound < best.cutoff:
                nodes -= 1
                found = self._solve(step, duals)
                bound = max(bound, found.bound)
                duals = found.duals if found.bound < math.inf else duals
                if found.combination is None or bound >= best.cutoff or best.is_over:
                    break
                if not (children := self._children(step, found.combination)):
                    break
                step, other = children
                heapq.heappush(waiting, (bound, -next(serial), other, duals if self.only_others else None))
            floor = min(floor, bound)
            yield min(floor, waiting[0][0] if waiting else math.inf, best.cost)

    def _solve(self, step: _Step | None, duals: DualPrices) -> Relaxed:
        branches, ancestor = [], step
        while ancestor is not None:
            branches.append(ancestor.branch)
            ancestor = ancestor.parent
        found = self.solve_node(self.dichotomies.decided(self.root, branches), duals)
        reached = min(found.combination.cost if found.combination else found.bound, self.best.cost)
        if step is not None and math.isfinite(reached):
            self.pseudocosts.learn(step, reached)
        return found

    def _children(self, step: _Step | None, combination: Combination) -> list[_Step]:
        """The nearer one first."""
        dichotomies = self.dichotomies
        values = dichotomies.integers(combination) if self.only_others else dichotomies.values(combination)
        parts = fractions(values)
        if not (numbers := np.flatnonzero(parts)).size:
            return []
        for stop in (dichotomies.others, dichotomies.first_total):
            numbers = numbers[numbers < stop] if numbers[0] < stop else numbers
        number = int(numbers[self.pseudocosts.scores(numbers, parts[numbers]).argmax()])
        part, whole = float(parts[number]), math.floor(values[number])
        sides = (1, 0) if part >= 0.5 else (0, 1)
        return [
            _Step(step, Branch(number, side, whole), max(abs(side - part), 0.01), combination.cost)
            for side in sides
        ]


def by_column_generation(
    generation: ColumnGeneration,
    master: Master,
    dichotomies: Dichotomies,
    best: Incumbent,
    most_open: float = math.inf,
) -> SolveNode:
    """A node is solved until it is closed, or plainly cannot be. `most_open` limits the gap left in it."""
    first_artificial_costs = master.artificial_costs
    most_open = min(most_open, parameters.ColumnGeneration.widest_node_gap * generation.lagrangian.cost_scale)

    def solve_node(decisions: Decisions, duals: DualPrices) -> Relaxed:
        seen, is_whole = None, False

        def is_enough(bound: float, combination: Combination | None) -> bool:
            nonlocal seen, is_whole
            if combination is not None and combination is not seen:
                seen = combination
                is_whole = combination.cost < best.cost and dichotomies.offer(combination, best)
            if combination is None or bound >= best.cutoff:
                return bound >= best.cutoff
            allowed = min(parameters.ColumnGeneration.node_accuracy * (best.cutoff - bound), most_open)
            return not is_whole and combination.cost < best.cutoff and combination.cost - bound <= allowed

        master.set_artificial_costs(np.minimum(master.artificial_costs, 64 * first_artificial_costs))
        return generation.solve(master, decisions, duals, is_enough)

    return solve_node


def _latest(waiting: list[_OpenNode]) -> _OpenNode:
    node = waiting.pop(min(range(len(waiting)), key=lambda at: waiting[at][1]))
    heapq.heapify(waiting)
    return node
