"""Evaluates one item's plan, with setups y, orders x and stock I.

    nominal cost = a·y + c·v + h·I + the cost of any backlog

v is x less any discount. In horizon scope the penalties are r ‖W y‖_p, r ‖W v‖_p and r ‖W I‖_p. In lot scope
they are summed over the plan's lots.
"""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..base.frozen import Bools, Floats, read_only
from ..base.inputs import index_labels, one_a_period, require_same_labels, vector
from ..plan.item import Plan
from ..plan.stock import is_whole, lot_ends, net_stock
from ..problem.costs import Cost
from ..problem.lot_sizing import LotSizing, costs_of, netting_of, restrictions_of
from .lot_table import single_period_penalties, surplus_rates
from .violations import require_feasible


def evaluate_item(
    problem: LotSizing, orders: ArrayLike, setups: ArrayLike | None = None, *, allow_end_stock: bool = False
) -> Plan:
    quantities = _by_period(orders, "orders", problem)
    paid = read_only(quantities > 0) if setups is None else _checked_setups(setups, quantities, problem)
    require_feasible(problem, quantities, paid, allow_end_stock=allow_end_stock)
    stock = net_stock(problem, quantities)
    exposures = (paid.astype(float), restrictions_of(problem).tiers.billed(quantities), stock.clip(0))
    nominal = sum(float(cost.mean @ held) for cost, held in zip(costs_of(problem), exposures, strict=True))
    nominal -= float(restrictions_of(problem).backlog_cost @ stock.clip(max=0))
    if problem.scope == "horizon" or problem.is_certain:
        setup, unit, holding = map(penalty, costs_of(problem), exposures)
    else:
        setup, unit, holding = _lot_penalties(problem, quantities, paid).tolist()
    return Plan(problem, quantities, nominal, setup, unit, holding, _setups=paid)


def penalty(cost: Cost, exposure: Floats, start: int = 0) -> float:
    """r ‖W v‖_p for an exposure v that begins in period `start`."""
    if cost.root is None or cost.radius == 0:
        return 0.0
    return cost.radius * cost.ball.dual_norm(cost.root.times(exposure, start))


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


def _lot_penalties(problem: LotSizing, orders: Floats, setups: Bools) -> Floats:
    if is_whole(problem, orders):
        penalties, used = _whole_lot_penalties(problem, orders), (orders > 0).astype(float)
    else:
        from .split_lots import cheapest_split

        split = cheapest_split(problem, orders)
        penalties = split.shares @ split.lots.terms[:, 1:] + split.surplus @ surplus_rates(problem)[:, 1:]
        used = split.setup_use()
    penalties[0] += single_period_penalties(costs_of(problem).setup) @ (setups - used)
    return penalties


def _whole_lot_penalties(problem: LotSizing, orders: Floats) -> Floats:
    netting = netting_of(problem)
    demand = netting.net_demand
    starts = np.flatnonzero(orders)
    setup = unit = holding = 0.0
    for start, end in zip(starts.tolist(), lot_ends(problem, starts).tolist(), strict=True):
        first = start + netting.lead
        setup += penalty(costs_of(problem).setup, np.ones(end + 1 - first), start)
        unit += penalty(costs_of(problem).unit, demand[first : end + 1], start)
        holding += sum(
            penalty(costs_of(problem).holding, demand[t + 1 : end + 1], t) for t in range(first, end)
        )
    return np.array([setup, unit, holding])
