"""The decomposition's pricing problem: many items' cheapest plans at given prices, with some setups fixed.

It runs the recursion of priced.py for each. Lot scope's penalties do not depend on the prices, so they are
tabulated once, and w is their weight. An order belongs to the period that places it.

A plan is one row: T setups, T orders, T stocks, perhaps T billed quantities, and last the item's own cost.
Its prices are laid out likewise, so the last of them is w. Each further flow has a row too, with no stock
and no cost.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats, Ints

from ..jit.compiling import in_place, kernel
from ..jit.heeding import heeded
from .exposures import CLOSED, ORDERS, SETUPS, STOCK
from .priced import Recursion, cheapest_plan
from .robust import dual_norm, image_norm, prepend, work_of_a_step
from .stacking import WEIGHT


@kernel
def lot_penalties(
    demand: Floats, shapes: Floats, roots: tuple[Floats, Floats, Floats], table: Floats, alone: Floats
) -> None:
    """`alone` gets each setup's penalty by itself, and `table[start, end]` what a lot adds to that."""
    count, ones = len(demand), np.ones(len(demand))
    images = np.empty((3, count + 2))
    work = 0.0
    for end in range(count):
        work = heeded(work + end * work_of_a_step(roots, shapes, end))
        held = 0.0
        for start in range(end, -1, -1):
            penalty = 0.0
            for cost in range(3):
                weight = shapes[cost, WEIGHT]
                norm = dual_norm(shapes[cost])
                root = roots[cost]
                image = images[cost]
                if weight > 0 and cost != STOCK:
                    prepend(root, ones if cost == SETUPS else demand, image, start, end, norm)
                    penalty += weight * image_norm(root, image, start, end, norm)
                    if cost == SETUPS and start == end:
                        alone[start] = penalty
                elif weight > 0 and start < end:
                    prepend(root, demand[1:], image, start, end - 1, norm)
                    held += weight * image_norm(root, image, start, end - 1, norm)
            table[start, end] = penalty + held - alone[start]


class Chains(NamedTuple):
    """Each array is by part, but for the last three."""

    means: Floats  # 3 × T each
    demands: Floats
    lean_stocks: Floats
    leads: Ints
    tables: Floats
    table_of: Ints  # an index into `tables`, or -1 for an item without penalties
    flows: Ints  # the parts that order, item after item
    firsts: Ints  # by item, and one more: where its own begin among those
    lost_sales: Ints  # by item: that part, or -1


@kernel
def cheapest_chains(
    items: Ints, chains: Chains, prices: Floats, fixed: NDArray[np.int8], plans: Floats, bounds: Floats
) -> None:
    """`plans` start as zeros."""
    count, most_flows = chains.demands.shape[1], 1
    for i in items:
        most_flows = max(most_flows, chains.firsts[i + 1] - chains.firsts[i])
    size = most_flows * count
    rates, found, space = np.empty((3, size)), np.empty((3, size)), np.empty((6, size + 1))
    decided, starts = np.empty(size, np.int8), np.empty(size, np.intp)
    work = 0.0
    for i in items:
        # The stages begin with the first arrival, as lot scope's tables do.
        may_lose = chains.lost_sales[i] >= 0
        skipped = 0 if may_lose else chains.leads[i]
        stages = (count - skipped) * (chains.firsts[i + 1] - chains.firsts[i])
        work = heeded(work + stages * stages)
        demand, lost_sale_cost = space[0, :stages], space[1, : stages * may_lose]
        best, costs, delivered = space[3], space[4], space[5]
        dp = Recursion(
            demand, rates, lost_sale_cost, decided, space[2], best, starts, costs, delivered, best, best
        )
        _fill_stages(chains, i, skipped, prices, fixed, dp)
        table = chains.tables[chains.table_of[i]] if chains.table_of[i] >= 0 else chains.tables[0, :0]
        penalties = cheapest_plan(dp, table, prices[i, -1], found[SETUPS], found[ORDERS], found[STOCK])
        bounds[i] = math.inf
        if penalties < math.inf:
            _fill_plans(chains, i, skipped, found, dp.lost, plans)
            bounds[i] = _priced(chains, i, penalties, prices, plans)
        else:
            plans[i, -1] = math.inf


@in_place
def _add_rates(rates: Floats, means: Floats, prices: Floats, weight: float, kind: int, lead: int) -> None:
    """One for each of the last periods, which is placed so much earlier, or else in the first.

    Without discounts, the billed quantity is the order.
    """
    count = means.shape[1]
    has_billed = kind == ORDERS and len(prices) > 3 * count + 1
    for at in range(len(rates)):
        t = max(at + count - len(rates) - lead, 0)
        rates[at] += prices[kind * count + t] + weight * means[kind, t]
        if has_billed:
            rates[at] += prices[3 * count + t]


