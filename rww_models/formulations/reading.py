"""Reads a solver's values back as a plan, without their rounding noise."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, NoSolutionError
from ..base.frozen import Bools, Floats, Ints, read_only
from ..evaluation.item import evaluate_decisions
from ..evaluation.violations import expired_under
from ..plan.item import FlowOrders, Plan, decisions_of
from ..plan.stock import QUANTITY_TOLERANCE, demand_between, inflow_of
from ..problem.discounts import JUST_SHORT
from ..problem.flows import common_pack, flows_of, has_flows, is_lost_sales, losable_demand, stages_of
from ..problem.kinds import couples_lots, decides_write_offs, is_restricted
from ..problem.lot_sizing import (
    LotSizing,
    netting_of,
    restrictions_of,
    settled_by,
    spare_of,
    with_more_demand,
)
from ..problem.shelf_life import expiring, most_fresh_stock
from .embedding import Embedding

# How far a solver's values may be from integral, or from feasible as a share of all that is bought.
_SOLVER_NOISE = 1e-5
_SLIVER = 1e-2  # of that noise
_SAME_COST = 1e-12


class Values(NamedTuple):
    """What a solver has left in the variables of one flow."""

    setups: Any  # empty for lost sales
    orders: Any
    in_tier: Any  # by tier and period, flat or not; empty without discounts


def users_plan(
    embedding: Embedding,
    found: Sequence[Values],
    extra: Any,
    stated_cost: float | None,
    *,
    may_round: bool = True,
) -> Plan:
    """The plan in a user's model, whose own rows we cannot see: so it moves nothing that may be real."""
    problem = embedding.problem
    paid, orders = _as_arrays(problem, found)
    total = max(netting_of(problem).net_demand.sum(), orders.sum(), min(embedding.most_extra, 1.0)) or 1.0
    noise = min(_SOLVER_NOISE * total, max(0.01 * embedding.smallest_quantity, _SOLVER_NOISE))
    if embedding.most_extra:
        inflow = inflow_of(problem, _rounded(orders) * paid)
        problem = _with_extra_demand(problem, np.asarray(extra, float), inflow, noise)
    if may_round and has_flows(problem):
        orders = _rounded(orders)
    elif may_round and not restrictions_of(problem).pack:
        orders = np.where(_are_whole_lots(problem, paid[0], orders[0]), orders, _rounded(orders))
    readings = _cleaned(problem, paid, orders, _tiers(found), embedding.max_end_stock, noise)
    # To forgo a discount may be what reaches a joint order's min_value.
    plan = _nearest(readings, stated_cost if spare_of(problem) else None)
    if (moved := np.abs(decisions_of(plan).quantities - orders).max(axis=0)).max() > noise:
        period = problem.periods[int(moved.argmax())]
        message = f"the solver's tolerances left the order of period {period} off by {moved.max():.3g}"
        warnings.warn(f"{message}, which the plan corrects", stacklevel=3)

    penalties = plan.cost - plan.nominal_cost
    allowed = _SOLVER_NOISE * (abs(plan.nominal_cost) + penalties or 1.0)
    allowed += embedding.accuracy * penalties * couples_lots(problem)
    if stated_cost is not None and plan.cost - stated_cost > allowed:
        warnings.warn(
            f"the solver's tolerances let the model state a cost of {stated_cost:.10g} for a plan that "
            f"costs {plan.cost:.10g}, so the plan may not be the best: rescale or tighten them",
            stacklevel=3,
        )
    return plan


def nearest_plan(problem: LotSizing, found: Sequence[Values]) -> Plan:
    """For a route, which has no other rows to keep and holds the cost against the solver's bound."""
    noise = _SOLVER_NOISE * (netting_of(problem).net_demand.sum() + restrictions_of(problem).overshoot or 1.0)
    return _nearest(_cleaned(problem, *_as_arrays(problem, found), _tiers(found), 0.0, noise), None)


def _nearest(plans: list[Plan], cost: float | None) -> Plan:
    """The first of those nearest to this cost, or else of the cheapest."""
    cost = min(plan.cost for plan in plans) if cost is None else cost
    least = min(abs(plan.cost - cost) for plan in plans)
    return next(plan for plan in plans if abs(plan.cost - cost) <= least + _SAME_COST * abs(cost))


def _as_arrays(problem: LotSizing, found: Sequence[Values]) -> tuple[Bools, Floats]:
    """Flows × periods: the setups, and the quantities."""
    setups = (own.setups if np.size(own.setups) else np.ones(len(problem.periods)) for own in found)
    paid = list(map(_paid, flows_of(problem), setups, (own.orders for own in found)))
    return np.array(paid), np.array([own.orders for own in found], float)


