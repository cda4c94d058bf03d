"""Whether a problem has a plan, and if not, where and why."""

import math
from collections.abc import Hashable
from typing import TypeAlias

import numpy as np

from ..base.errors import InfeasibleError
from .arrays import Arrays
from .rules import PACK_ROUNDING

_Spans: TypeAlias = list[tuple[float, float]]

_MOST_SPANS = 2000


def require_plan(view: Arrays, *, ignoring_max_stock: bool = False) -> bool:
    """Follow the totals that the orders can reach, as a union of intervals, until none is left.

    With a stock limit this is a subset-sum problem. Where the intervals grow too many they are joined, and
    the result is False: nothing has shown that there is no plan, nor that there is one.
    """
    if not view.is_restricted and not view.starts_short:
        return True
    unit, position = view.pack or 1.0, view.position
    noise = PACK_ROUNDING * (
        np.cumsum(view.problem.demand).max() + np.abs(position).max() + view.buffer.max()
    )
    room = np.full(len(position), np.inf) if ignoring_max_stock else view.most_stock - position
    low, high = (view.least_arrived - noise) / unit, (room + noise) / unit
    least, most = view.on_arrival(view.least_order) / unit, view.on_arrival(view.most_order) / unit
    if view.pack:
        low, high = np.ceil(low), np.floor(high)
        least, most = np.ceil(least * (1 - PACK_ROUNDING)), np.floor(most * (1 + PACK_ROUNDING))
    enough = (view.net_demand.sum() + view.overshoot + noise) / unit  # more never helps

    spans: _Spans = [(0.0, 0.0)]
    is_exact = True
    for t, (smallest, largest, floor, ceiling) in enumerate(
        np.column_stack([least, most, low, high]).tolist()
    ):
        if largest >= smallest:
            ordered = [(a + smallest, b + largest) for a, b in spans if a + smallest <= enough]
            spans = _joined(spans + ordered, 1.0 if view.pack else 0.0)
        kept = [(max(a, floor), min(b, ceiling)) for a, b in spans if max(a, floor) <= min(b, ceiling)]
        if not kept:
            raise InfeasibleError(_reason(view, t, [(a * unit, b * unit) for a, b in spans], noise))
        spans = kept
        if len(spans) > _MOST_SPANS:
            spans, is_exact = _joined(spans, (spans[-1][0] - spans[0][0]) * 2 / _MOST_SPANS), False
    return is_exact


def no_plan(view: Arrays) -> InfeasibleError:
    """For a route that has proven what `require_plan` could not."""
    return InfeasibleError(f"no orders that keep to {_rules_on_orders(view)} meet demand within max_stock")


def _joined(spans: _Spans, gap: float) -> _Spans:
    joined: _Spans = []
    for start, stop in sorted(spans):
        if joined and start <= joined[-1][1] + gap:
            joined[-1] = joined[-1][0], max(joined[-1][1], stop)
        else:
            joined.append((start, stop))
    return joined


def _reason(view: Arrays, t: int, spans: _Spans, noise: float) -> str:
    name, position, buffer, limit = (
        named(view.periods[t]),
        view.position[t],
        view.buffer[t],
        view.most_stock[t],
    )
    if buffer > limit:
        return f"{name} needs a buffer of {buffer:g}, above its max_stock of {limit:g}"
    needed = view.least_arrived[t]
    below = max((stop for _, stop in spans if stop < needed - noise), default=None)
    above = min((max(start, needed) for start, stop in spans if stop >= needed - noise), default=math.inf)
    if view.pack and above < math.inf:
        above = view.pack * math.ceil((above - noise) / view.pack)
    if below is None:
        cause = "once the demand up to then is met" if above else "even with no order at all"
        stock = f"at least {position + above:g} in stock"
        return f"{name} ends with {stock}, above its max_stock of {limit:g}, {cause}"
    short = f"{name} is {needed - below:g} short" + (f" of its buffer of {buffer:g}" if buffer else "")
    if t < view.lead:
        first = f"before {named(view.periods[view.lead])}" if view.lead < len(view.periods) else "in time"
        return f"{short}, and with a lead time of {view.problem.lead_time} no order can arrive {first}"
    rules = _rules_on_orders(view)
    if above < math.inf:
        excess = f"{position + above - limit:g} above its max_stock of {limit:g}"
        return f"{short}, or else {excess}, with orders that keep to {rules}"
    rules += "" if view.problem.max_stock is None else " and max_stock"
    return f"{short}, even with the largest orders that keep to {rules}"


def _rules_on_orders(view: Arrays) -> str:
    names = ("lead_time", "min_order", "max_order", "order_multiple")
    return ", ".join(name for name in names if name in vars(view.problem))


def named(label: Hashable) -> str:
    return f"period {label}" if isinstance(label, int | np.integer) else str(label)
