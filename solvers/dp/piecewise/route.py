"""Runs the piecewise-linear DP for problems with certain costs, and makes plans of what it returns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.base import limits
from rww_models.base.frozen import Bools, Floats, Ints, read_only
from rww_models.evaluation.item import evaluate_decisions
from rww_models.plan.item import FlowOrders, least_setups, unpriced_plan
from rww_models.problem.feasibility import no_plan, require_plan
from rww_models.problem.flows import has_flows
from rww_models.problem.lot_sizing import has_reviews, netting_of, restrictions_of

from ...base.solution import Solution
from ...jit.compiling import in_place, kernel
from ...jit.heeding import heeded
from ..exposures import FREE, ORDERS, SETUPS, STOCK
from .functions import Pieces
from .memory import first_memory, until_it_fits
from .recursion import OUT_OF_PIECES, SOLVED, WORK_A_PIECE, Memory, cheapest_orders, fill_stock, tier_of
from .rules import (
    BACKLOG_COST,
    MAX_STOCK,
    NO_REVIEWS,
    SURCHARGE,
    Rules,
    buffers_of,
    figures_of_flows,
    mean_prices,
    rules_for,
    rules_from,
    stacked,
    take_out_unavoidable,
    tier_count,
)

_ROOM = 2  # for stock in a plain plan, in the largest demands and orders


class Reviews(NamedTuple):
    """For one item, whose setups under the order-up-to policy do not follow from its orders."""

    buffers: Floats
    setups: Floats  # by stage, which the DP fills in


def solve_restricted(problem: LotSizing) -> Solution[Plan]:
    figures, sizes = figures_of_flows(problem)
    reviews = Reviews(buffers_of(problem), np.empty(figures.shape[0] * figures.shape[2]))
    quantities, (cost,) = cheapest_restricted(figures, sizes, limits.PIECES, len(figures), reviews)
    if math.isnan(cost):
        require_plan(problem)
        raise no_plan(problem)
    if not has_flows(problem):
        setups = (
            read_only(netting_of(problem).on_placing(reviews.setups > 0)) if has_reviews(problem) else None
        )
        return Solution(Plan(problem, *_fields(quantities[0], float(cost), setups)))
    plan = unpriced_plan(problem, least_setups(problem, quantities))
    return Solution(replace(plan, nominal_cost=float(cost), status="optimal", method="dp"))


def some_plan(problem: LotSizing) -> Plan:
    """The cheapest that is never late and holds little stock, or else any. Either way the pieces are few."""
    if has_reviews(problem):
        return _reviews_throughout(problem)
    figures, sizes = figures_of_flows(problem)
    narrow, costless = figures.copy(), figures.copy()
    room = _ROOM * (problem.demand.max() + restrictions_of(problem).overshoot)
    narrow[0, MAX_STOCK] = np.minimum(narrow[0, MAX_STOCK], netting_of(problem).lean_stock + room)
    narrow[0, BACKLOG_COST] = math.inf
    costless[:, [SETUPS, ORDERS, STOCK, SURCHARGE]] = 0.0
    costless[0, BACKLOG_COST] = math.inf if problem.backlog_cost is None else 0.0
    for easier in (narrow, costless):
        quantities, costs = cheapest_restricted(easier, sizes, limits.PIECES, len(figures))
        if not math.isnan(costs[0]):
            return evaluate_decisions(problem, least_setups(problem, quantities))
    raise no_plan(problem)


def _reviews_throughout(problem: LotSizing) -> Plan:
    placed = netting_of(problem).on_placing
    arrivals = np.diff(np.maximum.accumulate(rules_for(problem).needs[1:].diagonal()), prepend=0)
    return evaluate_decisions(
        problem, FlowOrders((placed(arrivals),), (placed(np.ones(len(arrivals), bool)),))
    )


def plan_fields(problems: Sequence[LotSizing]) -> list[Any]:
    """Each plan's fields after its problem, or None. The problems have one length, and one flow each."""
    orders, costs = cheapest_restricted(*stacked(problems))
    pairs = zip(orders, costs.tolist(), strict=True)
    return [None if math.isnan(cost) else _fields(own, cost) for own, cost in pairs]


