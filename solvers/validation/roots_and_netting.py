"""Verifies, from the user's own arguments, the two things that every route takes on trust."""

from typing import Any

import numpy as np

from rww_models import LotSizing, Plan, UncertainCost
from rww_models.base.frozen import Bools, Floats
from rww_models.plan.text import figure
from rww_models.problem.costs import Cost
from rww_models.problem.lot_sizing import demand_root, uncertain_parts

from .report import Difference

# Above what reading a covariance, or evaluating a plan, may put down to rounding.
_ROUNDING = 4e-9


def root_fault(problem: LotSizing) -> Difference | None:
    """Only one matrix is symmetric, positive semidefinite and squares to the covariance."""
    for field, part in uncertain_parts(problem).items():
        held = Cost.of(part).root
        covariance, unit = _covariance(part)
        root = np.zeros_like(covariance)
        if held is not None:
            root = (np.diag(held.entries[0]) if len(held.entries) == 1 else held.entries) * (
                held.scale / unit
            )
        variance = covariance.trace()
        for holds, fault in (
            (np.abs(root - root.T).max() <= _ROUNDING, "is not symmetric"),
            (np.abs(root @ root - covariance).max() <= _ROUNDING * variance, "does not square to it"),
            (np.linalg.eigvalsh(np.nan_to_num(root))[0] >= -_ROUNDING, "is not positive semidefinite"),
        ):
            if not holds:
                term = field.split()[0].replace("cost", "penalty")
                return Difference(f"the root of the covariance of {field} {fault}", None, term)
    return None


def _covariance(cost: UncertainCost) -> tuple[Floats, float]:
    """In the unit of the largest standard deviation, which is returned too."""
    steps = np.arange(len(cost.mean))
    if cost.cov is not None:
        unit = float(np.sqrt(cost.cov.diagonal().max())) or 1.0
        return cost.cov / unit / unit, unit
    sd = np.zeros(len(steps)) if cost.sd is None else cost.sd
    correlation = 0.0 if cost.correlation is None else cost.correlation
    if np.ndim(correlation) == 0:
        correlation = correlation ** np.abs(np.subtract.outer(steps, steps))
    unit = float(sd.max()) or 1.0
    return np.outer(sd / unit, sd / unit) * correlation, unit


def stock_fault(name: str, plan: Plan, spare: float = 0.0) -> Difference | None:
    """Stock is what came in less what went out. Every rule holds, and nothing is bought to be left over."""
    problem, orders, count = plan.problem, plan.orders + plan.lost, len(plan.orders)
    sources = _sources(plan)
    lead = min(terms.lead_time for terms, _ in sources)
    free = problem.initial_stock + _rule(problem.receipts, 0, count).cumsum()
    supplied = free + (_arrivals(plan) + plan.lost).cumsum()
    demanded = (problem.demand + plan.written_off).cumsum()
    buffer, largest = (each * (np.arange(count) >= lead) for each in _buffers(plan, lead))
    stock, allowed = supplied - demanded, _ROUNDING * (np.maximum(supplied, demanded) + buffer)
    stated = plan.stock - plan.backlog
    may_be_short = (np.arange(count) < count - 1) & (problem.backlog_cost is not None)
    wrong = ~(np.abs(stated - stock) <= allowed) | ((stock < buffer - allowed) & ~may_be_short)
    wrong |= (stock > _rule(problem.max_stock, np.inf, count) + allowed) | ~(
        np.abs(plan.buffer - buffer) <= allowed
    )
    wrong |= ~(np.abs(_expired(plan) - plan.written_off) <= allowed)
    wrong |= (
        plan.lost > (problem.demand - plan.taken_by_parents) * (problem.lost_sale_cost is not None) + allowed
    )
    need = max((largest + demanded - free).max(), 0)
    wrong[-1] |= orders.sum() > need + max(_allowance(terms) for terms, _ in sources) + spare + allowed[-1]
    if wrong.any():
        period = problem.periods[t := int(wrong.argmax())]
        detail = (
            f"the orders of {name} leave a stock of {figure(stock[t])}, and its plan says {figure(stated[t])}"
        )
        return Difference(f"period {period}: {detail}", period, "stock")
    for terms, placed in sources:
        if (wrong := _against_a_rule(terms, placed.orders, placed.setups)).any():
            period = problem.periods[t := int(wrong.argmax())]
            detail = f"{name} orders {figure(placed.orders[t])}, against a rule"
            return Difference(f"period {period}: {detail}", period, "order")
    return None