def _tiers(found: Sequence[Values]) -> list[Ints]:
    """By flow: the tier that the model claims for each order."""
    in_tiers = (np.asarray(own.in_tier, float).reshape(-1, len(own.orders)) for own in found)
    return [own.argmax(axis=0) if own.size else np.zeros(own.shape[1], np.intp) for own in in_tiers]


def _paid(problem: LotSizing, setups: Any, orders: Any) -> Bools:
    flags: Floats = np.asarray(setups, float)
    if np.isnan(flags).any() or np.isnan(np.asarray(orders, float)).any():
        raise NoSolutionError("there is no solution: the model is unsolved, or the solver found none")
    _refuse(problem, np.abs(flags - (flags > 0.5)) > _SOLVER_NOISE, "has a fractional setup")
    _refuse(
        problem,
        (flags > 0.5) & (np.arange(len(flags)) >= len(flags) - netting_of(problem).lead),
        "orders too late",
    )
    return flags > 0.5


def _rounded(quantities: Floats) -> Floats:
    """Takes 20.99999964 for 21: the solver's integers, and so a user's packs, are only nearly whole."""
    rounded = quantities
    for decimals in (3, 2, 1, 0):
        near = quantities.round(decimals)
        is_noise = np.abs(quantities - near) <= np.minimum(1e-6 * np.abs(near), 1e-3 / 10**decimals)
        rounded = np.where(is_noise, near, rounded)
    return rounded


def _are_whole_lots(problem: LotSizing, paid: Bools, orders: Floats) -> Bools:
    needed = np.zeros(len(orders))
    needed[paid] = demand_between(problem, np.flatnonzero(paid))
    return np.abs(orders - needed) <= QUANTITY_TOLERANCE * needed


def _with_extra_demand(problem: LotSizing, extra: Floats, inflow: Floats, noise: float) -> LotSizing:
    """Extra demand that no order covers is noise too, if there is no more of it than that."""
    extra = np.where(extra > 1e-4 * noise, _rounded(extra), 0)
    netting = netting_of(problem)
    shortage = netting.buffer - netting.position + np.cumsum(extra - inflow)
    uncovered = np.diff(np.maximum.accumulate(shortage.clip(0)), prepend=0)
    extra[(extra <= noise) & (uncovered > extra / 2)] = 0
    return with_more_demand(problem, extra)


def _cleaned(
    problem: LotSizing, paid: Bools, orders: Floats, tiers: list[Ints], end_stock: float, noise: float
) -> list[Plan]:
    """Each plan that the values may mean."""
    _refuse(problem, (~paid & (orders > noise)).any(axis=0), "has an order without a setup")
    settled, most_stock = _settled(problem, paid, orders, noise)
    netting, restrictions = netting_of(settled), restrictions_of(settled)
    total, pack = netting.net_demand.sum(), common_pack(problem)
    shortage = restrictions.least_arrived - np.cumsum(inflow_of(problem, orders))
    _refuse(problem, shortage > max(noise, _SOLVER_NOISE * total), "runs short")
    if orders.sum() > total + restrictions.overshoot + end_stock + noise:
        raise NoSolutionError("the model's values are not a plan: they order more than is allowed")
    if not is_restricted(problem):
        is_early = (netting.net_demand > 0) & (netting.on_arrival(paid[0]).cumsum() == 0)
        _refuse(problem, is_early, "has demand before any setup")
        candidates = [_as_lots(problem, paid[0], orders[0], end_stock, noise)[np.newaxis]]
    elif pack:
        candidates = [pack * np.round(orders * paid / pack) + 0.0]
    else:
        ranges = _order_ranges(problem, tiers, orders, noise)
        candidates = [
            _within_rules(settled, most_stock, orders, np.where(paid, limits, 0), end_stock)
            for limits in ranges
        ]

    plans, fault = [], None
    largest_pack = max(restrictions_of(flow).pack for flow in flows_of(problem))
    for cleaned in candidates:
        moved = np.abs(cleaned - orders).max()
        is_too_far = is_restricted(problem) and moved > noise + _SOLVER_NOISE * largest_pack
        try:
            kept = FlowOrders(orders.clip(0) * paid if is_too_far else cleaned, paid)
            plans.append(evaluate_decisions(problem, kept, allow_end_stock=end_stock > 0))
        except InputError as violation:
            fault = violation
    if not plans:
        raise NoSolutionError(f"the model's values are not a plan: {fault}")
    return plans


def _settled(problem: LotSizing, paid: Bools, orders: Floats, noise: float) -> tuple[LotSizing, Floats]:
    """The problem as these values settle it, and the limit on its stock."""
    most_stock = restrictions_of(problem).most_stock
    if not (problem.shelf_life and decides_write_offs(problem)):
        return settled_by(problem, paid[0], None), most_stock
    given = expiring(problem.initial_stock, netting_of(problem).receipts, problem.shelf_life)
    expired = expired_under(problem, FlowOrders(orders, paid))
    expired = np.minimum(expired, given) * (expired > _SLIVER * noise)
    served = problem.demand - (
        0 if problem.lost_sale_cost is None else orders[-1].clip(0, losable_demand(problem))
    )
    most_fresh = most_fresh_stock(served + expired, problem.shelf_life)
    return settled_by(problem, paid[0], read_only(expired)), np.minimum(most_stock, most_fresh)


