"""What a plan exposes to each cost, worked out from the user's own price breaks."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...base.frozen import Floats
from ...plan.item import Plan
from ...problem.costs import Cost
from ...problem.discounts import BREAK_ROUNDING, Breaks
from ...problem.lot_sizing import COST_FIELDS
from ...uncertainty.lead_time import UncertainLeadTime


class Charge(NamedTuple):
    field: str
    source: Hashable  # None for the item's own costs
    cost: Cost
    amounts: Floats

    @property
    def name(self) -> str:
        return self.field if self.source is None else f"{self.field} of source {self.source}"


def charges(plan: Plan) -> Iterator[Charge]:
    """The item's own three, and then each source's two."""
    problem = plan.problem
    own = plan.setups.astype(float), billed_orders(plan.orders, problem.discounts), plan.stock
    for field, amounts in zip(COST_FIELDS, own, strict=True):
        yield Charge(field, None, Cost.of(getattr(problem, field)), amounts)
    for name, source in (problem.sources or {}).items():
        placed = plan.sources[name]
        yield Charge("setup_cost", name, Cost.of(source.setup_cost), placed.setups.astype(float))
        yield Charge(
            "unit_cost", name, Cost.of(source.unit_cost), billed_orders(placed.orders, source.discounts)
        )


def waiting_by_order(plan: Plan) -> Floats:
    """The mean cost of holding each period's orders from their expected arrival to their planned one."""
    problem = plan.problem
    times, so_far = np.arange(len(plan.orders) + 1), np.append(0, problem.holding_cost.mean.cumsum())
    terms: Any = problem.sources.values() if problem.sources else [problem]
    placings: Any = plan.sources.values() or [plan]
    paid = np.zeros(len(plan.orders))
    for own, placed in zip(terms, placings, strict=True):
        if isinstance(lead := own.lead_time, UncertainLeadTime):
            expected, planned = (np.interp(times[:-1] + each, times, so_far) for each in (lead.mean, lead))
            paid += (planned - expected).clip(0) * placed.orders
    return paid


def billed_orders(orders: Floats, discounts: Breaks | None) -> Floats:
    """Each order less the best discount that it has earned."""
    earned = np.zeros(len(orders))
    for quantity, share in discounts or ():
        earned = np.maximum(earned, share * (orders >= quantity * (1 - BREAK_ROUNDING)))
    return orders - earned * orders
