"""Sets up a search: the problem in the search's own terms, and all the memory that it will use.

What every plan pays is taken out first, as `robust.avoidable_rates` explains, so that a large common price
costs the search no accuracy.
"""

import math

import numpy as np

from rww_models import LotSizing
from rww_models.base.frozen import Floats, read_only
from rww_models.problem.lot_sizing import costs_of, forced_cost, netting_of, restrictions_of

from ..compiling import kernel
from ..exposures import ORDERS, SETUPS, STOCK
from ..levels.recursion import CLOSED, LATE, Levels, take_out_unavoidable
from ..robust import avoidable_rates
from .combination import empty_combination
from .linear import recursion
from .plans import PENALTY, Costs
from .search import STATE, Search
from .tree import empty_tree

_NO_ROOT = read_only(np.zeros((1, 1)))
_MOST_PLANS = 160


def new_search(problem: LotSizing, levels: Levels | None, gap: float) -> tuple[Search, float]:
    """A search at its root, and its cost scale.

    The search divides costs by that scale. Its periods are those of arrival. The periods that are too late
    for an order take the place of those that are too early for an arrival, and are closed. That only
    renumbers the entries of each norm.
    """
    netting = netting_of(problem)
    count, lead = len(problem.periods), netting.lead
    demand = np.array(netting.net_demand)  # Numba would compile again for a read-only array
    rates = np.array([cost.mean for cost in costs_of(problem)])
    if lead:
        rates[[SETUPS, ORDERS]] = np.roll(rates[[SETUPS, ORDERS]], lead, axis=1)
        rates[ORDERS, :lead] = rates[ORDERS, lead % count]  # so that no closed period looks the cheapest
    if levels is None:
        unavoidable = _take_out_unavoidable(rates, demand) + forced_cost(problem)
    else:
        unavoidable = _take_out_on_levels(levels, rates, lead)
    penalties = np.array(
        [
            (k, cost.radius * cost.root.scale, cost.q, _dual_exponent(cost.q))
            for k, cost in enumerate(costs_of(problem))
            if cost.root and cost.radius
        ],
        PENALTY,
    )
    setup, unit, holding = (
        cost.root.entries if cost.root and cost.radius else _NO_ROOT for cost in costs_of(problem)
    )
    cost_scale = _cost_scale(problem, rates)
    if levels is not None:
        levels.figures[LATE] /= cost_scale
    penalties["weight"] /= cost_scale
    costs = Costs(
        rates / cost_scale,
        np.array(restrictions_of(problem).forced_stock),
        penalties,
        (_rolled(setup, lead), _rolled(unit, lead), holding),
    )

    state = np.zeros(1, STATE)
    state["gap"], state["unavoidable"] = gap, unavoidable / cost_scale
    state["best"] = state["closed_bound"] = state["cost"] = state["least_gap"] = math.inf
    tail = 1 + len(penalties) * count
    width, most_plans = 3 * count + tail, min(3 * count + 2, _MOST_PLANS)
    dp = recursion(demand)
    dp.fixed[:lead] = CLOSED
    combination = empty_combination(most_plans, width, tail)
    tree = empty_tree(count, most_plans, width, has_levels=levels is not None)
    best, blended, rounded = np.zeros((3, width))
    regrets = np.zeros((2, count))
    return Search(state, best, blended, rounded, regrets, costs, dp, combination, tree), cost_scale


def _dual_exponent(q: float) -> float:
    return math.inf if q == 1 else 1 + 1 / (q - 1)


def _rolled(root: Floats, lead: int) -> Floats:
    return read_only(np.roll(root, lead, axis=(0, 1))) if lead and root.size > 1 else root


@kernel
def _take_out_on_levels(levels: Levels, rates: Floats, lead: int) -> float:
    return take_out_unavoidable(levels, rates, lead)


@kernel
def _take_out_unavoidable(rates: Floats, demand: Floats) -> float:
    """Leave the avoidable rates, and return what every plan pays on top of them."""
    premium, carrying = avoidable_rates(rates[ORDERS], rates[STOCK])
    unavoidable = 0.0
    for t in range(len(demand)):
        unavoidable += (rates[ORDERS, t] - premium[t]) * demand[t]
        rates[ORDERS, t], rates[STOCK, t] = premium[t], carrying[t]
    return unavoidable


def _cost_scale(problem: LotSizing, rates: Floats) -> float:
    """A power of two near the largest figure, so that no square overflows or vanishes."""
    spreads = [cost.radius * cost.root.diagonal().max() if cost.root else 0.0 for cost in costs_of(problem)]
    quantity = max(
        problem.demand.sum(),
        netting_of(problem).lean_stock.max(),
        problem.initial_stock,
        restrictions_of(problem).overshoot,
    )
    largest = ((np.abs(rates).max(axis=1) + spreads) * (1, quantity, quantity)).max()
    return math.ldexp(1, math.frexp(largest)[1])
