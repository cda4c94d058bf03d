"""Branch and price: splits on setups, breaks and then totals of packs, until the gap is closed."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats, Ints

from .incumbent import Incumbent
from .master import Combination, DualPrices, Master
from .pricing import Decisions
from .relaxation import Relaxation, Relaxed

_NO_LIMIT = 2**60


class _Step(NamedTuple):
    """A node, as what it adds to its parent's decisions."""

    parent: "_Step | None"
    place: tuple[int, int, int]  # 0 for a setup, 1 for packs or 2 + k for break k; the item; the period
    side: int  # 0 for at most `whole`, and 1 for more
    whole: int
    distance: float
    parent_cost: float


class Pseudocosts:
    """How far each kind of branch has raised the cost, for each unit that it moved the solution.

    An untried one is judged by its setup cost, since items may differ in size a thousandfold.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        setups = np.array([np.abs(item.setup_cost.mean) for item in relaxation.pricer.items])
        costs = np.abs(relaxation.columns.costs[relaxation.first, np.newaxis])
        self._sizes = setups + 1e-3 * (costs + 1e-9 * relaxation.cost_scale) / setups.shape[1]
        kinds = relaxation.pricer.kinds_of_decision
        self._gains, self._tries = np.zeros((2, 2, kinds, *setups.shape))  # by side and place

    def learn(self, step: _Step, reached: float) -> None:
        gain = max(reached - step.parent_cost, 0) / step.distance
        self._gains[step.side, *step.place] += gain
        self._tries[step.side, *step.place] += 1

    def scores(self, fractions: Floats) -> Floats:
        usual = self._gains.sum() / (self._tries * self._sizes).sum() if self._gains.any() else 1.0
        rates = (self._gains + 0.1 * usual * self._sizes) / (self._tries + 0.1)
        return np.asarray(rates[0] * fractions * rates[1] * (1 - fractions))


class Branching:
    """Among the plans that agree with `fixed`."""

    def __init__(
        self,
        relaxation: Relaxation,
        master: Master,
        best: Incumbent,
        fixed: NDArray[np.int8],
        pseudocosts: Pseudocosts,
    ) -> None:
        self._relaxation, self._master, self._best, self._fixed = relaxation, master, best, fixed
        self._pseudocosts, self._artificial_costs = pseudocosts, master.artificial_costs

    def bounds(self, duals: DualPrices, nodes: float, bound: float = -math.inf) -> Iterator[float]:
        """Yields the bound after each dive. A dive starts from the open node with the least bound, or while
        there is no plan from the deepest."""
        best, settings, floor, serial = self._best, self._relaxation.settings, math.inf, count(1)
        waiting: list[tuple[float, int, _Step | None]] = [(bound, 0, None)]
        while waiting and nodes > 0 and not best.is_proven and settings.seconds_left() != 0:
            bound, _, step = _latest(waiting) if best.cost == math.inf else heapq.heappop(waiting)
            while bound < best.cutoff:
                nodes -= 1
                found = self._solve(step, duals)
                bound = max(bound, found.bound)
                duals = found.duals if found.bound < math.inf else duals
                children = (
                    []
                    if found.combination is None or bound >= best.cutoff
                    else self._children(step, found.combination)
                )
                if not children or settings.seconds_left() == 0:
                    break
                step, other = children
                heapq.heappush(waiting, (bound, -next(serial), other))
            floor = min(floor, bound)
            yield min(floor, waiting[0][0] if waiting else math.inf, best.cost)

    def _solve(self, step: _Step | None, duals: DualPrices) -> Relaxed:
        best, seen = self._best, None
        is_whole = False

        def is_enough(bound: float, combination: Combination | None) -> bool:
            nonlocal seen, is_whole
            if combination is not None and combination is not seen:
                seen, is_whole = (
                    combination,
                    combination.cost < best.cost and not best.offer_combination(combination).any(),
                )
            if combination is None or bound >= best.cutoff:
                return bound >= best.cutoff
            allowed = min(best.cutoff - bound, 1e-2 * self._relaxation.cost_scale)
            return (
                not is_whole and combination.cost < best.cutoff and combination.cost - bound <= 0.3 * allowed
            )

        self._master.set_artificial_costs(
            np.minimum(self._master.artificial_costs, 64 * self._artificial_costs)
        )
        found = self._relaxation.solve(self._master, self._decisions(step), duals, is_enough)
        if (
            step is not None
            and (reached := min(found.combination.cost if found.combination else found.bound, best.cost))
            < math.inf
        ):
            self._pseudocosts.learn(step, reached)
        return found

    def _children(self, step: _Step | None, combination: Combination) -> list[_Step]:
        """The nearer one first."""
        fractions = self._best.fractions(combination)
        fractions[1] *= not (fractions[0].any() or fractions[2:].any())
        if not fractions.any():
            return []
        scores = self._pseudocosts.scores(fractions)
        kind, item, period = map(int, np.unravel_index(scores.argmax(), scores.shape))
        part = float(fractions[kind, item, period])
        whole = int(self._best.totals(combination.exposures)[item, period]) if kind == 1 else 0
        sides = (1, 0) if part >= 0.5 else (0, 1)
        return [
            _Step(step, (kind, item, period), side, whole, max(abs(side - part), 0.01), combination.cost)
            for side in sides
        ]

    def _decisions(self, step: _Step | None) -> Decisions:
        fixed = self._fixed.copy()
        packs: dict[int, Ints] = {}
        breaks: dict[int, NDArray[np.int8]] = {}
        while step is not None:
            kind, item, period = step.place
            if kind > 1:
                undecided = self._relaxation.pricer.undecided_breaks(item)
                breaks.setdefault(item, undecided)[kind - 2, period] = step.side
            elif kind == 1:
                least, most = packs.setdefault(item, np.repeat([[0], [_NO_LIMIT]], fixed.shape[1], axis=1))
                if step.side:
                    least[period:] = least[period:].clip(step.whole + 1)
                else:
                    most[: period + 1] = most[: period + 1].clip(max=step.whole)
            else:
                fixed[item, period] = step.side
            step = step.parent
        return Decisions(fixed, packs, breaks)


def _latest(waiting: list[tuple[float, int, _Step | None]]) -> tuple[float, int, _Step | None]:
    waiting.remove(node := min(waiting, key=itemgetter(1)))
    heapq.heapify(waiting)
    return node
