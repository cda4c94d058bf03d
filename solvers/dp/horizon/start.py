"""Sets up a search: the problem in the search's own terms, and all the memory that it will use.

What every plan pays is taken out first, as `robust.avoidable_rates` explains, so that a large common price
costs the search no accuracy.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models import LotSizing
from rww_models.base import limits
from rww_models.base.frozen import Floats, Ints
from rww_models.problem.costs import Cost
from rww_models.problem.flows import Stages, ordering_flows, stages_of
from rww_models.problem.lot_sizing import (
    costs_of,
    forced_cost,
    has_reviews,
    netting_of,
    restrictions_of,
)
from rww_models.uncertainty.covariance import Root

from ...jit.compiling import kernel
from ..exposures import LIST_PRICE, OPEN, ORDERS, SETUPS, STOCK
from ..piecewise.memory import first_memory
from ..piecewise.node import Node, own_node
from ..piecewise.rules import Rules, take_out_unavoidable
from ..priced import recursion
from ..robust import avoidable_rates
from .combination import empty_combination
from .plans import NOWHERE, PENALTY, Costs
from .restricted import Restricted
from .search import STATE, Search
from .tree import empty_tree

_MOST_PLANS = 160


def new_search(
    problem: LotSizing, gap: float, node: Node | None = None
) -> tuple[Search, Restricted | None, float]:
    """A search at its root, with its ordering rules and its cost scale.

    The search divides costs by that scale. Its periods are the item's stages.
    """
    stages = stages_of(problem)
    prices, fixed, rules = node or own_node(problem)
    rates, count = prices.copy(), prices.shape[1]
    demand = stages.of_stock(netting_of(problem).net_demand)
    if rules is None:
        unavoidable = _take_out_unavoidable(rates, demand) + forced_cost(problem)
    else:
        unavoidable = _take_out_under_rules(rules, rates)
    uncertain = list(_uncertain_costs(problem, stages))
    cost_scale = _cost_scale(problem, rates, uncertain)
    restricted = None
    if rules is not None:
        rules.periods["late"] /= cost_scale
        last = rules.periods[-1]
        end_gain = -min(rates[STOCK, -1], 0.0) * (last["high"] - last["needed"]) * rules.unit
        restricted = Restricted(rules, first_memory(count, limits.SEARCH_PIECES), end_gain / cost_scale)
        unavoidable -= end_gain
    periods, binaries = len(problem.periods), len(fixed)
    costs = Costs(
        rates / cost_scale,
        binaries,
        stages.of_stock(restrictions_of(problem).forced_stock),
        _penalties(uncertain, cost_scale),
        np.array([each.periods for each in uncertain], np.intp).reshape(-1, count),
        np.concatenate([np.empty((0, periods)), *(each.root.entries for each in uncertain)]),
        np.empty(periods),
    )

    state = np.zeros(1, STATE)
    state["gap"], state["unavoidable"] = gap, unavoidable / cost_scale
    state["best"] = state["closed_bound"] = state["cost"] = state["least_gap"] = math.inf
    state["keeps_setups"] = has_reviews(problem) or (node is not None and (fixed == OPEN).any())
    tail = 1 + len(uncertain) * periods
    width, most_plans = binaries + 2 * count + tail, min(max(3 * periods, tail) + 2, _MOST_PLANS)
    dp = recursion(demand, binaries)
    dp.fixed[:] = fixed
    combination = empty_combination(most_plans, width, tail, len(uncertain))
    tree = empty_tree(count, binaries, most_plans, width, is_restricted=rules is not None)
    best, blended, rounded = np.zeros((3, width))
    regrets = np.zeros((2, binaries))
    return (
        Search(state, best, blended, rounded, regrets, costs, dp, combination, tree),
        restricted,
        cost_scale,
    )


class _Uncertain(NamedTuple):
    kind: int
    cost: Cost
    root: Root
    periods: Ints  # as in `Costs`


def _uncertain_costs(problem: LotSizing, stages: Stages) -> Iterator[_Uncertain]:
    ordering, own = ordering_flows(problem), costs_of(problem)
    charges = [
        (kind, cost, range(at, at + 1))
        for at, flow in enumerate(ordering)
        for kind, cost in zip((SETUPS, LIST_PRICE), costs_of(flow), strict=False)
    ]
    charges += [(ORDERS, own.unit, range(len(ordering)))] if problem.sources else []
    for kind, cost, paying in (*charges, (STOCK, own.holding, range(stages.flows - 1, stages.flows))):
        if cost.root and cost.radius:
            entries, count = np.full(len(stages.placings), NOWHERE), len(cost.mean)
            for flow in paying:
                each = slice(flow, None, stages.flows)
                entries[each] = np.arange(count) if kind == STOCK else stages.placings[each] - flow * count
            yield _Uncertain(kind, cost, cost.root, entries)


def _penalties(uncertain: list[_Uncertain], cost_scale: float) -> NDArray[Any]:
    ends = pairwise(accumulate((len(each.root.entries) for each in uncertain), initial=0))
    return np.array(
        [
            (kind, radius * root.scale / cost_scale, ball.q, _dual_exponent(ball.q), ball.gamma, *rows)
            for (kind, (_, _, radius, ball), root, _), rows in zip(uncertain, ends, strict=True)
        ],
        PENALTY,
    )


def _dual_exponent(q: float) -> float:
    return math.inf if q == 1 else 1 + 1 / (q - 1)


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


def _cost_scale(problem: LotSizing, rates: Floats, uncertain: list[_Uncertain]) -> float:
    """A power of two near the largest figure, so that no square overflows or vanishes."""
    spreads = np.zeros(3)
    for kind, cost, root, _ in uncertain:
        spreads[ORDERS if kind == LIST_PRICE else kind] += cost.radius * root.diagonal().max()
    quantity = max(
        problem.demand.sum(),
        netting_of(problem).lean_stock.max(),
        problem.initial_stock,
        restrictions_of(problem).overshoot,
    )
    largest = ((np.abs(rates[:LIST_PRICE]).max(axis=1) + spreads) * (1, quantity, quantity)).max()
    return math.ldexp(1, math.frexp(largest)[1])
