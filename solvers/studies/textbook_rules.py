"""The lot-sizing rules of textbooks and ERP systems, as baselines.

Each starts a lot in the first period s that is not covered, and chooses its end e. With the setup cost a and
H(s, e), the cost of holding the demand of s..e from s on:

    silver_meal                grows the lot while (a + H) / (e − s + 1) does not rise
    least_unit_cost            grows it while (a + H) / its quantity does not rise
    part_period                takes the e whose H is closest to a
    periodic_order_quantity    orders every √(2 a / (h d)) periods, for the means a, h and d
    lot_for_lot                takes e = s
"""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from rww_models import InputError, LotSizing, Plan, evaluate
from rww_models.base.errors import blaming
from rww_models.base.frozen import Floats
from rww_models.problem.feasibility import require_plan
from rww_models.problem.lot_sizing import has_reviews, netting_of, restrictions_of
from rww_models.problem.rules import PACK_ROUNDING

Rule: TypeAlias = Literal[
    "silver_meal", "least_unit_cost", "part_period", "periodic_order_quantity", "lot_for_lot"
]


class _Lot(NamedTuple):
    periods: int
    quantity: float
    holding: float  # H


def solve_by_rule(problem: LotSizing, rule: Rule) -> Plan:
    """Plan by a textbook rule, and evaluate that plan exactly. Its status is `"feasible"`.

    A rule works on net demand, and sees only the mean setup and holding costs. As in an ERP, an order is then
    raised to its minimum and to whole packs, and what that leaves over covers later demand.

    Args:
        problem: The problem.
        rule: `"silver_meal"`, `"least_unit_cost"`, `"part_period"`, `"periodic_order_quantity"` or
            `"lot_for_lot"`.

    Raises:
        InputError: If the rule's plan passes a `max_order` or a `max_stock`, which no rule looks at.

    Examples:
        >>> problem = LotSizing([90, 120, 80, 70], setup_cost=500, holding_cost=2)
        >>> solve_by_rule(problem, "silver_meal").orders.tolist()
        [290.0, 0.0, 0.0, 70.0]
    """
    if not isinstance(problem, LotSizing):
        raise InputError(f"a rule plans one LotSizing, not a {type(problem).__name__}")
    if not isinstance(rule, str) or rule not in RULES:
        raise InputError(f"rule must be one of {', '.join(RULES)}, not {rule!r}")
    if problem.sources:
        raise InputError(f"{rule} has no way to choose between sources")
    if has_reviews(problem):
        raise InputError(f"{rule} makes fixed orders, and the problem's policy is order_up_to")
    require_plan(problem)
    netting, restrictions = netting_of(problem), restrictions_of(problem)
    demand = netting.on_placing(netting.net_demand).copy()
    demand[0] += netting.net_demand[: netting.lead].sum()  # which backlog allows to be late
    holding, orders = netting.on_placing(problem.holding_cost.mean), np.zeros(len(demand))
    is_periodic, cycle = rule == "periodic_order_quantity", _cycle(problem, demand)
    start = _next_demand(demand, 0)
    while start < len(demand):
        lots = _growing_lots(demand, holding, start)
        length = RULES[rule](lots, float(problem.setup_cost.mean[start]), cycle)
        if wanted := float(demand[start : start + length].sum()):
            quantity, pack = max(wanted, restrictions.least_order[start]), restrictions.pack
            orders[start] = pack * math.ceil(quantity / pack * (1 - PACK_ROUNDING)) if pack else quantity
            _use_up(orders[start] - wanted, demand[start + length :])
        start = start + length if is_periodic else _next_demand(demand, start + length)
    with blaming(f"the plan of {rule} breaks a rule"):
        return evaluate(problem, orders)


def _growing_lots(demand: Floats, holding: Floats, start: int) -> Iterator[_Lot]:
    quantity = held = rate = 0.0
    for end in range(start, len(demand)):
        quantity, held, rate = quantity + demand[end], held + rate * demand[end], rate + holding[end]
        yield _Lot(end - start + 1, quantity, held)


def _while_not_rising(lots: Iterator[_Lot], figure: Callable[[_Lot], float]) -> int:
    best = next(lots)
    for lot in lots:
        if figure(lot) > figure(best):
            break
        best = lot
    return best.periods


RULES: dict[Rule, Callable[[Iterator[_Lot], float, int], int]] = {
    "silver_meal": lambda lots, a, _: _while_not_rising(lots, lambda lot: (a + lot.holding) / lot.periods),
    "least_unit_cost": lambda lots, a, _: _while_not_rising(
        lots, lambda lot: (a + lot.holding) / lot.quantity
    ),
    "part_period": lambda lots, a, _: _while_not_rising(lots, lambda lot: abs(lot.holding - a)),
    "periodic_order_quantity": lambda _, __, cycle: cycle,
    "lot_for_lot": lambda *_: 1,
}


def _cycle(problem: LotSizing, demand: Floats) -> int:
    """The economic order quantity, in periods of mean demand."""
    holding = float(problem.holding_cost.mean.mean() * demand.mean())
    periods = math.sqrt(2 * problem.setup_cost.mean.mean() / holding) if holding else math.inf
    return max(round(min(periods, len(demand))), 1)


def _next_demand(demand: Floats, start: int) -> int:
    return next((t for t in range(start, len(demand)) if demand[t]), len(demand))


def _use_up(surplus: float, later: Floats) -> None:
    for t, need in enumerate(later if surplus > 0 else ()):
        later[t] = need - surplus if need > surplus * (1 + PACK_ROUNDING) else 0.0
        if (surplus := surplus - need) <= 0:
            return