def _fields(orders: Floats, cost: float, setups: Bools | None = None) -> tuple[Any, ...]:
    return orders, cost, 0.0, 0.0, 0.0, "optimal", None, setups, "dp"


def cheapest_restricted(
    figures: Floats, sizes: Floats, limit: int | None = None, flows: int = 1, reviews: Reviews | None = None
) -> tuple[Floats, Floats]:
    """Each flow's quantities, and each item's cost, which is NaN where there is no plan.

    Without a `limit` the memory does not grow, and a problem that needs more gets NaN too.
    """
    items, count = len(figures) // flows, figures.shape[2]
    orders, costs, endings = (
        np.zeros((len(figures), count)),
        np.full(items, math.nan),
        np.empty(items, np.intp),
    )

    buffers, setups = reviews or (NO_REVIEWS, np.empty(flows * count))

    def attempt(memory: Memory) -> bool:
        _solve(figures, sizes, buffers, *memory, setups, orders, costs, endings)
        return not limit or OUT_OF_PIECES not in endings.tolist()

    until_it_fits(attempt, first_memory(flows * count, limits.PIECES, is_ample=items > 1), limit or 0)
    return read_only(orders), costs


@kernel
def _solve(
    figures: Floats,
    sizes: Floats,
    buffers: Floats,
    pieces: Pieces,
    firsts: Ints,
    setups: Floats,
    orders: Floats,
    costs: Floats,
    endings: Ints,
) -> None:
    flows, count = len(figures) // len(costs), orders.shape[1]
    arrivals, stock = np.empty(flows * count), np.empty(flows * count)
    work = 0.0
    for i in range(len(costs)):
        own = slice(i * flows, (i + 1) * flows)
        rules, prices = rules_from(figures[own], sizes[own], buffers), mean_prices(figures[own], sizes[own])
        take_out_unavoidable(rules, prices)
        fixed = np.full(tier_count(rules) * len(arrivals), FREE, np.int8)
        endings[i] = cheapest_orders(rules, prices, fixed, Memory(pieces, firsts), setups, arrivals)
        work = heeded(work + WORK_A_PIECE * tier_count(rules) * firsts[-1])
        if endings[i] == SOLVED:
            fill_stock(rules, arrivals, stock)
            costs[i] = _place(rules, figures[own], sizes[own], setups, arrivals, orders[own])
            costs[i] += _stock_cost(rules, figures[i * flows], stock)


@in_place
def _place(
    rules: Rules, figures: Floats, sizes: Floats, setups: Floats, arrivals: Floats, orders: Floats
) -> float:
    """Writes the orders by flow and by the period that places them, and returns what they cost."""
    cost = 0.0
    for stage, order in enumerate(arrivals):
        if setups[stage]:
            flow = stage % len(figures)
            t = stage // len(figures) - int(sizes[flow, 0, 0])
            billed = order * (1 - rules.tiers[flow, tier_of(rules, stage, order)].share)
            cost += figures[flow, SETUPS, t] + figures[flow, ORDERS, t] * billed
            cost += figures[flow, SURCHARGE, t] * order
            orders[flow, t] = order
    return cost


@in_place
def _stock_cost(rules: Rules, figures: Floats, stock: Floats) -> float:
    """`stock` is as `fill_stock` gives it."""
    cost = 0.0
    for t in range(figures.shape[1]):
        stage = (t + 1) * len(rules.tiers) - 1
        cost += figures[STOCK, t] * (rules.periods[stage].forced + max(stock[stage], 0.0))
        if stock[stage] < 0 and rules.allows_backlog:
            cost -= figures[BACKLOG_COST, t] * stock[stage]
    return cost
