"""Evaluates one item's plan, with setups y, orders x and stock I.

    nominal cost = a·y + c·v + h·I + the cost of any backlog, and of waiting under an uncertain lead time

v is x less any discount. In horizon scope the penalties are r ‖W y‖_p, r ‖W v‖_p and r ‖W I‖_p. In lot scope
they are summed over the plan's lots. Each further flow adds its own terms.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..base.frozen import Bools, Floats
from ..plan.item import FlowOrders, Plan, certain_costs_of, charges_of, unpriced_plan
from ..plan.stock import inflow_of, is_whole, lot_ends
from ..problem.costs import Cost
from ..problem.lot_sizing import LotSizing, costs_of, netting_of, restrictions_of, settled_by
from .given import ByFlow, checked_decisions
from .lot_table import single_period_penalties, surplus_rates
from .violations import checked_write_offs, require_feasible_flows, require_feasible_stock


def evaluate_item(
    problem: LotSizing,
    orders: ByFlow,
    setups: ByFlow | None = None,
    lost: ArrayLike | None = None,
    *,
    allow_end_stock: bool = False,
) -> Plan:
    decisions = checked_decisions(problem, orders, setups, lost)
    return evaluate_decisions(problem, decisions, allow_end_stock=allow_end_stock)


def evaluate_decisions(problem: LotSizing, decisions: FlowOrders, *, allow_end_stock: bool = False) -> Plan:
    """No quantity may be negative, and each needs its setup."""
    require_feasible_flows(problem, decisions)
    restrictions = restrictions_of(problem)
    expired = checked_write_offs(problem, decisions) if restrictions.decides_write_offs else None
    inflow = inflow_of(problem, decisions.quantities)
    settled = settled_by(problem, decisions.setups[0], expired)
    require_feasible_stock(settled, inflow, allow_end_stock=allow_end_stock)
    plan = unpriced_plan(problem, decisions, expired)
    nominal, penalties = certain_costs_of(plan), [0.0] * 3
    is_by_lot = problem.scope == "lot" and not problem.is_certain
    for kind, cost, held in charges_of(plan):
        nominal += float(cost.mean @ held)
        penalties[kind] += 0.0 if is_by_lot else penalty(cost, held)
    setup, unit, holding = (
        _lot_penalties(problem, plan.orders, plan.setups).tolist() if is_by_lot else penalties
    )
    return replace(
        plan, nominal_cost=nominal, setup_penalty=setup, unit_penalty=unit, holding_penalty=holding
    )


def penalty(cost: Cost, exposure: Floats, start: int = 0) -> float:
    """r ‖W v‖_p for an exposure v that begins in period `start`."""
    if cost.root is None or cost.radius == 0:
        return 0.0
    return cost.radius * cost.ball.dual_norm(cost.root.times(exposure, start))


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
