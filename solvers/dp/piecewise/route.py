"""Runs the piecewise-linear DP for problems with certain costs, and makes plans of what it returns."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.base import limits
from rww_models.base.frozen import Floats, Ints, read_only
from rww_models.evaluation.item import evaluate_item
from rww_models.problem.feasibility import no_plan, require_plan
from rww_models.problem.lot_sizing import netting_of, restrictions_of

from ...base.solution import Solution
from ...jit.compiling import in_place, kernel
from ...jit.heeding import heeded
from ..exposures import CLOSED, FREE, ORDERS, SETUPS, STOCK
from .functions import Pieces
from .memory import first_memory, until_it_fits
from .recursion import OUT_OF_PIECES, SOLVED, WORK_A_PIECE, Memory, cheapest_orders, fill_stock, tier_of
from .rules import BACKLOG_COST, MAX_STOCK, Rules, mean_prices, rules_from, stacked, take_out_unavoidable

_ROOM = 2  # for stock in a plain plan, in the largest demands and orders


def solve_restricted(problem: LotSizing) -> Solution[Plan]:
    if (fields := plan_fields([problem], limits.PIECES)[0]) is None:
        require_plan(problem)
        raise no_plan(problem)
    return Solution(Plan(problem, *fields), None)


def some_plan(problem: LotSizing) -> Plan:
    """The cheapest that is never late and holds little stock, or else any. Either way the pieces are few."""
    figures, sizes = stacked([problem])
    narrow, costless = figures.copy(), figures.copy()
    room = _ROOM * (problem.demand.max() + restrictions_of(problem).overshoot)
    narrow[0, MAX_STOCK] = np.minimum(narrow[0, MAX_STOCK], netting_of(problem).lean_stock + room)
    narrow[0, BACKLOG_COST] = math.inf
    costless[0, [SETUPS, ORDERS, STOCK]] = 0.0
    costless[0, BACKLOG_COST] = math.inf if problem.backlog_cost is None else 0.0
    for easier in (narrow, costless):
        orders, costs = cheapest_restricted(easier, sizes, limits.PIECES)
        if not math.isnan(costs[0]):
            return evaluate_item(problem, orders[0])
    raise no_plan(problem)


def plan_fields(problems: Sequence[LotSizing], limit: int | None = None) -> list[Any]:
    """Each plan's fields after its problem, or None. The problems have one length."""
    orders, costs = cheapest_restricted(*stacked(problems), limit)
    return [
        None if math.isnan(cost) else (own, cost, 0.0, 0.0, 0.0, "optimal", None, None, "dp")
        for own, cost in zip(orders, costs.tolist(), strict=True)
    ]


def cheapest_restricted(figures: Floats, sizes: Floats, limit: int | None = None) -> tuple[Floats, Floats]:
    """Orders and costs. A cost is NaN where there is no plan.

    Without a `limit` the memory does not grow, and a problem that needs more gets NaN too.
    """
    items, _, count = figures.shape
    orders, costs, endings = np.zeros((items, count)), np.full(items, math.nan), np.empty(items, np.intp)

    def attempt(memory: Memory) -> bool:
        _solve(figures, sizes, *memory, orders, costs, endings)
        return not limit or OUT_OF_PIECES not in endings.tolist()

    until_it_fits(attempt, first_memory(count, limits.PIECES, is_ample=items > 1), limit or 0)
    return read_only(orders), costs


@kernel
def _solve(
    figures: Floats, sizes: Floats, pieces: Pieces, firsts: Ints, orders: Floats, costs: Floats, endings: Ints
) -> None:
    count = orders.shape[1]
    setups, arrivals, stock = np.empty(count), np.empty(count), np.empty(count)
    work = 0.0
    for i in range(len(figures)):
        lead, rules = int(sizes[i, 0, 0]), rules_from(figures[i], sizes[i])
        prices = mean_prices(figures[i], lead)
        take_out_unavoidable(rules, prices, lead)
        fixed = np.empty(len(rules.tiers) * count, np.int8)
        for at in range(len(fixed)):
            fixed[at] = CLOSED if at < lead else FREE
        endings[i] = cheapest_orders(rules, prices, fixed, Memory(pieces, firsts), setups, arrivals)
        work = heeded(work + WORK_A_PIECE * len(rules.tiers) * firsts[-1])
        if endings[i] == SOLVED:
            for t in range(lead, count):
                orders[i, t - lead] = arrivals[t]
            fill_stock(rules, arrivals, stock)
            costs[i] = _cost(rules, figures[i], orders[i], stock)


@in_place
def _cost(rules: Rules, figures: Floats, orders: Floats, stock: Floats) -> float:
    """At the problem's own costs. `stock` is as `fill_stock` gives it."""
    cost = 0.0
    for t, period in enumerate(rules.periods):
        if orders[t] > 0:
            billed = orders[t] * (1 - rules.tiers[tier_of(rules, orders[t])].share)
            cost += figures[SETUPS, t] + figures[ORDERS, t] * billed
        cost += figures[STOCK, t] * (period.forced + max(stock[t], 0.0))
        if stock[t] < 0 and rules.allows_backlog:
            cost -= figures[BACKLOG_COST, t] * stock[t]
    return cost
