"""Says why a portfolio has no plan: which items or joint orders, or which resource from which period."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from time import perf_counter
from typing import Any, TypeAlias, TypeVar

import numpy as np

from rww_models import InfeasibleError, Portfolio
from rww_models.base.errors import listed
from rww_models.problem.feasibility import named
from rww_models.problem.lot_sizing import with_certain_costs
from rww_models.problem.portfolio_arrays import PortfolioArrays
from rww_models.problem.shortages import lot_for_lot_fault, one_message, parents_of

from ..base.settings import Settings

HasPlan: TypeAlias = Callable[[Portfolio], bool | None]  # None if a short search does not tell
_Member = TypeVar("_Member")
_LEAST_SECONDS, _TRIALS = 2.0, 15


def rationed(has_plan: Callable[[Portfolio, float], bool | None], settings: Settings) -> HasPlan:
    """Each trial may take as long as the solve has, and there is time for only so many of that length."""
    seconds = max(perf_counter() - settings.began, _LEAST_SECONDS)
    end = perf_counter() + _TRIALS * seconds

    def trial(easier: Portfolio) -> bool | None:
        left = settings.seconds_left()
        limit = seconds if left is None else min(seconds, max(left, _LEAST_SECONDS / 10))
        return has_plan(easier, limit) if perf_counter() < end else None

    return trial


def no_plan(arrays: PortfolioArrays, short: dict[int, str], has_plan: HasPlan) -> InfeasibleError:
    """For one that is proven to have none, perhaps by its `short` items. They must not hide the others."""
    items = {name: with_certain_costs(item) for name, item in arrays.portfolio.items.items()}
    plain = arrays.portfolio.replace(items=items, resources={}, factors={}, radius=None)
    if not short and arrays.is_hard.any() and has_plan(plain) is not False:
        return InfeasibleError(f"no plan exists: {_resources(arrays, plain, has_plan)}")
    search = _CulpritSearch(arrays, plain, has_plan)
    lines = [*short.values(), *search.components(short)] or [*search.joint_orders()]
    lines = lines or ["its items have none together, under their own rules"]
    prefix = "no plan exists: " * (len(lines) == 1 and not short)
    doubt = f"\nThere was no time to try {listed(search.untried)}." * bool(search.untried)
    return InfeasibleError(prefix + one_message(lines) + doubt)


class _CulpritSearch:
    """Tries many at once, and halves a group only if it has no plan."""

    def __init__(self, arrays: PortfolioArrays, plain: Portfolio, has_plan: HasPlan) -> None:
        self._arrays, self._plain, self._has_plan = arrays, plain, has_plan
        self.untried: dict[object, None] = {}

    def components(self, short: Collection[int]) -> Iterator[str]:
        """Each with only the items that it goes into. What is below an item without a plan is not tried."""
        arrays, bill, failed = self._arrays, self._arrays.bill, set(short)
        components = (at for at in bill.top_down() if at in bill.parents)
        for _, level in groupby(components, bill.levels.__getitem__):
            faults = {
                at: lot_for_lot_fault(arrays, at) for at in level if failed.isdisjoint(self._and_above([at]))
            }
            likely = [[at] for at, fault in faults.items() if fault]
            for group in (*likely, faults):
                rest = [at for at in group if at not in failed]
                for culprits in self._culprits(rest, self._with_only, arrays.names.__getitem__):
                    failed.update(culprits)
                    yield self._line(culprits, faults[culprits[0]])

    def joint_orders(self) -> Iterator[str]:
        plain = self._plain

        def with_only(names: Sequence[Any]) -> Portfolio:
            return plain.replace(joint_orders={name: plain.joint_orders[name] for name in names})

        minimums = [name for name, joint in plain.joint_orders.items() if joint.min_value]
        if minimums and self._has_plan(with_only([])) is not False:
            for name, *others in self._culprits(minimums, with_only, str):
                together = f", together with {listed(others)}" * bool(others)
                yield f"joint order {name} cannot reach its min_value whenever it is needed{together}"

    def _culprits(
        self,
        group: Sequence[_Member],
        with_only: Callable[[Sequence[_Member]], Portfolio],
        name_of: Callable[[_Member], object],
    ) -> list[Sequence[_Member]]:
        """Parts of the group that are proven to leave no plan."""
        if not group or (has_plan := self._has_plan(with_only(group))):
            return []
        if len(group) == 1 and has_plan is None:
            self.untried[name_of(group[0])] = None
        halves = (group[: len(group) // 2], group[len(group) // 2 :]) if len(group) > 1 else ()
        found = [part for half in halves for part in self._culprits(half, with_only, name_of)]
        return found or [group] * (has_plan is False)

    def _and_above(self, items: Collection[int]) -> set[int]:
        found, parents = set(items), self._arrays.bill.parents
        while above := {parent for at in found for parent in parents.get(at, ())} - found:
            found |= above
        return found

    def _with_only(self, components: Sequence[int]) -> Portfolio:
        plain = self._plain
        names = [self._arrays.names[at] for at in sorted(self._and_above(components))]
        items = {name: plain.items[name] for name in names}
        bill = {
            parent: {name: quantity for name, quantity in own.items() if name in items}
            for parent, own in plain.components.items()
            if parent in items
        }
        return Portfolio(items, components=bill)

    def _line(self, culprits: Sequence[int], fault: str) -> str:
        names = [self._arrays.names[at] for at in culprits]
        if len(names) > 1:
            return f"the items {listed(names, 20)} cannot all supply their parents, under their rules"
        parents = parents_of(self._arrays, culprits[0])
        line = f"item {names[0]} cannot supply {parents} in time, under their rules"
        return line + f"; if they order lot for lot, {fault}" * bool(fault)


def _resources(arrays: PortfolioArrays, plain: Portfolio, has_plan: HasPlan) -> str:
    names = list(arrays.portfolio.resources)
    hard = np.flatnonzero(arrays.is_hard.any(axis=1)).tolist()
    doubts = []

    def has_none(resources: Collection[int], last: int) -> bool:
        capacity = np.where(np.arange(len(arrays.periods)) <= last, arrays.capacity, np.inf)
        limits: dict[Any, Any] = {
            r: replace(arrays.portfolio.resources[names[r]], capacity=capacity[r]) for r in resources
        }
        if (found := has_plan(plain.replace(resources=limits))) is None:
            doubts.append(last)
        return found is False

    last = bisect_left(range(len(arrays.periods) - 1), True, key=lambda t: has_none(hard, t))
    when = f"{named(arrays.periods[last])}{', or perhaps sooner' * (last - 1 in doubts)}"
    for r in list(hard):  # leave out each resource that the proof can do without
        if len(hard) > 1 and has_none([other for other in hard if other != r], last):
            hard.remove(r)
    culprits = " and ".join(str(names[r]) for r in hard)
    subject = (
        f"the resource {culprits} cannot" if len(hard) == 1 else f"the resources {culprits} cannot together"
    )
    return f"{subject} be met up to {when}; give more capacity by then, or an overtime_cost"
