"""Checks the orders, setups and lost sales that a user gives for an item."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError, blaming, listed
from ..base.frozen import Bools, Floats, read_only
from ..base.inputs import index_labels, one_a_period, require_same_labels, vector
from ..plan.item import FlowOrders
from ..plan.stock import QUANTITY_TOLERANCE, inflow_of
from ..problem.flows import losable_demand
from ..problem.lot_sizing import LotSizing, netting_of
from ..problem.shelf_life import least_write_offs

ByFlow: TypeAlias = ArrayLike | Mapping[Any, ArrayLike]  # with sources, by name


def checked_decisions(problem: LotSizing, orders: ByFlow, setups: ByFlow | None, lost: Any) -> FlowOrders:
    if problem.sources:
        pairs = _by_source(problem, orders, {} if setups is None else setups)
    else:
        pairs = [_checked_orders(problem, orders, setups)]
    if problem.lost_sale_cost is not None:
        given = [quantities for quantities, _ in pairs]
        lost = _least_lost(problem, given) if lost is None else _by_period(lost, "lost", problem)
        pairs.append((lost, np.ones(len(lost), bool)))
    elif lost is not None and _by_period(lost, "lost", problem).any():
        raise InputError("sales can be lost only with a lost_sale_cost")
    return FlowOrders(*zip(*pairs, strict=True))


def _by_source(problem: LotSizing, orders: Any, setups: Any) -> list[tuple[Floats, Bools]]:
    """A source that is left out has no orders."""
    sources = problem.sources or {}
    for field, given in (("orders", orders), ("setups", setups)):
        if not hasattr(given, "keys"):
            raise InputError(f"with sources, {field} must be a dict by source: {listed(sources)}")
        for name in {*given.keys()} - sources.keys():
            raise InputError(f"{field} names {name!r}, which is not a source")
    pairs = []
    for name in sources:
        with blaming(f"source {name}"):
            pairs.append(_checked_orders(problem, orders.get(name, 0), setups.get(name)))
    return pairs


def _checked_orders(problem: LotSizing, orders: Any, setups: Any) -> tuple[Floats, Bools]:
    quantities = _by_period(orders, "orders", problem)
    return quantities, read_only(quantities > 0) if setups is None else _checked_setups(
        setups, quantities, problem
    )


def _least_lost(problem: LotSizing, orders: list[Floats]) -> Floats:
    """Each period is served as far as the stock allows, and as leaves enough for what may not be lost."""
    netting, most = netting_of(problem), losable_demand(problem)
    inflow = inflow_of(problem, orders)
    if life := problem.shelf_life:
        given = netting.receipts + inflow
        inflow = inflow - least_write_offs(problem.demand, problem.initial_stock, given, netting.buffer, life)
    short = netting.buffer - netting.position - inflow.cumsum()
    short[short <= QUANTITY_TOLERANCE * problem.demand.cumsum()] = 0.0
    for t in range(len(short) - 1, 0, -1):
        short[t - 1] = max(short[t - 1], short[t] - most[t])
    lost = np.diff(np.maximum.accumulate(short), prepend=0)
    return read_only(
        np.where(lost > most * (1 - QUANTITY_TOLERANCE), most, lost * (lost > QUANTITY_TOLERANCE * most))
    )


def _by_period(values: ArrayLike, field: str, problem: LotSizing) -> Floats:
    require_same_labels(index_labels(values), problem.periods, field)
    return one_a_period(vector(values, field, problem.periods, signed=False), field, len(problem.periods))


def _checked_setups(setups: ArrayLike, orders: Floats, problem: LotSizing) -> Bools:
    require_same_labels(index_labels(setups), problem.periods, "setups")
    with suppress(ValueError):  # rows of unequal length, which the next step reports
        setups = np.asarray(setups, float) if np.asarray(setups).dtype == bool else setups
    flags = _by_period(setups, "setups", problem)
    for wrong, fault in (
        ((flags != 0) & (flags != 1), "0 or 1"),
        ((flags == 0) & (orders > 0), "1, as it has an order"),
    ):
        if wrong.any():
            raise InputError(f"setups in period {problem.periods[int(wrong.argmax())]} must be {fault}")
    return read_only(np.greater(flags, 0))
