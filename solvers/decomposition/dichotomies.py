"""What can be branched on, and how fractional each such figure is in a combination of plans.

A branch has a number. They come in this order, which is also their priority:

    the integers among the other variables
    each item's setups, and for each price break whether its orders reach it
    each item's total of packs up to each period, or with further flows the packs of each order

A combination in which all of these are whole is a solution, since the rest of a plan is convex.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Bools, Floats, Ints

from ..dp.exposures import ORDERS, SETUPS
from .column_generation import ColumnGeneration
from .completion import WHOLE
from .incumbent import Incumbent
from .master import Combination
from .pricing import Decisions

_NO_LIMIT = 2**60


class Branch(NamedTuple):
    number: int
    side: int  # 0 for at most `whole`, and 1 for more
    whole: int


class Dichotomies:
    def __init__(self, generation: ColumnGeneration) -> None:
        lagrangian = generation.lagrangian
        self._linked, self._pricer, self._columns = lagrangian.linked, lagrangian.pricer, generation.columns
        self.others = len(self._linked.others.cost)
        breaks = max(
            (len(self._linked.items[at].discounts or ()) for at in self._pricer.discounted), default=0
        )
        self._has_packs = bool(self._pricer.packs.any())
        self._shape = (1 + breaks + self._has_packs, *self._linked.fixed.shape)  # of the items' own branches
        self.first_total = self.others + (1 + breaks) * self._linked.fixed.size

    def values(self, combination: Combination) -> Floats:
        """Of every branch. A combination without its plans' numbers has only those of the other variables."""
        linked, pricer = self._linked, self._pricer
        figures = np.zeros(self._shape)
        figures[0] = combination.plans[:, linked.span(SETUPS)]
        owners = self._columns.owners[combination.numbers]
        for item in pricer.discounted:
            own = slice(*np.searchsorted(owners, [item, item + 1]))
            orders = self._columns.plans[combination.numbers[own], linked.span(ORDERS)]
            reached = pricer.breaks_reached(item, orders)
            figures[1 : 1 + reached.shape[1], item] = np.tensordot(combination.weights[own], reached, 1)
        if self._has_packs:
            figures[-1] = pricer.counted_packs(slice(None), combination.plans[:, linked.span(ORDERS)])
            # The last totals only repeat an earlier one, and the DP knows no period in which they arrive.
            figures[-1] *= np.arange(linked.periods) < linked.periods - pricer.leads[:, np.newaxis]
        return np.append(self.integers(combination), figures)

    def integers(self, combination: Combination) -> Floats:
        return combination.others * self._linked.others.is_integer

    def fractional(self, combination: Combination) -> Bools:
        """By kind of branch, item and period. The first kind is the setups."""
        return fractions(self.values(combination))[self.others :].reshape(self._shape) > 0

    def are_fractional(self, combination: Combination) -> Bools:
        """By item: whether anything of its family is."""
        return self._linked.families.whole(np.asarray(self.fractional(combination).any(axis=(0, 2))))

    def offer(self, combination: Combination, best: Incumbent) -> bool:
        """An item whose combination is no plan takes its heaviest plan. True if nothing was fractional."""
        is_fractional, plans = self.are_fractional(combination), combination.plans.copy()
        is_whole = not is_fractional.any() and not fractions(self.integers(combination)).any()
        if is_whole or best.complete.is_immediate or best.solution is None:
            owners = self._columns.owners[combination.numbers]
            by_weight = np.lexsort((combination.weights, owners))
            heaviest = by_weight[np.searchsorted(owners, np.flatnonzero(is_fractional), "right") - 1]
            plans[is_fractional] = self._columns.plans[combination.numbers[heaviest]]
            plans[:, self._linked.span(SETUPS)] = plans[:, self._linked.span(SETUPS)].round()
            best.offer(plans, combination.others)
        return is_whole

    def sizes(self, setup_costs: Floats, least: float) -> Floats:
        """What a branch may be expected to gain before any has been tried."""
        return np.append(np.abs(self._linked.others.cost) + least, np.broadcast_to(setup_costs, self._shape))

    def decided(self, root: Decisions, branches: list[Branch]) -> Decisions:
        fixed, lower, upper = root.fixed.copy(), root.lower.copy(), root.upper.copy()
        packs: dict[int, Ints] = {}
        breaks: dict[int, NDArray[np.int8]] = {}
        for number, side, whole in branches:
            if number < self.others:
                lower[number] = max(lower[number], whole + 1 if side else -np.inf)
                upper[number] = min(upper[number], np.inf if side else whole)
                continue
            kind, place = divmod(number - self.others, fixed.size)
            item, period = divmod(place, fixed.shape[1])
            if number >= self.first_total:
                least, most = packs.setdefault(item, np.repeat([[0], [_NO_LIMIT]], fixed.shape[1], axis=1))
                is_a_total = self._pricer.counts_totals[item]
                if side:
                    later = slice(period, None if is_a_total else period + 1)
                    least[later] = least[later].clip(whole + 1)
                else:
                    earlier = slice(0 if is_a_total else period, period + 1)
                    most[earlier] = most[earlier].clip(max=whole)
            elif kind:
                breaks.setdefault(item, self._pricer.undecided_breaks(item))[kind - 1, period] = side
            else:
                fixed[item, period] = side
        if self._linked.gates.items.size:
            fixed = self._linked.closed_by(upper, fixed)
        return Decisions(fixed, lower, upper, packs, breaks)


def fractions(values: Floats) -> Floats:
    """The fractional parts, or 0 where only rounding leaves one."""
    return np.where(np.abs(values - values.round()) > WHOLE * np.maximum(np.abs(values), 1), values % 1, 0.0)
