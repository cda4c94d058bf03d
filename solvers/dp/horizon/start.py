"""Sets up a search: the problem in the search's own terms, and all the memory that it will use."""

import math

import numpy as np

from rww_models import LotSizing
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


def new_search(problem: LotSizing, gap: float) -> tuple[Search, float]:
    """A search at its root, and the unit in which it counts money."""
    count, demand = len(problem.periods), np.array(problem._net_demand)
    rates = np.array([cost.mean for cost in problem._costs])
    unavoidable = _take_out_unavoidable(rates, demand) + problem._opening_stock_cost()
    penalties = np.array(
        [
            (k, cost.radius * cost._root.scale, cost.q, math.inf if cost.q == 1 else 1 + 1 / (cost.q - 1))
            for k, cost in enumerate(problem._costs)
            if cost._root and cost.radius
        ],
        PENALTY,
    )
    setup, unit, holding = (
        cost._root.entries if cost._root and cost.radius else _NO_ROOT for cost in problem._costs
    )
    money = _money(problem, rates)
    penalties["weight"] /= money
    costs = Costs(rates / money, problem._opening_stock_left(), penalties, (setup, unit, holding))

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


def _money(problem: LotSizing, rates: Floats) -> float:
    """A power of two near the largest figure, so that no square overflows or vanishes."""
    spreads = [cost.radius * cost._root.diagonal().max() if cost._root else 0.0 for cost in problem._costs]
    quantity = max(problem.demand.sum(), problem.initial_stock)
    largest = ((rates.max(axis=1) + spreads) * (1, quantity, quantity)).max()
    return math.ldexp(1, math.frexp(largest)[1])
