"""What an ERP would plan: level by level, and each item by itself. Its cost shows what coordination saves."""

from collections.abc import Callable
from dataclasses import replace

from rww_models import InputError, LotSizing, NoSolutionError, Plan, PortfolioPlan
from rww_models.evaluation.portfolio import evaluate_together, plans_top_down
from rww_models.problem.portfolio_arrays import PortfolioArrays


def plan_item_by_item(arrays: PortfolioArrays, solve: Callable[[LotSizing], Plan]) -> PortfolioPlan | str:
    """Or else the rule that such plans break."""

    def plan_for(at: int, item: LotSizing, _taken: object) -> Plan:
        try:
            return replace(solve(item), status="feasible", _bound=None, method=None)
        except NoSolutionError as error:
            raise InputError(f"item {arrays.names[at]}: {error}") from None

    try:
        return evaluate_together(arrays, plans_top_down(arrays, plan_for))
    except InputError as violation:
        return str(violation)
