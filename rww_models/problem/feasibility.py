"""Whether a problem has a plan, and if not, where and why.

R_t is the set of totals that can have arrived by the end of period t, as a union of intervals:

    R_t = (R_{t−1} ∪ (R_{t−1} + [least order, most order])) ∩ [least arrived, most arrived]

There is no plan if some R_t is empty. With packs, the totals are counted in packs. Each further flow takes
one more such step in each period.
"""

import math
from collections.abc import Hashable
from typing import TypeAlias

import numpy as np

from ..base.errors import InfeasibleError
from ..base.frozen import Floats
from .flows import common_pack, flows_of, has_mixed_packs, ordering_flows
from .kinds import is_restricted, starts_short
from .lot_sizing import LotSizing, netting_of, restrictions_of, rules_of, shortest_lead
from .rules import PACK_ROUNDING, RULES_ON, Bound

_Intervals: TypeAlias = list[tuple[float, float]]

_MOST_INTERVALS = 2000


def require_plan(problem: LotSizing, *, ignoring_max_stock: bool = False) -> bool:
    """Raises `InfeasibleError` if there is no plan, and gives True if there is one.

    With a stock limit this is a subset-sum problem. Where the intervals grow too many they are joined, and
    the result is False: nothing has shown that there is no plan, nor that there is one. So it is for packs of
    several sizes, and for a shelf life whose limit depends on the plan.
    """
    if not is_restricted(problem) and not starts_short(problem):
        return True
    netting, restrictions, flows = netting_of(problem), restrictions_of(problem), flows_of(problem)
    has_maximum = any(restrictions_of(flow).named(Bound.MOST_ORDER) for flow in flows)
    is_exact = not restrictions.decides_write_offs
    if not (netting.lead or has_maximum or restrictions.named(Bound.MOST_STOCK)):
        return is_exact
    pack, position = common_pack(problem), netting.position
    noise = PACK_ROUNDING * (np.cumsum(problem.demand).max() + np.abs(position).max() + netting.buffer.max())
    ignoring_max_stock |= restrictions.decides_write_offs
    most_arrived = (
        np.full(len(position), np.inf) if ignoring_max_stock else restrictions.most_stock - position
    )
    unit = pack or 1.0
    low, high = (restrictions.least_arrived - noise) / unit, (most_arrived + noise) / unit
    if pack:
        low, high = np.ceil(low), np.floor(high)
    is_exact &= not (has_mixed_packs(problem) and np.isfinite(high).any())
    enough = (netting.net_demand.sum() + restrictions.overshoot + noise) / unit  # more never helps

    intervals: _Intervals = [(0.0, 0.0)]
    sizes = np.stack([_order_sizes(flow, unit) for flow in flows], axis=1).tolist()
    for t, (floor, ceiling) in enumerate(zip(low.tolist(), high.tolist(), strict=True)):
        for smallest, largest in sizes[t]:
            if largest >= smallest:
                ordered = [(a + smallest, b + largest) for a, b in intervals if a + smallest <= enough]
                intervals = _joined(intervals + ordered, 1.0 if pack else 0.0)
            if len(intervals) > _MOST_INTERVALS:
                span = intervals[-1][0] - intervals[0][0]
                intervals, is_exact = _joined(intervals, span * 2 / _MOST_INTERVALS), False
        kept = [(max(a, floor), min(b, ceiling)) for a, b in intervals if max(a, floor) <= min(b, ceiling)]
        if not kept:
            raise InfeasibleError(_reason(problem, t, [(a * unit, b * unit) for a, b in intervals], noise))
        intervals = kept
    return is_exact


def _order_sizes(flow: LotSizing, unit: float) -> Floats:
    """By the period of arrival: the least and the most."""
    netting, restrictions = netting_of(flow), restrictions_of(flow)
    least, most = map(netting.on_arrival, (restrictions.least_order, restrictions.most_order))
    if pack := restrictions.pack:
        packs = np.ceil(least / pack * (1 - PACK_ROUNDING)), np.floor(most / pack * (1 + PACK_ROUNDING))
        return np.asarray(np.column_stack(packs) * (pack / unit))
    return np.column_stack([least, most])


def no_plan(problem: LotSizing) -> InfeasibleError:
    """For a route that has proven what `require_plan` could not."""
    cap = " and ".join(name for name in RULES_ON[Bound.MOST_STOCK] if name in rules_of(problem))
    rules = _rules_on_orders(problem)
    return InfeasibleError(f"no orders {rules and f'that keep to {rules} '}meet demand within {cap}")


def _joined(intervals: _Intervals, gap: float) -> _Intervals:
    joined: _Intervals = []
    for start, stop in sorted(intervals):
        if joined and start <= joined[-1][1] + gap:
            joined[-1] = joined[-1][0], max(joined[-1][1], stop)
        else:
            joined.append((start, stop))
    return joined


def _reason(problem: LotSizing, t: int, intervals: _Intervals, noise: float) -> str:
    netting, restrictions = netting_of(problem), restrictions_of(problem)
    name = named(problem.periods[t])
    position = netting.position[t]
    buffer = netting.buffer[t]
    limit, cap = restrictions.most_stock[t], restrictions.named(Bound.MOST_STOCK)
    if buffer > limit:
        return f"{name} needs a buffer of {buffer:g}, above its {cap} of {limit:g}"
    needed = restrictions.least_arrived[t]
    below = max((stop for _, stop in intervals if stop < needed - noise), default=None)
    above = min((max(start, needed) for start, stop in intervals if stop >= needed - noise), default=math.inf)
    if (pack := common_pack(problem)) and above < math.inf:
        above = pack * math.ceil((above - noise) / pack)
    if below is None:
        cause = "once the demand up to then is met" if above else "even with no order at all"
        stock = f"at least {position + above:g} in stock"
        return f"{name} ends with {stock}, above its {cap} of {limit:g}, {cause}"
    short = f"{name} is {needed - below:g} short" + (f" of its buffer of {buffer:g}" if buffer else "")
    if t < netting.lead:
        first = (
            f"before {named(problem.periods[netting.lead])}"
            if netting.lead < len(problem.periods)
            else "in time"
        )
        return f"{short}, and with a lead time of {shortest_lead(problem)} no order can arrive {first}"
    rules = _rules_on_orders(problem)
    if above < math.inf:
        excess = f"{position + above - limit:g} above its {cap} of {limit:g}"
        return f"{short}, or else {excess}, with orders that keep to {rules}"
    rules += cap and f" and {cap}"
    return f"{short}, even with the largest orders that keep to {rules}"


def _rules_on_orders(problem: LotSizing) -> str:
    names = ("lead_time", *RULES_ON[Bound.LEAST_ORDER], *RULES_ON[Bound.MOST_ORDER], "order_multiple")
    given = {rule for flow in ordering_flows(problem) for rule in rules_of(flow)}
    rules = ", ".join(name for name in names if name in given)
    return f"the sources' {rules}" if rules and problem.sources else rules


def named(label: Hashable) -> str:
    return f"period {label}" if isinstance(label, int | np.integer) else str(label)
