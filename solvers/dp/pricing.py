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

from ..jit.compiling import in_place, inlined, kernel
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


@inlined
def _rate(chains: Chains, prices: Floats, i: int, part: int, kind: int, t: int) -> float:
    """For a part of item i. Without discounts, the billed quantity is the order."""
    count = chains.demands.shape[1]
    rate = prices[part, kind * count + t] + prices[i, -1] * chains.means[part, kind, t]
    if kind == ORDERS and prices.shape[1] > 3 * count + 1:
        rate += prices[part, 3 * count + t]
    return float(rate)


@in_place
def _fill_stages(
    chains: Chains, i: int, skipped: int, prices: Floats, fixed: NDArray[np.int8], dp: Recursion
) -> None:
    stage, lost = 0, chains.lost_sales[i]
    for t in range(skipped, chains.demands.shape[1]):
        for at in range(chains.firsts[i], chains.firsts[i + 1]):
            flow = chains.flows[at]
            placed = max(t - chains.leads[flow], 0)
            dp.fixed[stage] = fixed[flow, placed] if t >= chains.leads[flow] else CLOSED
            dp.prices[SETUPS, stage] = _rate(chains, prices, i, flow, SETUPS, placed)
            dp.prices[ORDERS, stage] = _rate(chains, prices, i, flow, ORDERS, placed)
            if flow != i:
                dp.prices[ORDERS, stage] += _rate(chains, prices, i, i, ORDERS, placed)
            dp.prices[STOCK, stage] = dp.demand[stage] = 0.0
            if lost >= 0:
                dp.lost_sale_cost[stage] = _rate(chains, prices, i, lost, ORDERS, t)
            stage += 1
        dp.prices[STOCK, stage - 1] = _rate(chains, prices, i, i, STOCK, t)
        dp.demand[stage - 1] = chains.demands[i, t]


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
    total = prices[i, -1] * penalties + _part_priced(chains, i, i, prices, plans)
    for at in range(chains.firsts[i], chains.firsts[i + 1]):
        if chains.flows[at] != i:
            total += _part_priced(chains, i, chains.flows[at], prices, plans)
    if chains.lost_sales[i] >= 0:
        total += _part_priced(chains, i, chains.lost_sales[i], prices, plans)
    return float(total)


@in_place
def _part_priced(chains: Chains, i: int, part: int, prices: Floats, plans: Floats) -> float:
    count, own_cost, total = chains.demands.shape[1], plans[i, -1], 0.0
    for t in range(count):
        for kind in range(3):
            own_cost += chains.means[part, kind, t] * plans[part, kind * count + t]
            total += _rate(chains, prices, i, part, kind, t) * plans[part, kind * count + t]
        if plans.shape[1] > 3 * count + 1:
            plans[part, 3 * count + t] = plans[part, ORDERS * count + t]
    plans[i, -1] = own_cost
    return total
