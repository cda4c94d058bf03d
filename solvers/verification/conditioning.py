"""Restates a problem so that a solver's tolerances bite on the part of the cost that a plan can change.

The floor m_t = min(c_t, m_{t−1} + h_{t−1}) is the cheapest way to deliver a unit to period t, so every plan
pays Σ m_t d_t. Taking that out leaves the avoidable cost, at the rates

    premium_t = c_t − m_t        carrying_t = h_t + m_t − m_{t+1}

Neither is negative, and the best plans are the same. The problem that remains is called `rest`.
"""

import math
from typing import Any

import numpy as np

from rww_models import LotSizing, Plan, UncertainCost, evaluate
from rww_models.base.frozen import Floats, Ints, read_only, unchecked_copy
from rww_models.evaluation.lot_table import lot_table, single_period_penalties
from rww_models.plan.item import charges_of, decisions_of, part_exposures
from rww_models.problem.flows import has_flows, ordering_flows, parts_of, waiting_paid
from rww_models.problem.kinds import decides_write_offs, is_a_chain_of_lots, is_restricted
from rww_models.problem.lot_sizing import (
    changed_costs,
    costs_of,
    forced_cost,
    in_units_of,
    netting_of,
    order_rates,
    restrictions_of,
    with_certain_costs,
)


class ConditionedProblem:
    """A problem without its unavoidable cost, in a unit that brings its demand near `mean_demand`.

    Costs keep their unit: each route scales its objective once it knows the size of a good plan's.
    """

    def __init__(self, original: LotSizing, mean_demand: float = 1.0) -> None:
        self.original = original
        rest, self.floor = without_unavoidable_cost(original)
        count = len(original.periods)
        netting = netting_of(original)
        unit = self.quantity_unit = power_of_two(
            float(netting.net_demand.sum() + restrictions_of(original).overshoot) / count / mean_demand
        )
        rest = in_units_of(rest, unit)
        changes = changed_costs(rest, lambda cost, field: _per(1.0 if field == "setup_cost" else unit, cost))
        changes["periods"] = range(1, count + 1)
        if is_a_chain_of_lots(original):  # then only the net demand bears on the plan
            scaled = LotSizing(
                netting.net_demand / unit, scope=rest.scope, lead_time=int(rest.lead_time), **changes
            )
        else:
            scaled = unchecked_copy(rest, **changes)
        self.rest = scaled
        self.least_cost = least_cost(self.rest)


def _per(unit: float, cost: UncertainCost) -> UncertainCost:
    return unchecked_copy(cost, mean=read_only(cost.mean * unit), radius=cost.radius * unit, _labels=None)


def without_unavoidable_cost(problem: LotSizing) -> tuple[LotSizing, Floats]:
    """Take out of the mean costs the cheapest way to deliver each period, which every plan pays.

    Returns the problem that remains, which has the same best plans, and the cheapest delivered price of
    each period. None of its costs is negative, but for that of stock left at the end. Under discounts no
    price is common to all plans, and nothing is taken out. With further flows only their least price is.
    """
    if problem.discounts or decides_write_offs(problem):
        return problem, np.zeros(len(problem.periods))
    if has_flows(problem):
        return _without_least_price(problem)
    holding = problem.holding_cost.mean
    netting, restrictions = netting_of(problem), restrictions_of(problem)
    # By the period of arrival. The periods before the first take its price.
    prices = order_rates(problem)
    shifted = np.append(np.full(netting.lead, prices[0]), prices)
    unit = shifted[: len(holding)].tolist()
    # A margin is how much dearer a period's own price is than carrying a unit from the best earlier source.
    floors, margins = [unit[0]], []
    source, carried = unit[0], 0.0
    for price, rate in zip(unit[1:], holding.tolist(), strict=False):
        carried += rate
        margins.append((price - source) - carried)
        if margins[-1] <= 0:
            source, carried = price, 0.0
        floors.append(source + carried)
    floor, premium = np.array(floors), np.append(0, np.maximum(margins, 0))
    left_over = holding[-1] + floor[-1] if is_restricted(problem) else 0  # no demand pays that unit's floor
    carrying = np.append(-np.minimum(margins, 0), left_over)
    changes: dict[str, Any] = {"_waiting": None}  # which is now in the price
    if restrictions.allows_backlog:  # a later price, and the wait for it, may be cheaper still
        both, saving = restrictions.backlog_cost + holding, np.zeros(len(floor))
        for t in range(len(floor) - 2, -1, -1):
            saving[t] = max(saving[t + 1] + carrying[t] - both[t], 0)
            carrying[t] = min(carrying[t] + saving[t + 1], both[t])
        floor, premium = floor - saving, premium + saving
        changes["backlog_cost"] = read_only(np.append((both - carrying)[:-1], 0))
    for name, mean in (("unit_cost", netting.on_placing(premium)), ("holding_cost", carrying)):
        changes[name] = unchecked_copy(getattr(problem, name), mean=read_only(mean))
    return unchecked_copy(problem, **changes), floor


