"""What the search does differently when orders are restricted, and its plans come from the DP over levels.

A convex combination of plans keeps every limit, but may miss a minimum or have broken packs. So it is rounded
before it counts as a plan. Once its setups are whole, the search branches on the packs X_t that have arrived
by period t: X_t ≤ n on one side, and X_t ≥ n + 1 on the other.
"""

import math

from rww_models.base.frozen import Floats

from ..compiling import in_place
from ..exposures import ORDERS, STOCK
from ..levels.recursion import HIGH, LOW, MINIMUM, MOST, Levels, fill_stock, split_off_backlog
from .plans import Costs, complete, exposure, tail_part
from .tree import WHOLE, Pseudocosts, Tree, branching_score


@in_place
def complete_on_levels(costs: Costs, levels: Levels, row: Floats) -> None:
    """Fill in a row from its setups, its orders, and its stock less backlog."""
    count = len(costs.unavoidable_stock)
    rest = split_off_backlog(levels, row[exposure(STOCK, count)], costs.rates[STOCK, -1])
    complete(costs, row)
    row[tail_part(count)][0] += rest


@in_place
def round_to_plan(costs: Costs, levels: Levels, row: Floats) -> bool:
    """Round the totals to whole packs, which keeps every limit but the minimums. False if one is missed."""
    count = len(costs.unavoidable_stock)
    orders = row[exposure(ORDERS, count)]
    arrived = packs = before = 0.0
    for t in range(count):
        if levels.pack:
            arrived += orders[t]
            before, packs = packs, math.floor(arrived / levels.pack + 0.5 + WHOLE)
            orders[t] = (packs - before) * levels.pack
        minimum = levels.figures[MINIMUM, t]
        if orders[t] == 0 and minimum > 0:
            row[t] = 0.0
        elif orders[t] < minimum * (1 - 1e-12) or (levels.pack and packs - before > levels.places[MOST, t]):
            return False
    fill_stock(levels, orders, row[exposure(STOCK, count)])
    complete_on_levels(costs, levels, row)
    return True


@in_place
def branching_total(pseudocosts: Pseudocosts, levels: Levels, row: Floats) -> tuple[int, float]:
    """The period whose total is the best to branch on, or -1 if all are whole packs; and that total."""
    count = levels.places.shape[1]
    chosen, total, highest, packs = -1, 0.0, -math.inf, 0.0
    for t in range(count if levels.pack else 0):
        packs += row[count + t] / levels.pack
        part = packs - math.floor(packs)
        if row[count + t] > 0 and WHOLE < part < 1 - WHOLE:
            score = branching_score(pseudocosts, count + t, part)
            if score > highest:
                chosen, total, highest = t, packs, score
    return chosen, total


@in_place
def store_ranges(tree: Tree, levels: Levels, depth: int, period: int, side: int, packs: int) -> None:
    """A child's levels: its parent's, but by `period` at most `packs` on side 0, and more on side 1."""
    for t in range(levels.places.shape[1]):
        low, high = levels.places[LOW, t], levels.places[HIGH, t]
        tree.ranges[depth, LOW, t] = max(low, packs + 1) if side == 1 and 0 <= period <= t else low
        tree.ranges[depth, HIGH, t] = min(high, packs) if side == 0 and t <= period else high


@in_place
def load_ranges(tree: Tree, levels: Levels, depth: int) -> None:
    for t in range(levels.places.shape[1]):
        levels.places[LOW, t] = tree.ranges[depth, LOW, t]
        levels.places[HIGH, t] = tree.ranges[depth, HIGH, t]
