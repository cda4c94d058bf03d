"""An item is one stock, with flows into it.

Each source is a flow. An item without sources has one flow, which is the item itself. Lost sales are one
more: it has no setup cost and no lead time, and its maximum is each period's own demand.

A **further** flow is one that is not the item itself. It is stated as the item would be if that were its only
flow, but without the holding cost. So whatever is known of an item's orders and their rules serves for it.

An item's **parts** are the item and its further flows. Its cost is the sum of theirs.

A **stage** is one flow's arrival in one period. Taken in order, the stages are the periods of an item with
one flow, in which only each period's last stage has a demand and a holding cost.
"""

from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.frozen import Bools, Floats, Ints, read_only, unchecked_copy
from ..uncertainty.sets import UncertainCost
from .lot_sizing import LotSizing, has_uncertain_lead, netting_of, waiting_cost
from .source import Source

_NO_COST = UncertainCost(0, radius=0)


def has_flows(problem: LotSizing) -> bool:
    """Whether it has further ones."""
    return problem.sources is not None or problem.lost_sale_cost is not None


def is_further(part: LotSizing) -> bool:
    return part._is_further


def is_lost_sales(flow: LotSizing) -> bool:
    return flow._is_lost_sales


def further_flows(problem: LotSizing) -> tuple[LotSizing, ...]:
    if not has_flows(problem):
        return ()
    if "_further_flows" not in (known := vars(problem)):
        known["_further_flows"] = _stated(problem)
    flows: tuple[LotSizing, ...] = known["_further_flows"]
    return flows


def flows_of(problem: LotSizing) -> tuple[LotSizing, ...]:
    """The sources in their order, and last any lost sales."""
    return further_flows(problem) if problem.sources else (problem, *further_flows(problem))


def ordering_flows(problem: LotSizing) -> tuple[LotSizing, ...]:
    """All but lost sales."""
    return further_flows(problem)[: len(problem.sources)] if problem.sources else (problem,)


def named_sources(problem: LotSizing) -> Iterable[tuple[Hashable, LotSizing]]:
    return zip(problem.sources or (), further_flows(problem), strict=False)


def parts_of(problem: LotSizing) -> tuple[LotSizing, ...]:
    return problem, *further_flows(problem)


def all_parts(items: Sequence[LotSizing]) -> list[LotSizing]:
    """The items come first, so that each keeps its number."""
    return [*items, *(flow for item in items for flow in further_flows(item))]


def owners_of(items: Sequence[LotSizing]) -> Ints:
    """For each of `all_parts`, the number of its item."""
    numbers = np.arange(len(items))
    return np.append(numbers, numbers.repeat([len(further_flows(item)) for item in items]))


def has_mixed_packs(problem: LotSizing) -> bool:
    """Whether its flows' packs differ, or only some have one."""
    return len({flow.order_multiple for flow in flows_of(problem)}) > 1


def common_pack(problem: LotSizing) -> float:
    """0 if there is none."""
    return 0.0 if has_mixed_packs(problem) else flows_of(problem)[0].order_multiple or 0.0


def waiting_paid(problem: LotSizing, quantities: Sequence[Floats] | Floats) -> float:
    """For holding these orders, which go by flow, from when they are expected to when they are counted on."""
    if not has_uncertain_lead(problem):
        return 0.0
    pairs = zip(ordering_flows(problem), quantities, strict=False)
    return float(sum(np.dot(waiting_cost(flow), orders) for flow, orders in pairs))


def losable_demand(problem: LotSizing) -> Floats:
    """By period. What a larger model or a parent takes is never lost."""
    if problem.lost_sale_cost is None:
        return np.zeros(len(problem.demand))
    return problem.demand if problem._own_demand is None else problem._own_demand


class Stages(NamedTuple):
    """The periods that are too late for a flow's orders take the place of those too early for an arrival."""

    flows: int
    placings: Ints  # by stage: its place in a flat array of flows × the periods in which orders are placed
    is_closed: Bools  # by stage: whether no order can arrive yet
    pricings: Ints  # likewise, but a closed stage has its flow's first, so as not to look the cheapest

    @property
    def last(self) -> slice:
        """Each period's last stage."""
        return slice(self.flows - 1, None, self.flows)

    def of_orders(self, placed: Any) -> NDArray[Any]:
        """From flows × periods."""
        return np.asarray(np.ravel(placed)[self.placings])

    def of_stock(self, figures: Floats, elsewhere: float = 0.0) -> Floats:
        """From one figure a period."""
        by_stage = np.full(len(self.placings), elsewhere)
        by_stage[self.last] = figures
        return by_stage

    def as_placed(self, by_stage: NDArray[Any]) -> NDArray[Any]:
        """Back to flows × periods."""
        placed = np.empty_like(by_stage)
        placed[self.placings] = by_stage
        return placed.reshape(self.flows, -1)


def stages_of(problem: LotSizing) -> Stages:
    return _stages(tuple(netting_of(flow).lead for flow in flows_of(problem)), len(problem.demand))


@lru_cache(64)
def _stages(leads: tuple[int, ...], count: int) -> Stages:
    placed = np.arange(count)[:, np.newaxis] - leads
    firsts = count * np.arange(len(leads))
    figures: tuple[Any, ...] = placed % count + firsts, placed < 0, placed.clip(0) + firsts
    return Stages(len(leads), *(read_only(each.ravel()) for each in figures))


def _stated(problem: LotSizing) -> tuple[LotSizing, ...]:
    def certain(mean: Floats) -> Any:
        return unchecked_copy(_NO_COST, mean=read_only(mean))

    free = certain(np.zeros(len(problem.demand)))
    common = {"sources": None, "lost_sale_cost": None, "holding_cost": free, "_is_further": True}
    sources, rates = (problem.sources or {}).values(), problem._waiting
    flows = [
        unchecked_copy(problem, **common, **vars(own), _waiting=None if rates is None else rates[at:])
        for at, own in enumerate(sources)
    ]
    if problem.lost_sale_cost is not None:
        terms = Source(
            setup_cost=free, unit_cost=certain(problem.lost_sale_cost), max_order=losable_demand(problem)
        )
        flows.append(unchecked_copy(problem, **common, **vars(terms), _waiting=None, _is_lost_sales=True))
    return tuple(flows)
