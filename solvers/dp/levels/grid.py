"""The totals of arrivals among which some best plan lies, at any linear prices. docs/dp.md has the proofs."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from rww_models import InputError, LotSizing
from rww_models.base import limits
from rww_models.base.frozen import Floats, Ints
from rww_models.problem.kinds import couples_lots
from rww_models.problem.lot_sizing import netting_of, restrictions_of

_ROUNDING = 1e-13  # of the largest figure
_MOST_DECIMALS = 3
_MOST_KEPT = 2000


class Grid(NamedTuple):
    """Periods are those of arrival, and the integers count places in the sorted totals."""

    step: float  # between neighbouring totals; 0 if they are `corners`
    corners: Floats
    low: Ints
    high: Ints
    least: Ints  # for an order that is not empty
    most: Ints


def grid_of(problem: LotSizing) -> Grid:
    """Raises `InputError`, with the reason, where the DP cannot take the problem."""
    if (grid := _recent.get(problem)) is None:
        if len(_recent) >= _MOST_KEPT:
            _recent.clear()
        grid = _recent[problem] = _new_grid(problem)
    return grid


# A catalogue asks for each item's route before it sends the item to a worker, which asks again.
_recent: WeakKeyDictionary[LotSizing, Grid] = WeakKeyDictionary()


def _new_grid(problem: LotSizing) -> Grid:
    if not (couples_lots(problem) or problem.is_certain):
        raise InputError(
            "the DP cannot take min_order, max_order, order_multiple or max_stock with uncertain costs in "
            "lot scope, where a plan may then have split lots; use the MILP, or horizon scope"
        )
    netting, restrictions = netting_of(problem), restrictions_of(problem)
    position, needed = netting.position, restrictions.least_arrived
    total = float(netting.net_demand.sum()) + restrictions.overshoot
    noise = _ROUNDING * (total + float(np.abs(position).max() + problem.demand.sum()))
    room = np.minimum(restrictions.most_stock - position, total)
    least = netting.on_arrival(restrictions.least_order)
    most = np.minimum(netting.on_arrival(restrictions.most_order), total)

    step, corners = restrictions.pack, np.empty(0)
    if not step:
        kinks = -position if restrictions.allows_backlog else needed
        corners = np.unique(np.concatenate([[0, total], needed, kinks, room]).clip(0, total))
        corners = corners[np.append(True, np.diff(corners) > noise)]
        if least.any() or ((most > 0) & (most < total)).any():
            step = _common_step(np.concatenate([corners, least, most]), noise)
    if step:
        _require_small(problem, total / step + 1)
        low, high = np.ceil((needed - noise) / step), np.floor((room + noise) / step)
        least, most = np.ceil(least / step * (1 - 1e-12)).clip(1), np.floor((most + noise) / step)
    else:
        low = np.searchsorted(corners, needed - noise)
        high = np.searchsorted(corners, room + noise, "right") - 1
        least, most = np.ones(len(most)), (most > 0) * len(corners)
    reachable = np.cumsum(most)
    high = np.minimum.accumulate(np.minimum(high, reachable)[::-1])[::-1]
    low = np.maximum(np.maximum.accumulate((low - reachable)[::-1])[::-1] + reachable, 0)
    _require_small(problem, float((high - low + 1).clip(0).sum()))
    return Grid(float(step), corners, *np.array([low, high.clip(-1), least, most], np.intp))


def _common_step(figures: Floats, noise: float) -> float:
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = figures * 10**decimals
        whole = scaled.round()
        if whole.max() < 2**53 and np.abs(scaled - whole).max() <= min(noise * 10**decimals, 1e-6):
            return float((np.gcd.reduce(whole.astype(np.int64)) or 1) / 10**decimals)
    raise InputError(
        "with min_order or max_order the DP needs an order_multiple, or quantities and buffers of at most "
        f"{_MOST_DECIMALS} decimals; use the MILP"
    )


def _require_small(problem: LotSizing, cells: float) -> None:
    most = limits.SEARCH_CELLS if couples_lots(problem) else limits.LEVEL_CELLS
    if cells > most:
        raise InputError(
            f"the DP's table of stock levels would have at least {cells:,.0f} cells, and the limit is "
            f"{most:,}; use the MILP, or a larger order_multiple"
        )
