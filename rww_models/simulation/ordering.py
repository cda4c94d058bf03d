"""The orders that are placed in each future: a plan's, or a researcher's own."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..base.errors import InputError, listed
from ..base.frozen import Floats
from ..evaluation.given import checked_decisions
from ..plan.item import Plan, decisions_of
from ..problem.flows import ordering_flows
from ..problem.lot_sizing import LotSizing, has_reviews, netting_of
from .futures import Future
from .outcomes import Orders

Ordering: TypeAlias = Callable[[Future, Floats], Orders]  # of a future, and its demand


def ordering_of(plan: Any, problem: LotSizing) -> Ordering:
    if not isinstance(plan, Plan):
        own = _planned(problem, checked_decisions(problem, plan, None, None), np.zeros(len(problem.periods)))
        return lambda _future, _demand: own
    orders = planned_orders(plan, problem)
    if not has_reviews(plan.problem):
        return lambda _future, _demand: orders
    reviews = np.flatnonzero(plan.setups)
    at_no_demand = plan.levels[reviews] - problem.initial_stock - netting_of(problem).receipts.sum()
    is_before = (np.arange(len(plan.orders))[:, np.newaxis] < reviews).astype(float)

    def up_to_the_levels(_future: Future, demand: Floats) -> Orders:
        """Stock above a level cannot be sent back."""
        totals = np.maximum.accumulate((at_no_demand + demand @ is_before).clip(0), axis=1)
        quantities = np.zeros(demand.shape)
        quantities[:, reviews] = np.diff(totals, axis=1, prepend=0)
        return orders._replace(quantities=[quantities])

    return up_to_the_levels


def planned_orders(plan: Plan, problem: LotSizing) -> Orders:
    if len(plan.orders) != len(problem.periods):
        raise InputError(
            f"the plan has {len(plan.orders)} periods, and the problem has {len(problem.periods)}"
        )
    if list(plan.sources) != list(problem.sources or ()):
        has, needs = (listed(each or ()) or "none" for each in (plan.sources, problem.sources))
        raise InputError(f"the plan's sources are {has}, and the problem's are {needs}")
    return _planned(problem, decisions_of(plan), plan.lost * (problem.lost_sale_cost is not None))


def _planned(problem: LotSizing, decisions: Any, turned_down: Floats) -> Orders:
    count = len(ordering_flows(problem))
    return Orders(
        list(decisions.quantities[:count]), list(np.array(decisions.setups[:count], float)), turned_down
    )
