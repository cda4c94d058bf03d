"""What an ERP would plan: level by level, and each item by itself. Its cost shows what coordination saves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rww_models import InputError, LotSizing, NoSolutionError, Plan, PortfolioPlan, UncertainCost
from rww_models.base.frozen import unchecked_copy
from rww_models.evaluation.item import evaluate_decisions
from rww_models.evaluation.portfolio import evaluate_together, plans_top_down
from rww_models.plan.item import decisions_of
from rww_models.problem.lot_sizing import changed_costs, with_closed_demand
from rww_models.problem.portfolio import is_coordinated
from rww_models.problem.portfolio_arrays import PortfolioArrays


class FirstPlans(NamedTuple):
    start: PortfolioPlan | None = None
    item_by_item: PortfolioPlan | None = None
    fault: str | None = None  # the rule that planning item by item breaks


def first_plans(arrays: PortfolioArrays, solve: Callable[[LotSizing], Plan]) -> FirstPlans:
    if not is_coordinated(arrays.portfolio):
        return FirstPlans()
    if not isinstance(apart := _level_by_level(arrays, solve), str):
        return FirstPlans(apart, apart)
    late = _level_by_level(arrays, solve, parents_lot_for_lot=True) if arrays.bill else apart
    return FirstPlans(None if isinstance(late, str) else late, fault=apart)


def _level_by_level(
    arrays: PortfolioArrays, solve: Callable[[LotSizing], Plan], *, parents_lot_for_lot: bool = False
) -> PortfolioPlan | str:
    """Or else the rule that such plans break. Lot for lot, parents take components as late as can be."""
    parents = {parent for own in arrays.bill.parents.values() for parent in own}

    def plan_for(at: int, item: LotSizing, _taken: object) -> Plan:
        alone = with_closed_demand(item)
        try:
            plan = solve(_paying_only_for_stock(alone) if parents_lot_for_lot and at in parents else alone)
        except NoSolutionError as error:
            raise InputError(f"item {arrays.names[at]}: {error}") from None
        return evaluate_decisions(item, decisions_of(plan))

    try:
        return evaluate_together(arrays, plans_top_down(arrays, plan_for))
    except InputError as violation:
        return str(violation)


def _paying_only_for_stock(item: LotSizing) -> LotSizing:
    def flat(cost: UncertainCost, field: str) -> UncertainCost:
        return unchecked_copy(
            cost, mean=np.full(len(item.periods), float(field == "holding_cost")), radius=0.0
        )

    return unchecked_copy(item, **changed_costs(item, flat))
