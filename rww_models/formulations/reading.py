"""Reads a solver's values back as a plan, without their rounding noise."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, NoSolutionError
from ..base.frozen import Bools, Floats, Ints
from ..evaluation.evaluate import evaluate
from ..plan.item import Plan
from ..plan.stock import QUANTITY_TOLERANCE, demand_between
from ..problem.discounts import JUST_SHORT
from ..problem.kinds import couples_lots, is_restricted
from ..problem.lot_sizing import LotSizing, netting_of, restrictions_of, with_more_demand
from .embedding import Embedding

# How far a solver's values may be from integral, or from feasible as a share of all that is bought.
_SOLVER_NOISE = 1e-5


class Values(NamedTuple):
    """What a solver has left in a model's variables."""

    setups: Any
    orders: Any
    in_tier: Any  # by tier and period, flat or not; empty without discounts


def users_plan(embedding: Embedding, found: Values, extra: Any, stated_cost: float | None) -> Plan:
    """The plan in a user's model, whose own rows we cannot see: so it moves nothing that may be real."""
    problem = embedding.problem
    paid, orders = _paid(problem, found.setups, found.orders), np.asarray(found.orders, float)
    total = max(netting_of(problem).net_demand.sum(), orders.sum(), min(embedding.most_extra, 1.0)) or 1.0
    noise = min(_SOLVER_NOISE * total, max(0.01 * embedding.smallest_quantity, _SOLVER_NOISE))
    if embedding.most_extra:
        problem = _with_extra_demand(problem, np.asarray(extra, float), _rounded(orders) * paid, noise)
    if not restrictions_of(problem).pack:
        orders = np.where(_are_whole_lots(problem, paid, orders), orders, _rounded(orders))
    plan = _cleaned(problem, paid, orders, _tiers(found), embedding.max_end_stock, noise)
    if (moved := np.abs(plan.orders - orders)).max() > noise:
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


def nearest_plan(problem: LotSizing, found: Values) -> Plan:
    """For a route, which has no other rows to keep and holds the cost against the solver's bound."""
    noise = _SOLVER_NOISE * (netting_of(problem).net_demand.sum() + restrictions_of(problem).overshoot or 1.0)
    paid, orders = _paid(problem, found.setups, found.orders), np.asarray(found.orders, float)
    return _cleaned(problem, paid, orders, _tiers(found), 0.0, noise)


def _tiers(found: Values) -> Ints:
    """The tier that the model claims for each order."""
    in_tier = np.asarray(found.in_tier, float).reshape(-1, len(found.orders))
    return in_tier.argmax(axis=0) if in_tier.size else np.zeros(len(found.orders), np.intp)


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


def _with_extra_demand(problem: LotSizing, extra: Floats, orders: Floats, noise: float) -> LotSizing:
    """Extra demand that no order covers is noise too, if there is no more of it than that."""
    extra = np.where(extra > 1e-4 * noise, _rounded(extra), 0)
    netting = netting_of(problem)
    shortage = netting.buffer - netting.position + np.cumsum(extra - netting.on_arrival(orders))
    uncovered = np.diff(np.maximum.accumulate(shortage.clip(0)), prepend=0)
    extra[(extra <= noise) & (uncovered > extra / 2)] = 0
    return with_more_demand(problem, extra)


def _cleaned(
    problem: LotSizing, paid: Bools, orders: Floats, tiers: Ints, end_stock: float, noise: float
) -> Plan:
    netting, restrictions = netting_of(problem), restrictions_of(problem)
    total = netting.net_demand.sum()
    _refuse(problem, ~paid & (orders > noise), "has an order without a setup")
    shortage = restrictions.least_arrived - np.cumsum(netting.on_arrival(orders))
    _refuse(problem, shortage > max(noise, _SOLVER_NOISE * total), "runs short")
    if orders.sum() > total + restrictions.overshoot + end_stock + noise:
        raise NoSolutionError("the model's values are not a plan: they order more than is allowed")
    if not is_restricted(problem):
        is_early = (netting.net_demand > 0) & (netting.on_arrival(paid).cumsum() == 0)
        _refuse(problem, is_early, "has demand before any setup")
        candidates = [_as_lots(problem, paid, orders, end_stock, noise)]
    elif restrictions.pack:
        candidates = [restrictions.pack * np.round(orders * paid / restrictions.pack) + 0.0]
    else:
        ranges = _order_ranges(problem, tiers, orders + noise)
        candidates = [_within_rules(problem, paid, orders, *limits, end_stock) for limits in ranges]

    plans, fault = [], None
    for cleaned in candidates:
        moved = np.abs(cleaned - orders).max()
        is_too_far = is_restricted(problem) and moved > noise + _SOLVER_NOISE * restrictions.pack
        try:
            kept = orders.clip(0) * paid if is_too_far else cleaned
            plans.append(evaluate(problem, kept, setups=paid, allow_end_stock=end_stock > 0))
        except InputError as violation:
            fault = violation
    if not plans:
        raise NoSolutionError(f"the model's values are not a plan: {fault}")
    return min(plans, key=lambda plan: plan.cost)


def _order_ranges(problem: LotSizing, tiers: Ints, reach: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The least and the most of each order, under each reading of the model's tiers."""
    restrictions = restrictions_of(problem)
    least, most = restrictions.least_order, restrictions.most_order
    if problem.discounts:
        breaks, next_breaks = restrictions.tiers.least[tiers], restrictions.tiers.next_break[tiers]
        yield np.maximum(least, breaks), most
        if (reach >= next_breaks).any():  # to forgo a discount can hedge other orders
            yield np.maximum(least, breaks), np.minimum(most, next_breaks * (1 - JUST_SHORT))
    yield least, most  # the solver's tolerance may have claimed a break that no plan can reach


def _within_rules(
    problem: LotSizing, paid: Bools, orders: Floats, least: Floats, most: Floats, end_stock: float
) -> Floats:
    """Each order in turn moves as little as leaves the later ones a way to keep every rule."""
    netting, restrictions = netting_of(problem), restrictions_of(problem)
    least, most = (netting.on_arrival(np.where(paid, limit, 0)) for limit in (least, most))
    low = restrictions.least_arrived.copy()
    high = np.minimum(
        restrictions.most_stock - netting.position,
        netting.net_demand.sum() + restrictions.overshoot + end_stock,
    )
    for t in range(len(low) - 1, 0, -1):
        low[t - 1] = max(low[t - 1], low[t] - most[t])
        high[t - 1] = min(high[t - 1], high[t] - least[t])
    arrivals, arrived = netting.on_arrival(orders).copy(), 0.0
    for t, wanted in enumerate(arrivals.tolist()):
        rounding = 1e-13 * arrived
        if not low[t] - rounding <= arrived + wanted <= high[t] + rounding:
            wanted = max(min(arrived + wanted, high[t]), low[t]) - arrived
        arrivals[t] = min(max(wanted if wanted > rounding else 0.0, least[t]), most[t])
        arrived += arrivals[t]
    return netting.on_placing(arrivals)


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
