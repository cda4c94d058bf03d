"""Column generation: the master suggests dual prices, and the DPs answer with a bound and with new columns.

The prices are smoothed towards the best so far (Wentges, 1997). The artificial variables start cheap, which
steadies the prices too, and grow dearer until they are not paid or there is proof that they must be.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from rww_models.base.frozen import Floats, Ints

from ..base import parameters
from .columns import Columns
from .lagrangian import DualPrices, Lagrangian
from .master import Combination, Master
from .pricing import Decisions

IsEnough: TypeAlias = Callable[[float, Combination | None], bool]


class Relaxed(NamedTuple):
    bound: float  # infinite if the decisions leave no solution
    duals: DualPrices  # at which it holds
    combination: Combination | None  # which keeps every row


class ColumnGeneration:
    """`gap` is the relative one that is to be proven in the end."""

    def __init__(self, lagrangian: Lagrangian, gap: float) -> None:
        self.lagrangian, self.gap = lagrangian, gap
        self._families = lagrangian.linked.families
        self.columns = Columns(self._families, lagrangian.linked.objective.shape[1])
        self._first_artificial_costs = _first_artificial_costs(lagrangian)

    def master(self, groups: Sequence[Ints] | None = None, artificial_costs: Floats | None = None) -> Master:
        """By default each item is a group."""
        groups = groups or self._families.members
        costs = self._first_artificial_costs if artificial_costs is None else artificial_costs
        return Master(self.lagrangian, self.columns, groups, costs)

    def grouped_master(self) -> Master:
        items = len(self._families.items)
        groups = np.array_split(np.arange(items), min(items, parameters.Master.most_groups))
        return self.master(list(map(self._families.parts_of, groups)))

    def solve(self, master: Master, decisions: Decisions, start: DualPrices, is_enough: IsEnough) -> Relaxed:
        """Goes on until `is_enough(bound, combination)`, or nothing more can be gained, or time is up."""
        lagrangian, settings = self.lagrangian, self.lagrangian.settings
        best, combination, duals = Relaxed(-math.inf, start, None), None, start
        is_smoothed, has_grown, idle = True, True, 0
        while idle < parameters.ColumnGeneration.patience:
            bound, plans, _ = lagrangian.at(duals, decisions)
            idle = 0 if bound > best.bound + 1e-12 * lagrangian.cost_scale else idle + 1
            best = best._replace(bound=bound, duals=duals) if bound > best.bound else best
            is_late = combination is not None and settings.seconds_left() == 0
            if bound == math.inf or is_enough(best.bound, best.combination) or is_late:
                break
            has_grown |= master.add(self.columns.add(plans))
            if combination is None:
                master.restrict(decisions)
            is_stuck = not has_grown and not is_smoothed

            # Once the master is nearly solved and still breaks a row, that must cost more.
            artificial = combination.artificial_cost if combination else 0.0
            to_gain = combination.cost + artificial - best.bound if combination else math.inf
            is_nearly_solved = to_gain < parameters.ColumnGeneration.nearly_solved * artificial
            if combination and artificial and (is_stuck or is_nearly_solved):
                if lagrangian.shows_no_solution(combination.duals.rows, decisions):
                    return best._replace(bound=math.inf, combination=None)
                if not self._raise_artificial_costs(master):
                    break
            elif is_stuck:
                break
            is_smoothed = has_grown and combination is not None and best.bound > -math.inf
            combination, has_grown = master.solve(
                self.gap * lagrangian.cost_scale * 1e-3, settings.seconds_left()
            )
            if combination is None:
                break
            if not combination.artificial_cost and (
                best.combination is None or combination.cost <= best.combination.cost
            ):
                best = best._replace(combination=combination)
                if is_enough(best.bound, combination):
                    break
            duals = (
                combination.duals.towards(best.duals, parameters.ColumnGeneration.smoothing)
                if is_smoothed
                else combination.duals
            )
        return best

    def item_by_item(self, grouped: Master, found: Relaxed, decisions: Decisions) -> Combination:
        """The same plans, combined item by item. That leaves about one fractional for each binding row."""
        assert found.combination is not None
        if not grouped.is_grouped or (found.combination.weights == 1).all():
            return found.combination
        numbers, others = found.combination.numbers, self.lagrangian.linked.others
        counts = np.bincount(self.columns.owners[numbers])
        firsts, settled = np.cumsum(counts) - counts, np.flatnonzero(counts == 1)
        groups = [own for own in self._families.members if counts[own[0]] > 1] + [settled] * bool(
            settled.size
        )
        master = self.master(groups, 4 * grouped.artificial_costs)
        for rank in range(counts.max()):
            master.add(numbers[firsts + np.minimum(rank, counts - 1)])
        master.add_tangents_at(found.combination.duals)
        if others.is_integer.any():
            master.restrict(decisions)
        slack = max(found.combination.cost - found.bound, 1e-9 * self.lagrangian.cost_scale)
        for _ in range(30):
            combination, has_grown = master.solve(slack, self.lagrangian.settings.seconds_left())
            if not has_grown:
                break
        return found.combination if combination is None or combination.artificial_cost else combination

    def _raise_artificial_costs(self, master: Master) -> bool:
        if (
            master.artificial_costs
            > parameters.ColumnGeneration.most_artificial_cost * self._first_artificial_costs
        ).any():
            return False
        master.set_artificial_costs(parameters.ColumnGeneration.artificial_growth * master.artificial_costs)
        return True


def _first_artificial_costs(lagrangian: Lagrangian) -> Floats:
    """At these, a row's load in every period would cost half of all. They undercut no other variable."""
    linked = lagrangian.linked
    costs = 0.5 * lagrangian.cost_scale / (linked.periods * linked.row_sizes)
    entries = linked.on_others.tocoo()
    np.maximum.at(costs, entries.row, 2 * np.abs(linked.others.cost[entries.col] / entries.data))
    return costs
