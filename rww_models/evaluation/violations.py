"""Names the rule that given orders break, and the period."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np

from ..base.errors import InputError, blaming
from ..base.frozen import Bools, Floats, read_only
from ..plan.item import FlowOrders
from ..plan.stock import QUANTITY_TOLERANCE, inflow_of, net_stock, ordered_stock
from ..problem.flows import losable_demand, named_sources
from ..problem.kinds import is_restricted
from ..problem.lot_sizing import LotSizing, has_reviews, netting_of, restrictions_of
from ..problem.rules import Bound
from ..problem.shelf_life import expiring, write_offs


def require_feasible_flows(problem: LotSizing, decisions: FlowOrders) -> None:
    sources = list(named_sources(problem)) or [(None, problem)]
    for (name, flow), orders, setups in zip(sources, *decisions, strict=False):
        with blaming(f"source {name}") if problem.sources else nullcontext():
            _require_feasible_orders(flow, orders, setups)
    if problem.lost_sale_cost is not None:
        lost, most = decisions.quantities[-1], losable_demand(problem)
        _refuse(
            problem,
            lost * (1 - QUANTITY_TOLERANCE) > most,
            lambda t, at: f"{lost[t]:.10g} is lost in period {at}, which is above its demand of {most[t]:g}",
        )


def expired_under(problem: LotSizing, decisions: FlowOrders) -> Floats:
    """For an item whose plan decides what is written off. That may include some of the orders."""
    assert problem.shelf_life
    netting, inflow = netting_of(problem), inflow_of(problem, decisions.quantities)
    lost = 0.0 if problem.lost_sale_cost is None else decisions.quantities[-1]
    arrived = problem.initial_stock + (netting.receipts + inflow - lost).cumsum()
    rounding = QUANTITY_TOLERANCE * (arrived[-1] + problem.demand.sum())
    return write_offs(arrived, (problem.demand - lost).cumsum(), problem.shelf_life, rounding)


def checked_write_offs(problem: LotSizing, decisions: FlowOrders) -> Floats:
    life = problem.shelf_life
    assert life
    expired = expired_under(problem, decisions)
    most = expiring(problem.initial_stock, netting_of(problem).receipts, life)
    _refuse(
        problem,
        expired - most > QUANTITY_TOLERANCE * (most.sum() + problem.demand.sum()),
        lambda t, _: (
            f"{expired[t] - most[t]:g} of what arrives in period {problem.periods[t + 1 - life]} "
            f"is not used within the shelf_life of {life}"
        ),
    )
    return read_only(np.minimum(expired, most))


def require_feasible_stock(problem: LotSizing, inflow: Floats, *, allow_end_stock: bool) -> None:
    netting, restrictions = netting_of(problem), restrictions_of(problem)
    ahead = ordered_stock(problem, inflow)
    if is_restricted(problem):
        stock, limit = net_stock(problem, inflow), restrictions.most_stock
        _refuse(
            problem,
            stock > limit + QUANTITY_TOLERANCE * (inflow.sum() + netting.lean_stock),
            lambda t, at: (
                f"the stock of {stock[t]:.10g} in period {at} is above "
                f"{restrictions.named(Bound.MOST_STOCK)} of {limit[t]:g}"
            ),
        )
    if not restrictions.allows_backlog:
        buffer = netting.buffer
        _refuse(
            problem,
            ahead < 0,
            lambda t, at: f"orders fall {-ahead[t]:g} short{_of_buffer(problem, buffer[t])} in period {at}",
        )
    elif (short := -net_stock(problem, inflow)[-1]) > 0:
        last = problem.periods[-1]
        raise InputError(
            f"orders fall {short:g} short in period {last}, and no backlog may remain at the end"
        )
    excess = ahead[-1] - restrictions.overshoot * (1 + QUANTITY_TOLERANCE)
    if excess > 0 and not allow_end_stock:
        further = (
            "its largest buffer"
            if has_reviews(problem)
            else "what min_order, order_multiple and discounts may add"
        )
        allowed = f", and {further}," if restrictions.overshoot else ""
        raise InputError(
            f"orders exceed demand{allowed} by {excess:g} at the end of period {problem.periods[-1]}; "
            "allow_end_stock=True accepts that"
        )


def _require_feasible_orders(flow: LotSizing, orders: Floats, setups: Bools) -> None:
    _refuse(
        flow,
        setups & (np.arange(len(orders)) >= len(orders) - netting_of(flow).lead),
        lambda _, at: f"with a lead_time of {flow.lead_time}, an order in period {at} arrives too late",
    )
    if not is_restricted(flow):
        return
    restrictions, slack = restrictions_of(flow), QUANTITY_TOLERANCE * orders
    least, most = restrictions.least_order, restrictions.most_order
    pack, named = restrictions.pack, restrictions.named
    is_odd = np.abs(orders - pack * np.round(orders / pack)) > slack if pack else np.array(False)

    def order(t: int) -> str:
        return f"the order of {orders[t]:.10g} in period {flow.periods[t]}"

    _refuse(
        flow,
        setups & (orders + slack < least),
        lambda t, _: f"{order(t)} is below {named(Bound.LEAST_ORDER)} of {least[t]:g}",
    )
    _refuse(
        flow,
        orders - slack > most,
        lambda t, _: f"{order(t)} is above {named(Bound.MOST_ORDER)} of {most[t]:g}",
    )
    _refuse(flow, is_odd, lambda t, _: f"{order(t)} is not in whole packs: order_multiple is {pack:g}")


def _refuse(problem: LotSizing, faults: Any, fault: Callable[[int, Any], str]) -> None:
    if faults.any():
        raise InputError(fault(t := int(faults.argmax()), problem.periods[t]))


def _of_buffer(problem: LotSizing, buffer: float) -> str:
    cover = ", with its cover for uncertain demand," if problem.uncertain_demand else ""
    return f" of the safety_stock of {buffer:g}{cover}" if buffer else ""
