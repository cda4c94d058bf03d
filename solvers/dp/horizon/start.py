"""Sets up a search: the problem in the search's own terms, and all the memory that it will use.

What every plan pays is taken out first, as `robust.avoidable_rates` explains, so that a large common price
costs the search no accuracy.
"""

import math

import numpy as np

from rww_models import LotSizing
from rww_models.base import limits
from rww_models.base.frozen import Floats, read_only
from rww_models.problem.kinds import is_restricted
from rww_models.problem.lot_sizing import costs_of, forced_cost, netting_of, restrictions_of

from ...jit.compiling import kernel
from ..exposures import CLOSED, LIST_PRICE, OPEN, ORDERS, SETUPS, STOCK
from ..piecewise.memory import first_memory
from ..piecewise.node import Node
from ..piecewise.rules import Rules, rules_for, take_out_unavoidable
from ..priced import recursion
from ..robust import avoidable_rates
from .combination import empty_combination
from .plans import PENALTY, Costs
from .restricted import Restricted
from .search import STATE, Search
from .tree import empty_tree

_NO_ROOT = read_only(np.zeros((1, 1)))
_MOST_PLANS = 160


def new_search(
    problem: LotSizing, gap: float, node: Node | None = None
) -> tuple[Search, Restricted | None, float]:
    """A search at its root, with its ordering rules and its cost scale.

    The search divides costs by that scale. Its periods are those of arrival. The periods that are too late
    for an order take the place of those that are too early for an arrival, and are closed. That only
    renumbers the entries of each norm.
    """
    netting = netting_of(problem)
    count, lead = len(problem.periods), netting.lead
    demand = np.array(netting.net_demand)  # Numba would compile again for a read-only array
    if node is None:
        setup_cost, unit_cost, holding_cost = (cost.mean for cost in costs_of(problem))
        rates = np.array([setup_cost, unit_cost, holding_cost, unit_cost])
        rules = rules_for(problem) if is_restricted(problem) else None
    else:
        rates, rules = node.prices.copy(), node.rules
    if lead:
        placed = [SETUPS, ORDERS, LIST_PRICE]
        rates[placed] = np.roll(rates[placed], lead, axis=1)
        rates[placed, :lead] = rates[placed, lead % count, np.newaxis]  # lest a closed period look cheap
    if rules is None:
        unavoidable = _take_out_unavoidable(rates, demand) + forced_cost(problem)
    else:
        unavoidable = _take_out_under_rules(rules, rates)
    penalties = np.array(
        [
            (k, cost.radius * cost.root.scale, cost.ball.q, _dual_exponent(cost.ball.q), cost.ball.gamma)
            for k, cost in enumerate(costs_of(problem))
            if cost.root and cost.radius
        ],
        PENALTY,
    )
    setup, unit, holding = (
        cost.root.entries if cost.root and cost.radius else _NO_ROOT for cost in costs_of(problem)
    )
    cost_scale = _cost_scale(problem, rates)
    restricted, binaries = None, count
    if rules is not None:
        rules.periods["late"] /= cost_scale
        last, binaries = rules.periods[-1], count * rules.tiers.shape[1]
        end_gain = -min(rates[STOCK, -1], 0.0) * (last["high"] - last["needed"]) * rules.unit
        restricted = Restricted(rules, first_memory(count, limits.SEARCH_PIECES), end_gain / cost_scale)
        unavoidable -= end_gain
    penalties["weight"] /= cost_scale
    costs = Costs(
        rates / cost_scale,
        binaries,
        np.array(restrictions_of(problem).forced_stock),
        penalties,
        (_rolled(setup, lead), _rolled(unit, lead), holding),
    )

    state = np.zeros(1, STATE)
    state["gap"], state["unavoidable"] = gap, unavoidable / cost_scale
    state["best"] = state["closed_bound"] = state["cost"] = state["least_gap"] = math.inf
    tail = 1 + len(penalties) * count
    width, most_plans = binaries + 2 * count + tail, min(3 * count + 2, _MOST_PLANS)
    dp = recursion(demand, binaries)
    dp.fixed[:lead] = CLOSED
    if node is not None:
        dp.fixed[:], state["keeps_setups"] = node.fixed_on_arrival(problem), (node.fixed == OPEN).any()
    combination = empty_combination(most_plans, width, tail)
    tree = empty_tree(count, binaries, most_plans, width, is_restricted=rules is not None)
    best, blended, rounded = np.zeros((3, width))
    regrets = np.zeros((2, binaries))
    return (
        Search(state, best, blended, rounded, regrets, costs, dp, combination, tree),
        restricted,
        cost_scale,
    )


def _dual_exponent(q: float) -> float:
    return math.inf if q == 1 else 1 + 1 / (q - 1)


def _rolled(root: Floats, lead: int) -> Floats:
    return read_only(np.roll(root, lead, axis=(0, 1))) if lead and root.size > 1 else root


@kernel
def _take_out_under_rules(rules: Rules, rates: Floats) -> float:
    return take_out_unavoidable(rules, rates)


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
    largest = ((np.abs(rates[:LIST_PRICE]).max(axis=1) + spreads) * (1, quantity, quantity)).max()
    return math.ldexp(1, math.frexp(largest)[1])