def _sources(plan: Plan) -> list[tuple[Any, Any]]:
    """The terms of each, and what has its orders. An item without any is its own."""
    sources = plan.problem.sources
    return (
        [(terms, plan.sources[name]) for name, terms in sources.items()]
        if sources
        else [(plan.problem, plan)]
    )


def _arrivals(plan: Plan) -> Floats:
    count = len(plan.orders)
    delayed = [
        np.append(np.zeros(min(terms.lead_time, count)), own.orders)[:count] for terms, own in _sources(plan)
    ]
    return np.asarray(np.sum(delayed, axis=0))


def _allowance(terms: Any) -> float:
    largest = max([_rule(terms.min_order, 0, 1).max(), *(quantity for quantity, _ in terms.discounts or ())])
    return float(largest + (terms.order_multiple or 0.0))


def _against_a_rule(terms: Any, orders: Floats, setups: Bools) -> Bools:
    count, slack = len(orders), _ROUNDING * orders
    wrong = orders + slack < _rule(terms.min_order, 0, count) * setups
    wrong |= orders - slack > _rule(terms.max_order, np.inf, count)
    wrong |= (setups & (np.arange(count) >= count - terms.lead_time)) | (~setups & (orders > 0))
    if pack := terms.order_multiple:
        wrong |= np.abs((orders + pack / 2) % pack - pack / 2) > slack
    return wrong


def _expired(plan: Plan) -> Floats:
    """By period, with the stock kept by its age. NaN where more expires than was given."""
    problem, count = plan.problem, len(plan.orders)
    expired, given = np.zeros(count), _rule(problem.receipts, 0, count).copy()
    if not (life := problem.shelf_life):
        return expired
    given[0] += problem.initial_stock
    left, wanted = given + _arrivals(plan), 0.0
    rounding = _ROUNDING * left.sum()
    for t in range(count):
        wanted += problem.demand[t] - plan.lost[t]
        for arrival in range(max(oldest := t + 1 - life, 0), t + 1):
            taken = min(left[arrival], wanted)
            left[arrival] -= taken
            wanted -= taken
        if oldest >= 0:
            expired[t] = left[oldest] if left[oldest] <= given[oldest] + rounding else np.nan
    return expired


def _rule(figures: Floats | None, default: float, count: int) -> Floats:
    return np.full(count, float(default)) if figures is None else figures


def _buffers(plan: Plan, lead: int) -> tuple[Floats, Floats]:
    """By period: the plan's own, and the largest that any setups could ask for."""
    buffer = largest = _buffer(plan.problem, 0)
    for first in range(1, len(buffer) - lead if plan.problem.policy == "order_up_to" else 0):
        own, is_later = _buffer(plan.problem, first), np.arange(len(buffer)) >= first + lead
        buffer = np.where(is_later & plan.setups[first], own, buffer)
        largest = np.maximum(largest, own * is_later)
    return buffer, largest


def _buffer(problem: LotSizing, first: int) -> Floats:
    """For the demand from that period on. The root may be used, since `root_fault` verifies it."""
    count, demand, root = len(problem.periods), problem.uncertain_demand, demand_root(problem)
    buffer = _rule(problem.safety_stock, 0, count)
    if demand is None or root is None:
        return buffer
    images = root.times(np.tri(count) * (np.arange(count) >= first))
    if demand.gamma is not None:
        ranks = np.abs(images).argsort(axis=1)[:, ::-1].argsort(axis=1)
        return np.asarray(
            buffer + demand.radius * (np.abs(images) * (demand.gamma - ranks).clip(0, 1)).sum(axis=1)
        )
    sizes = np.abs(images).max(axis=1, keepdims=True) + np.finfo(float).tiny
    p = np.inf if demand.q == 1 else 1 + 1 / (demand.q - 1)
    return np.asarray(buffer + demand.radius * sizes[:, 0] * np.linalg.norm(images / sizes, p, axis=1))
