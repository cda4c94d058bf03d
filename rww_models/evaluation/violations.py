"""Names the rule that given orders break, and the period."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Bools, Floats
from ..plan.stock import QUANTITY_TOLERANCE, net_stock, ordered_stock
from ..problem.kinds import is_restricted
from ..problem.lot_sizing import LotSizing, netting_of, restrictions_of
from ..problem.rules import Bound


def require_feasible(problem: LotSizing, orders: Floats, setups: Bools, *, allow_end_stock: bool) -> None:
    def refuse(faults: Any, fault: Callable[[int, Any], str]) -> None:
        if faults.any():
            raise InputError(fault(t := int(faults.argmax()), problem.periods[t]))

    periods, slack = np.arange(len(orders)), QUANTITY_TOLERANCE * orders
    netting, restrictions = netting_of(problem), restrictions_of(problem)
    refuse(
        setups & (periods >= len(orders) - netting.lead),
        lambda t, at: f"with a lead_time of {problem.lead_time}, an order in period {at} arrives too late",
    )
    ahead = ordered_stock(problem, orders)
    stock = net_stock(problem, orders)
    buffer = netting.buffer
    if is_restricted(problem):
        least = restrictions.least_order
        most = restrictions.most_order
        pack, named = restrictions.pack, restrictions.named
        limit = restrictions.most_stock
        is_odd = np.abs(orders - pack * np.round(orders / pack)) > slack if pack else np.array(False)

        def order(t: int) -> str:
            return f"the order of {orders[t]:.10g} in period {problem.periods[t]}"

        refuse(
            setups & (orders + slack < least),
            lambda t, _: f"{order(t)} is below {named(Bound.LEAST_ORDER)} of {least[t]:g}",
        )
        refuse(
            orders - slack > most,
            lambda t, _: f"{order(t)} is above {named(Bound.MOST_ORDER)} of {most[t]:g}",
        )
        refuse(is_odd, lambda t, _: f"{order(t)} is not in whole packs: order_multiple is {pack:g}")
        refuse(
            stock > limit + QUANTITY_TOLERANCE * (orders.sum() + netting.lean_stock),
            lambda t, at: (
                f"the stock of {stock[t]:.10g} in period {at} is above "
                f"{named(Bound.MOST_STOCK)} of {limit[t]:g}"
            ),
        )
    if restrictions.allows_backlog:
        refuse(
            (stock < 0) & (periods == len(orders) - 1),
            lambda t, at: (
                f"orders fall {-stock[t]:g} short in period {at}, and no backlog may remain at the end"
            ),
        )
    else:
        refuse(
            ahead < 0,
            lambda t, at: f"orders fall {-ahead[t]:g} short{_of_buffer(problem, buffer[t])} in period {at}",
        )
    excess = ahead[-1] - restrictions.overshoot * (1 + QUANTITY_TOLERANCE)
    if excess > 0 and not allow_end_stock:
        allowed = (
            ", and what min_order, order_multiple and discounts may add," if restrictions.overshoot else ""
        )
        raise InputError(
            f"orders exceed demand{allowed} by {excess:g} at the end of period {problem.periods[-1]}; "
            "allow_end_stock=True accepts that"
        )


def _of_buffer(problem: LotSizing, buffer: float) -> str:
    cover = ", with its cover for uncertain demand," if problem.uncertain_demand else ""
    return f" of the safety_stock of {buffer:g}{cover}" if buffer else ""
