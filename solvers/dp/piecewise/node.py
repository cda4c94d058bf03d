"""What a decomposition asks of one item: its cheapest plan at other prices, with some decisions fixed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models import LotSizing
from rww_models.base.frozen import Floats, Ints
from rww_models.plan.stock import QUANTITY_TOLERANCE
from rww_models.problem.lot_sizing import netting_of
from rww_models.problem.rules import PACK_ROUNDING

from .rules import Rules


class Node(NamedTuple):
    """Orders and setups belong to the period in which they are placed."""

    prices: Floats  # 4 × T, in place of the mean costs
    fixed: NDArray[np.int8]  # a row for the setups, and one for each break: whether the order reaches it
    rules: Rules | None  # the item's own or tighter ones, which the DP may change. None for a chain of lots

    def fixed_on_arrival(self, problem: LotSizing) -> NDArray[np.int8]:
        """As one row. The periods before the first arrival are closed."""
        return np.concatenate([netting_of(problem).on_arrival(row) for row in self.fixed])


class Bounds(NamedTuple):
    """A model's own limits on an item, by period. Those on an order hold if it has a setup."""

    least_order: Floats
    most_order: Floats
    least_stock: Floats
    most_stock: Floats


def within_bounds(problem: LotSizing, rules: Rules, bounds: Bounds, tolerance: float) -> Rules:
    """Unlike a minimum or a buffer of the problem's own, these do not raise the total that may be ordered.

    A bound is often the value from an earlier solve, or a difference of large numbers. So one that misses a
    pack, a break, a minimum or the demand by no more than `tolerance`, in the user's unit, reaches it.
    """
    periods, unit, near = rules.periods.copy(), rules.unit, tolerance / rules.unit
    least, most = (netting_of(problem).on_arrival(limit) / unit for limit in bounds[:2])
    low, high = (periods["needed"] + (limit - periods["forced"]) / unit for limit in bounds[2:])
    low[bounds.least_stock <= periods["forced"] + tolerance] = 0.0
    least[least <= near] = 0.0
    if rules.step:
        least, low = (np.ceil(each * (1 - PACK_ROUNDING) - near) for each in (least, low))
        most, high = (np.floor(each + PACK_ROUNDING * (1 + np.abs(each)) + near) for each in (most, high))
    else:
        rounding = tolerance + QUANTITY_TOLERANCE / 2 * periods["needed"]
        periods["low_rounding"] += rounding
        periods["high_rounding"] += rounding
        least = np.where(least <= periods["most"] + near, np.minimum(least, periods["most"]), least)
        for step in (periods["least"], least, *rules.tiers["least"][0]):
            most = np.where(step * (1 - QUANTITY_TOLERANCE) <= most + near, np.maximum(most, step), most)
    periods["least"], periods["most"] = np.maximum(periods["least"], least), np.minimum(periods["most"], most)
    periods["low"], periods["high"] = np.maximum(periods["low"], low), np.minimum(periods["high"], high)
    return rules._replace(periods=periods)


def within_packs(problem: LotSizing, rules: Rules, packs: Ints | None) -> Rules:
    """A copy. `packs` is 2 × T: the least and the most packs placed up to each period."""
    periods = rules.periods.copy()
    if packs is not None:
        least, most = map(netting_of(problem).on_arrival, packs)
        periods["low"], periods["high"] = np.maximum(periods["low"], least), np.minimum(periods["high"], most)
    return rules._replace(periods=periods)