@in_place
def _fill_stages(
    chains: Chains, i: int, skipped: int, prices: Floats, fixed: NDArray[np.int8], dp: Recursion
) -> None:
    stages, flows = len(dp.demand), chains.firsts[i + 1] - chains.firsts[i]
    means, weight, lost, rates = chains.means, prices[i, -1], chains.lost_sales[i], dp.prices
    for stage in range(stages):
        rates[SETUPS, stage] = rates[ORDERS, stage] = rates[STOCK, stage] = dp.demand[stage] = 0.0
    for stage in range(len(dp.lost_sale_cost)):
        dp.lost_sale_cost[stage] = 0.0
    for place in range(flows):
        flow = chains.flows[chains.firsts[i] + place]
        lead = chains.leads[flow]
        for t in range(skipped, means.shape[2]):
            dp.fixed[(t - skipped) * flows + place] = fixed[flow, t - lead] if t >= lead else CLOSED
        _add_rates(rates[SETUPS, place:stages:flows], means[flow], prices[flow], weight, SETUPS, lead)
        _add_rates(rates[ORDERS, place:stages:flows], means[flow], prices[flow], weight, ORDERS, lead)
        if flow != i:
            _add_rates(rates[ORDERS, place:stages:flows], means[i], prices[i], weight, ORDERS, lead)
        if lost >= 0:
            _add_rates(dp.lost_sale_cost[place::flows], means[lost], prices[lost], weight, ORDERS, 0)
    _add_rates(rates[STOCK, flows - 1 : stages : flows], means[i], prices[i], weight, STOCK, 0)
    for t in range(skipped, means.shape[2]):
        dp.demand[(t - skipped + 1) * flows - 1] = chains.demands[i, t]


@in_place
def _fill_plans(chains: Chains, i: int, skipped: int, found: Floats, lost: Floats, plans: Floats) -> None:
    """A part without setups of its own has one throughout."""
    stage, count, lost_part = 0, chains.demands.shape[1], chains.lost_sales[i]
    for t in range(count):
        plans[i, SETUPS * count + t] = 0.0 if chains.flows[chains.firsts[i]] == i else 1.0
        plans[i, STOCK * count + t] = chains.lean_stocks[i, t]
    for t in range(skipped, count):
        for at in range(chains.firsts[i], chains.firsts[i + 1]):
            flow = chains.flows[at]
            placed = t - chains.leads[flow]
            if placed >= 0:
                plans[flow, SETUPS * count + placed] = found[SETUPS, stage]
                plans[flow, ORDERS * count + placed] = found[ORDERS, stage]
                if flow != i:
                    plans[i, ORDERS * count + placed] += found[ORDERS, stage]
            stage += 1
        plans[i, STOCK * count + t] += found[STOCK, stage - 1]
        if lost_part >= 0:
            plans[lost_part, SETUPS * count + t], plans[lost_part, ORDERS * count + t] = 1.0, lost[stage - 1]


@in_place
def _priced(chains: Chains, i: int, penalties: float, prices: Floats, plans: Floats) -> float:
    """Fills in the billed quantities and the item's own cost, and returns its cost at the prices."""
    plans[i, -1] = penalties
    total = _part_priced(chains.means[i], prices[i], plans[i], plans[i])
    for at in range(chains.firsts[i], chains.firsts[i + 1]):
        flow = chains.flows[at]
        if flow != i:
            total += _part_priced(chains.means[flow], prices[flow], plans[flow], plans[i])
    lost = chains.lost_sales[i]
    if lost >= 0:
        total += _part_priced(chains.means[lost], prices[lost], plans[lost], plans[i])
    return float(total + prices[i, -1] * plans[i, -1])


@in_place
def _part_priced(means: Floats, prices: Floats, plan: Floats, plan_of_the_item: Floats) -> float:
    """At the prices alone. Its own cost is added to the item's."""
    count, own_cost, total = means.shape[1], 0.0, 0.0
    for t in range(count if len(plan) > 3 * count + 1 else 0):
        plan[3 * count + t] = plan[ORDERS * count + t]
        total += prices[3 * count + t] * plan[3 * count + t]
    for kind in range(3):
        for t in range(count):
            own_cost += means[kind, t] * plan[kind * count + t]
            total += prices[kind * count + t] * plan[kind * count + t]
    plan_of_the_item[-1] += own_cost
    return total
