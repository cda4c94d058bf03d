"""The decomposition's pricing problem: many items' cheapest plans at given prices, with some setups fixed.

It runs the recursion of priced.py for each. Lot scope's penalties do not depend on the prices, so they are
tabulated once, and w is their weight. An order belongs to the period that places it.

A plan is one row: T setups, T orders, T stocks, perhaps T billed quantities, and last the item's own cost.
Its prices are laid out likewise, so the last of them is w.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats, Ints

from ..jit.compiling import kernel
from ..jit.heeding import heeded
from .exposures import ORDERS, SETUPS, STOCK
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


@kernel
def cheapest_chains(
    items: Ints,
    means: Floats,
    demands: Floats,
    lean_stocks: Floats,
    leads: Ints,
    tables: Floats,
    table_of: Ints,
    prices: Floats,
    fixed: NDArray[np.int8],
    plans: Floats,
    bounds: Floats,
) -> None:
    """`table_of` is an index into `tables`, or -1 for an item without penalties. `plans` start as zeros."""
    count = demands.shape[1]
    has_billed = prices.shape[1] > 3 * count + 1
    rates, as_placed = np.empty((3, count)), np.empty((3, count))
    space, starts = np.empty((3, count + 1)), np.empty(count, np.intp)
    work = 0.0
    for i in items:
        work = heeded(work + count * count)
        weight, plan = prices[i, -1], plans[i, : 3 * count].reshape(3, count)
        for kind in range(3):
            for t in range(count):
                rates[kind, t] = prices[i, kind * count + t] + weight * means[i, kind, t]
        for t in range(count if has_billed else 0):
            rates[ORDERS, t] += prices[i, 3 * count + t]
        table = tables[table_of[i]] if table_of[i] >= 0 else tables[0, :0]
        lead = leads[i]
        for t in range(count - lead):
            as_placed[SETUPS, t], as_placed[ORDERS, t] = rates[SETUPS, t], rates[ORDERS, t]
            as_placed[STOCK, t] = rates[STOCK, t + lead]
        best, costs, delivered = space[0], space[1], space[2]
        dp = Recursion(demands[i, lead:], as_placed, fixed[i], best, starts, costs, delivered, best, best)
        penalties = cheapest_plan(dp, table, weight, plan[SETUPS], plan[ORDERS], plan[STOCK, lead:])
        own_cost, bounds[i] = penalties, weight * penalties if penalties < math.inf else math.inf
        for t in range(count):
            plan[STOCK, t] += lean_stocks[i, t]
            for kind in range(3):
                own_cost += means[i, kind, t] * plan[kind, t]
                bounds[i] += rates[kind, t] * plan[kind, t]
            if has_billed:
                plans[i, 3 * count + t] = plan[ORDERS, t]
        plans[i, -1] = own_cost