def _without_least_price(problem: LotSizing) -> tuple[LotSizing, Floats]:
    """What comes in, lost sales too, is the net demand and the stock that is left at the end."""
    least, count = _least_price(problem), len(problem.periods)
    unit, holding = problem.unit_cost, problem.holding_cost
    changes: dict[str, Any] = {
        "unit_cost": unchecked_copy(unit, mean=read_only(unit.mean - least)),
        "holding_cost": unchecked_copy(
            holding, mean=read_only(holding.mean + least * np.eye(1, count, count - 1)[0])
        ),
    }
    if problem.lost_sale_cost is not None:
        changes["lost_sale_cost"] = read_only(problem.lost_sale_cost - least)
    return unchecked_copy(problem, **changes), np.full(count, least)


def _least_price(problem: LotSizing) -> float:
    """Of any flow in any period, after its deepest discount."""
    on_top = problem.unit_cost.mean * bool(problem.sources)
    prices = [
        (1 - restrictions_of(flow).tiers.shares[-1]) * flow.unit_cost.mean + on_top
        for flow in ordering_flows(problem)
    ]
    return float(np.min(prices if problem.lost_sale_cost is None else [*prices, problem.lost_sale_cost]))


def least_cost(rest: LotSizing) -> float:
    """What no plan of a problem without its unavoidable cost can go below."""
    return forced_cost(rest) + _most_gain(rest)


def avoidable_nominal_cost(plan: Plan) -> float:
    rest = without_unavoidable_cost(plan.problem)[0]
    restrictions = restrictions_of(rest)
    (setups, billed, stock), *further = part_exposures(plan)
    exposures = (setups, billed, np.maximum(stock - restrictions.forced_stock, 0)), *further
    nominal = sum(
        float(cost.mean @ held)
        for part, own in zip(parts_of(rest), exposures, strict=True)
        for cost, held in zip(costs_of(part), own, strict=True)
    )
    nominal += waiting_paid(rest, decisions_of(plan).quantities)
    return nominal + float(restrictions.backlog_cost @ plan.backlog) - _most_gain(rest)


def _most_gain(rest: LotSizing) -> float:
    """From the stock that is left at the end, or from negative prices that could not be taken out."""
    restrictions = restrictions_of(rest)
    if decides_write_offs(rest):
        most = rest.demand.sum() + netting_of(rest).buffer.sum() + restrictions.overshoot
        return min(_least_price(rest), 0.0) * float(most)
    most = netting_of(rest).lean_stock[-1] + restrictions.overshoot - restrictions.forced_stock[-1]
    return float(min(rest.holding_cost.mean[-1], 0) * most)


def reference_cost(plan: Plan, avoidable: float) -> float:
    """What relative tolerances refer to. A perfect hedge can cost 0, but its rounding noise does not."""
    unhedged = sum(float(single_period_penalties(cost) @ held) for _, cost, held in charges_of(plan))
    return max(avoidable, 1e-3 * unhedged)


def dearest_necessary_lot(ends: Ints, costs: Floats) -> float:
    """The largest, over the periods with demand, of the cheapest lot that ends there.

    Such lots chain into a plan, so this many times the number of periods bounds the optimum.
    """
    cheapest = np.full(ends.max(initial=0) + 1, np.inf)
    np.minimum.at(cheapest, ends, costs)
    return float(cheapest[np.isfinite(cheapest)].max(initial=0))


def plain_plan(rest: LotSizing) -> Plan | None:
    """The cheaper of ordering in every period and ordering once. None under restrictions."""
    if is_restricted(rest):
        return None
    netting = netting_of(rest)
    demand = netting.on_placing(netting.net_demand)
    at_once = np.eye(1, len(demand), int(np.argmax(demand > 0)))[0] * demand.sum()
    return min(evaluate(rest, demand), evaluate(rest, at_once), key=lambda plan: plan.cost)


def rough_cost(rest: LotSizing) -> float:
    """The order of magnitude of the least avoidable cost, found without solving anything."""
    netting, restrictions = netting_of(rest), restrictions_of(rest)
    if (plan := plain_plan(rest)) is None:
        quantity = (netting.net_demand.sum() + restrictions.overshoot) / len(rest.periods)
        typical = (
            pair
            for part in parts_of(rest)
            for pair in zip(costs_of(part), (1.0, quantity, quantity), strict=True)
        )
        sizes = [size * (np.abs(cost.mean) + single_period_penalties(cost)).sum() for cost, size in typical]
        return power_of_two(float(sum(sizes) + restrictions.backlog_cost @ netting.net_demand))
    lots = lot_table(with_certain_costs(rest))
    nominal = len(plan.orders) * dearest_necessary_lot(lots.end, lots.costs(rest))
    nominal = min(nominal, plan.nominal_cost - forced_cost(rest))
    return power_of_two(reference_cost(plan, nominal + plan.cost - plan.nominal_cost))


def power_of_two(size: float) -> float:
    """A unit near `size`. Dividing by a power of two changes no digit."""
    return math.ldexp(1, math.frexp(size)[1]) if size > 0 else 1.0
