"""`evaluate`: what a given plan costs, for an item or a portfolio."""

from collections.abc import Mapping
from typing import Any, overload

from numpy.typing import ArrayLike

from ..base.errors import InputError, blaming
from ..plan.item import Plan
from ..plan.portfolio import PortfolioPlan
from ..problem.lot_sizing import LotSizing
from ..problem.portfolio import Portfolio
from ..problem.portfolio_arrays import PortfolioArrays
from .given import ByFlow
from .item import evaluate_item
from .portfolio import evaluate_together, plans_top_down


@overload
def evaluate(
    problem: LotSizing,
    orders: ByFlow,
    *,
    setups: ByFlow | None = None,
    lost: ArrayLike | None = None,
    allow_end_stock: bool = False,
) -> Plan: ...
@overload
def evaluate(
    problem: Portfolio,
    orders: Mapping[Any, ByFlow],
    *,
    setups: Mapping[Any, ByFlow] | None = None,
    lost: Mapping[Any, ArrayLike] | None = None,
    allow_end_stock: bool = False,
) -> PortfolioPlan: ...
def evaluate(
    problem: Any, orders: Any, *, setups: Any = None, lost: Any = None, allow_end_stock: bool = False
) -> Any:
    """Work out what any feasible plan costs in the problem's scope.

    Args:
        problem: The problem, or a portfolio.
        orders: The quantity ordered in each period, which is when it is placed. With sources, a dict of
            these by source. For a portfolio, a dict by item.
        setups: Whether each period pays a setup, likewise. By default those with an order do.
        lost: With a `lost_sale_cost`, the demand that each period turns down; for a portfolio, by item. By
            default each is served as far as the stock allows.
        allow_end_stock: Accept orders beyond demand, which stay in stock to the end.

    Raises:
        InputError: If the plan breaks a rule or a capacity. The message names it, and the period.

    Examples:
        >>> problem = LotSizing([90, 120, 80, 70], setup_cost=500, holding_cost=2)
        >>> evaluate(problem, [360, 0, 0, 0]).cost
        1480.0
    """
    if not isinstance(problem, Portfolio):
        return evaluate_item(problem, orders, setups, lost, allow_end_stock=allow_end_stock)
    setups, lost = ({} if given is None else given for given in (setups, lost))
    for field, by_item in (("orders", orders), ("setups", setups), ("lost", lost)):
        if not hasattr(by_item, "keys"):
            raise InputError(f"for a portfolio, {field} must be a dict by item")
        for name in {*by_item.keys()} - problem.items.keys():
            raise InputError(f"{field} names {name!r}, which is not an item")
    arrays = PortfolioArrays(problem)

    def plan_for(at: int, item: LotSizing, _taken: object) -> Plan:
        with blaming(f"item {(name := arrays.names[at])}"):
            if name not in orders:
                raise InputError("it has no orders")
            given = orders[name], setups.get(name), lost.get(name)
            return evaluate_item(item, *given, allow_end_stock=allow_end_stock)

    return evaluate_together(arrays, plans_top_down(arrays, plan_for))