def _order_ranges(problem: LotSizing, tiers: list[Ints], orders: Floats, noise: float) -> Iterator[Floats]:
    """The least and the most of each order, under each reading of the model's tiers and lost sales."""
    flows = flows_of(problem)
    readings = [list(_flow_ranges(*each, noise)) for each in zip(flows, tiers, orders, strict=True)]
    for at in range(max(map(len, readings))):
        yield np.array([own[min(at, len(own) - 1)] for own in readings]).transpose(1, 0, 2)
    if sum(len(own) > 1 for own in readings) > 1:  # each flow may also need its last reading by itself
        for flow in range(len(flows)):
            yield np.array([own[-(at == flow)] for at, own in enumerate(readings)]).transpose(1, 0, 2)


def _flow_ranges(
    flow: LotSizing, tiers: Ints, orders: Floats, noise: float
) -> Iterator[tuple[Floats, Floats]]:
    restrictions = restrictions_of(flow)
    least, most = restrictions.least_order, restrictions.most_order
    if pack := restrictions.pack:
        least = most = pack * np.round(orders / pack) + 0.0
    elif is_lost_sales(flow):  # as far as can be, a sale is lost whole or not at all
        yield most * (orders >= most - _SLIVER * noise), most * (orders > _SLIVER * noise)
    elif flow.discounts:
        breaks, next_breaks = restrictions.tiers.least[tiers], restrictions.tiers.next_break[tiers]
        yield np.maximum(least, breaks), most
        if (orders + noise >= next_breaks).any():  # to forgo a discount can hedge other orders
            yield np.maximum(least, breaks), np.minimum(most, next_breaks * (1 - JUST_SHORT))
    yield least, most  # the solver's tolerance may have claimed a break that no plan can reach


def _within_rules(
    problem: LotSizing, most_stock: Floats, orders: Floats, ranges: Floats, end_stock: float
) -> Floats:
    """Each order in turn moves as little as leaves the later ones a way to keep every rule."""
    netting, restrictions, stages = netting_of(problem), restrictions_of(problem), stages_of(problem)
    least, most = map(stages.of_orders, ranges)
    low = stages.of_stock(restrictions.least_arrived)
    high = np.minimum(
        stages.of_stock(most_stock - netting.position, np.inf),
        netting.net_demand.sum() + restrictions.overshoot + end_stock,
    )
    for t in range(len(low) - 1, 0, -1):
        low[t - 1] = max(low[t - 1], low[t] - most[t])
        high[t - 1] = min(high[t - 1], high[t] - least[t])
    arrivals, arrived = stages.of_orders(orders), 0.0
    for t, wanted in enumerate(arrivals.tolist()):
        rounding = 1e-13 * arrived
        if not low[t] - rounding <= arrived + wanted <= high[t] + rounding:
            wanted = max(min(arrived + wanted, high[t]), low[t]) - arrived
        arrivals[t] = min(max(wanted if wanted > rounding else 0.0, least[t]), most[t])
        arrived += arrivals[t]
    return stages.as_placed(arrivals)


def _as_lots(problem: LotSizing, paid: Bools, orders: Floats, end_stock: float, noise: float) -> Floats:
    """Works from each lot's own demand, so that a small lot keeps its digits beside a large one."""
    total = netting_of(problem).net_demand.sum()
    starts = np.flatnonzero(paid)
    needed = demand_between(problem, starts)
    left = np.cumsum(orders[starts] - needed)  # just before each next setup
    left[left <= min(QUANTITY_TOLERANCE * total, noise)] = 0
    if starts.size and not end_stock:
        left[-1] = 0
    for k in range(len(left) - 1, 0, -1):  # no order may be negative
        left[k - 1] = min(left[k - 1], left[k] + needed[k])
    quantities = needed + np.diff(left, prepend=0)
    is_unchanged = (np.abs(quantities - orders[starts]) <= 1e-14 * total) & (quantities != needed)
    quantities = np.where(is_unchanged, orders[starts], quantities)
    cleaned = np.zeros(len(orders))
    cleaned[starts] = np.where(quantities > 1e-3 * QUANTITY_TOLERANCE * needed, quantities, 0)
    return cleaned


def _refuse(problem: LotSizing, faults: Any, fault: str) -> None:
    if faults.any():
        period = problem.periods[int(faults.argmax())]
        raise NoSolutionError(f"the model's values are not a plan: period {period} {fault}")
