"""A rule that plans again each period, from the stock that it then has. Its first period is carried out."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..base.errors import InfeasibleError, InputError, InputWarning, blaming, listed
from ..base.frozen import Floats, Ints
from ..base.inputs import number
from ..plan.item import Plan
from ..problem.lot_sizing import LotSizing, netting_of, shortest_lead
from ..problem.slicing import during
from .futures import Future
from .ordering import planned_orders
from .outcomes import Orders, arrival_periods, sources_of, stock_levels

Rule = Callable[[LotSizing], Any]


def replanned(rule: Rule, problem: LotSizing, future: Future, demand: Floats) -> Orders:
    count, sources = len(problem.periods), sources_of(problem)
    arriving = [periods for periods, _ in arrival_periods(problem, future)]
    draws = max(len(demand), *map(len, arriving))
    quantities, setups = np.zeros((2, len(sources), draws, count))
    orders = Orders(list(quantities), list(setups), np.zeros((draws, count)))
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # each period would repeat them
        for now in range(count if problem.lost_sale_cost is not None else count - shortest_lead(problem)):
            rest = during(problem, slice(now, None))
            levels = stock_levels(problem, future, demand, orders)[:, now - 1]
            for draw, due in enumerate(_still_due(problem, quantities, arriving, now)):
                seen = _as_it_stands(rest, levels[draw] if now else problem.initial_stock, due)
                try:
                    placed, paid, orders.turned_down[draw, now] = _first_period(rule(seen), seen)
                except InfeasibleError as error:
                    raise InfeasibleError(
                        f"planning again in period {problem.periods[now]}: {error}"
                    ) from None
                quantities[:, draw, now], setups[:, draw, now] = placed, paid
    return orders


def _still_due(problem: LotSizing, quantities: Floats, arriving: list[Ints], now: int) -> Floats:
    """By draw, and by period from now on: the receipts and the open orders. An overdue one is due now."""
    count = len(problem.periods)
    due = np.zeros((quantities.shape[1], count + 1))
    due[:, :count] = netting_of(problem).receipts
    for (_, flow), orders, periods in zip(sources_of(problem), quantities, arriving, strict=True):
        for placed in range(now):
            planned = min(max(placed + flow.lead_time, now), count)
            due[:, planned] += orders[:, placed] * (periods[:, placed] >= now)
    return due[:, now:count]


def _as_it_stands(rest: LotSizing, level: float, due: Floats) -> LotSizing:
    """Demand that is waiting, or that no order can now meet in time, is due as soon as one can."""
    demand, opening = rest.demand.copy(), max(float(level), 0.0)
    demand[0] += opening - level
    if (lead := shortest_lead(rest)) and rest.backlog_cost is None and rest.lost_sale_cost is None:
        wanted = demand[:lead].cumsum()
        served = np.minimum(wanted, opening + due[:lead].cumsum())
        demand[:lead] = np.diff(served, prepend=0)
        demand[lead] += wanted[-1] - served[-1]
    uncertain = rest.uncertain_demand
    return rest.replace(
        demand=uncertain.replace(mean=demand) if uncertain else demand,
        initial_stock=opening,
        receipts=due if due.any() else None,
    )


def _first_period(answer: Any, seen: LotSizing) -> tuple[Any, Any, float]:
    """The quantities and setups by source, and the demand that is turned down."""
    with blaming("the rule's answer"):
        if isinstance(answer, Plan):
            quantities, setups, turned_down = planned_orders(answer, seen)
            return [own[0] for own in quantities], [own[0] for own in setups], float(turned_down[0])
        if not seen.sources:
            placed = np.array([number(answer, "an order")])
        elif isinstance(answer, Mapping) and answer.keys() <= seen.sources.keys():
            placed = np.array([number(answer.get(name, 0), "an order") for name in seen.sources])
        else:
            raise InputError(f"it must be a plan, or a dict by source: {listed(seen.sources)}")
    return placed, placed > 0, 0.0
