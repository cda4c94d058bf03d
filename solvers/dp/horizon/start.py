"""Sets up a search: the problem in the search's own terms, and all the memory that it will use."""

import math

import numpy as np

from rww_models.arrays import Arrays
from rww_models.base.frozen import Floats, read_only

from ..compiling import kernel
from ..robust import avoidable_rates
from .linear import recursion
from .mixing import empty_mix
from .plans import PENALTY, Costs
from .search import STATE, Search
from .tree import empty_tree

_NO_ROOT = read_only(np.zeros((1, 1)))
_MOST_PLANS = 160


def new_search(view: Arrays, gap: float) -> tuple[Search, float]:
    """A search at its root, and the unit in which it counts money."""
    count, demand = len(view.periods), np.array(view.net_demand)
    rates = np.array([cost.mean for cost in view.costs])
    unavoidable = _take_out_unavoidable(rates, demand) + view.forced_cost
    penalties = np.array(
        [
            (k, cost.radius * cost.root.scale, cost.q, math.inf if cost.q == 1 else 1 + 1 / (cost.q - 1))
            for k, cost in enumerate(view.costs)
            if cost.root and cost.radius
        ],
        PENALTY,
    )
    setup, unit, holding = (
        cost.root.entries if cost.root and cost.radius else _NO_ROOT for cost in view.costs
    )
    money = _money(view, rates)
    penalties["weight"] /= money
    costs = Costs(rates / money, view.forced_stock, penalties, (setup, unit, holding))

    state = np.zeros(1, STATE)
    state["gap"], state["unavoidable"] = gap, unavoidable / money
    state["best"] = state["floor"] = state["cost"] = state["least_gap"] = math.inf
    tail = 1 + len(penalties) * count
    width, most = 3 * count + tail, min(3 * count + 2, _MOST_PLANS)
    working = recursion(demand), empty_mix(most, width, tail), empty_tree(count, most, width)
    return Search(state, np.zeros((3, width)), np.empty((2, count)), costs, *working), money


@kernel
def _take_out_unavoidable(rates: Floats, demand: Floats) -> float:
    """Leave the avoidable rates, and return what every plan pays on top of them."""
    premium, carrying = avoidable_rates(rates[1], rates[2])
    unavoidable = 0.0
    for t in range(len(demand)):
        unavoidable += (rates[1, t] - premium[t]) * demand[t]
        rates[1, t], rates[2, t] = premium[t], carrying[t]
    return unavoidable


def _money(view: Arrays, rates: Floats) -> float:
    """A power of two near the largest figure, so that no square overflows or vanishes."""
    spreads = [cost.radius * cost.root.diagonal().max() if cost.root else 0.0 for cost in view.costs]
    quantity = max(view.problem.demand.sum(), view.problem.initial_stock)
    largest = ((rates.max(axis=1) + spreads) * (1, quantity, quantity)).max()
    return math.ldexp(1, math.frexp(largest)[1])
