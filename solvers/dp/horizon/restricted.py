"""What the search does differently when orders are restricted, and the piecewise-linear DP gives its plans.

A convex combination of plans keeps every limit. But it may miss a minimum, have broken packs, or claim a
discount that its order has not earned. So it is rounded, and evaluated afresh, before it counts as a plan.

The search branches on whether an order reaches a break, as it does on a setup. Once those are all whole, it
branches on the packs X_t that have arrived by period t: X_t ≤ n on one side, and X_t ≥ n + 1 on the other.
"""

import math
from typing import NamedTuple

from rww_models.base.frozen import Floats
from rww_models.problem.rules import PACK_ROUNDING

from ...jit.compiling import in_place
from ..exposures import LIST_PRICE, ORDERS, STOCK
from ..piecewise.recursion import Memory, fill_stock, tier_of
from ..piecewise.rules import Rules, flow_at, tier_count
from .plans import Costs, complete, exposure, move_image, tail_part
from .tree import HIGH, LOW, WHOLE, Pseudocosts, Tree, branching_score


class Restricted(NamedTuple):
    rules: Rules
    memory: Memory
    end_gain: float  # the most that stock left at the end can earn, which keeps every cost above 0


@in_place
def complete_restricted(costs: Costs, restricted: Restricted, row: Floats) -> None:
    """Fill in a row from its setups and its orders."""
    rules, count = restricted.rules, len(costs.unavoidable_stock)
    orders, stock = row[exposure(costs, ORDERS)], row[exposure(costs, STOCK)]
    fill_stock(rules, orders, stock)
    other_costs = restricted.end_gain
    for t in range(count):
        other_costs -= rules.periods[t].late * min(stock[t], 0.0)
        stock[t] = max(stock[t], 0.0)
    complete(costs, row)
    for t in range(count):
        tier = tier_of(rules, t, orders[t])
        for k in range(1, tier_count(rules)):
            row[k * count + t] = 1.0 if tier >= k else 0.0
        if tier:
            waived = rules.tiers[flow_at(rules, t), tier].share * orders[t]
            other_costs -= costs.rates[LIST_PRICE, t] * waived
            move_image(costs, row, LIST_PRICE, t, -waived)
    row[tail_part(costs)][0] += other_costs


@in_place
def round_to_plan(costs: Costs, restricted: Restricted, row: Floats) -> bool:
    """Round the totals to whole packs. False if that misses a minimum, or a new review raises a buffer."""
    rules, orders = restricted.rules, row[exposure(costs, ORDERS)]
    arrived = packs = 0.0
    for t, period in enumerate(rules.periods):
        order = orders[t]
        if rules.step:
            arrived += orders[t]
            order = math.floor(arrived / rules.unit + 0.5 + WHOLE) - packs
            packs, orders[t] = packs + order, order * rules.unit
        if order == 0 and period.least > 0:
            row[t] = 0.0
        elif order < period.least * (1 - PACK_ROUNDING) or (rules.step and order > period.most):
            return False
    if len(rules.needs) and not _keeps_buffers(rules, row[: len(orders)], orders):
        return False
    complete_restricted(costs, restricted, row)
    return True


@in_place
def _keeps_buffers(rules: Rules, setups: Floats, orders: Floats) -> bool:
    total, review = 0.0, 0
    for t in range(len(orders)):
        total, review = total + orders[t], 1 + t if setups[t] else review
        if total < rules.needs[review, t] * (1 - PACK_ROUNDING):
            return False
    return True


@in_place
def branching_total(pseudocosts: Pseudocosts, rules: Rules, orders: Floats) -> tuple[int, float]:
    """The best branch on a total, or -1 if all are whole packs; and that total."""
    first_branch = tier_count(rules) * len(orders)
    chosen, total, highest, packs = -1, 0.0, -math.inf, 0.0
    for t in range(len(orders) if rules.step else 0):
        packs += orders[t] / rules.unit
        part = packs - math.floor(packs)
        if orders[t] > 0 and WHOLE < part < 1 - WHOLE:
            score = branching_score(pseudocosts, first_branch + t, part)
            if score > highest:
                chosen, total, highest = first_branch + t, packs, score
    return chosen, total


@in_place
def store_ranges(tree: Tree, rules: Rules, depth: int, branch_period: int, side: int, packs: int) -> None:
    """A child's limits: its parent's, but by that period at most `packs` on side 0, and more on side 1."""
    for t, period in enumerate(rules.periods):
        low, high = period.low, period.high
        tree.ranges[depth, LOW, t] = max(low, packs + 1) if side == 1 and 0 <= branch_period <= t else low
        tree.ranges[depth, HIGH, t] = min(high, packs) if side == 0 and t <= branch_period else high


@in_place
def load_ranges(tree: Tree, rules: Rules, depth: int) -> None:
    for t, period in enumerate(rules.periods):
        period.low, period.high = tree.ranges[depth, LOW, t], tree.ranges[depth, HIGH, t]
