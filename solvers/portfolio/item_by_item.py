"""What an ERP would plan: level by level, and each item by itself. Its cost shows what coordination saves."""

from collections.abc import Callable

import numpy as np

from rww_models import InputError, LotSizing, NoSolutionError, Plan, PortfolioPlan, UncertainCost
from rww_models.base.frozen import unchecked_copy
from rww_models.evaluation.item import evaluate_decisions
from rww_models.evaluation.portfolio import evaluate_together, plans_top_down
from rww_models.plan.item import decisions_of
from rww_models.problem.lot_sizing import changed_costs, with_closed_demand
from rww_models.problem.portfolio_arrays import PortfolioArrays


def plan_item_by_item(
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
