"""A problem's ordering rules as limits on X_t, the total that has arrived by the end of period t.

Periods are those of arrival, and with several flows they are stages. Where all flows have the same pack,
totals and orders count packs, and every limit is rounded inwards.
"""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models import LotSizing
from rww_models.base.frozen import Floats, Ints, read_only
from rww_models.problem.discounts import BREAK_ROUNDING, JUST_SHORT
from rww_models.problem.flows import flows_of
from rww_models.problem.lot_sizing import (
    COST_FIELDS,
    has_reviews,
    has_uncertain_lead,
    netting_of,
    restrictions_of,
    review_buffers_of,
    spare_of,
    waiting_cost,
)
from rww_models.problem.rules import PACK_ROUNDING, Bound
from rww_models.problem.stack import ProblemStack

from ...jit.compiling import helper, in_place, kernel
from ..exposures import LIST_PRICE, ORDERS, SETUPS, STOCK
from ..robust import avoidable_rates

PERIOD = np.dtype(
    [
        ("low", float),  # the least total
        ("high", float),
        ("low_rounding", float),  # how far rounding alone can put a total below `low`
        ("high_rounding", float),
        ("needed", float),  # the total that leaves no backlog, and only the forced stock
        ("forced", float),  # the stock that no plan can avoid, in the user's unit
        ("late", float),  # the cost of a unit of backlog, in the user's unit
        ("least", float),  # of an order, which may be empty where this is 0
        ("most", float),
        ("pack", float),  # where the flows' packs differ, or else 0
    ]
)
TIER = np.dtype([("least", float), ("most", float), ("share", float)])

_EPSILON, _LARGEST = float(np.finfo(float).eps), float(np.finfo(float).max)

# The rows of a flow's `figures`, by the user's own periods. No discount applies to the surcharge, which is
# the cost of waiting and, for a source, the item's own unit cost.
_ROWS = (*(f"{field}.mean" for field in COST_FIELDS), "demand", "_net_demand", "_lean_stock", "min_order")
_DEMAND, _NET_DEMAND, _LEAN_STOCK, _MIN_ORDER, _MAX_ORDER, MAX_STOCK, BACKLOG_COST, SURCHARGE = range(3, 11)
_LIMITS = slice(_MAX_ORDER, SURCHARGE)  # which are infinite where there is none
_figures_of = attrgetter(*_ROWS[:-1])
NO_REVIEWS: Floats = read_only(np.empty((0, 0)))  # in place of their buffers


class Rules(NamedTuple):
    periods: NDArray[Any]  # of PERIOD
    tiers: NDArray[Any]  # of TIER, by flow. Those beyond a flow's own cannot be reached
    unit: float  # the common pack, or 1
    step: float  # 1 with a common pack, and else 0
    allows_backlog: bool
    needs: Floats  # of the order-up-to policy, as in `reviews`. Without it there are no rows


def stacked(problems: Sequence[LotSizing]) -> tuple[Floats, Floats]:
    """For problems of one length. `sizes` has the lead time, the pack and the spare, and then the breaks."""
    count, most_breaks = len(problems[0].demand), max(len(problem.discounts or ()) for problem in problems)
    figures = _no_figures(len(problems), count)
    sizes = np.zeros((len(problems), 1 + most_breaks, 3))
    for problem, own_figures, own_sizes in zip(problems, figures, sizes, strict=True):
        bounds = map(restrictions_of(problem).given, (Bound.LEAST_ORDER, Bound.MOST_ORDER, Bound.MOST_STOCK))
        for row, given in enumerate((*_figures_of(problem), *bounds, problem.backlog_cost)):
            if given is not None:
                own_figures[row] = given
        own_sizes[0] = min(problem.lead_time, count), problem.order_multiple or 0.0, spare_of(problem)
        if has_uncertain_lead(problem):
            own_figures[SURCHARGE] = waiting_cost(problem)
        if problem.discounts:
            own_sizes[1 : 1 + len(problem.discounts), :2] = problem.discounts
    return figures, sizes


def figures_of_stack(problems: ProblemStack, items: Ints) -> tuple[Floats, Floats]:
    """As `stacked` gives them."""
    figures = _no_figures(len(items), problems.demand.shape[1])
    for row, name in enumerate(_ROWS):
        figures[:, row] = getattr(problems, name.removesuffix(".mean").removeprefix("_"))[items]
    sizes = np.zeros((len(items), 1, 3))
    sizes[:, 0, 0], sizes[:, 0, 1] = problems.lead_time[items], problems.order_multiple[items]
    return figures, sizes


def figures_of_flows(problem: LotSizing) -> tuple[Floats, Floats]:
    """As `stacked` gives them, with each flow in a problem's place."""
    figures, sizes = stacked(flows_of(problem))
    figures[0, STOCK] = problem.holding_cost.mean
    figures[0, _LEAN_STOCK] = netting_of(problem).lean_stock  # which only a problem with rules holds
    if problem.sources:
        figures[: len(problem.sources), SURCHARGE] += problem.unit_cost.mean
    return figures, sizes


def _no_figures(problems: int, count: int) -> Floats:
    figures = np.zeros((problems, SURCHARGE + 1, count))
    figures[:, _LIMITS] = math.inf
    return figures


def rules_for(problem: LotSizing) -> Rules:
    return Rules(*_parts_of_rules(*figures_of_flows(problem), buffers_of(problem)))


def buffers_of(problem: LotSizing) -> Floats:
    return read_only(review_buffers_of(problem)) if has_reviews(problem) else NO_REVIEWS


@in_place
def tier_count(rules: Rules) -> int:
    return int(rules.tiers.shape[1])


@in_place
def flow_at(rules: Rules, stage: int) -> int:
    return stage % len(rules.tiers)


@kernel
def _parts_of_rules(figures: Floats, sizes: Floats, buffers: Floats) -> tuple[Any, ...]:
    rules = rules_from(figures, sizes, buffers)
    return rules.periods, rules.tiers, rules.unit, rules.step, rules.allows_backlog, rules.needs


@helper
def _needs(figures: Floats, lead: int, buffers: Floats) -> Floats:
    count = len(buffers)
    needs = np.empty((1 + count if count else 0, count))
    for review, row in enumerate(needs):
        placed, net, gross, most = max(review - 1 - lead, 0), 0.0, 0.0, 0.0
        for t in range(count):
            net, gross, lean = (
                net + figures[_NET_DEMAND, t],
                gross + figures[_DEMAND, t],
                figures[_LEAN_STOCK, t],
            )
            beyond = buffers[placed, t] - lean  # NaN where the review is too late
            row[t] = most = max(most, net + beyond if beyond > 4 * _EPSILON * (gross + lean) else net)
    return needs


@helper
def rules_from(figures: Floats, sizes: Floats, buffers: Floats) -> Rules:
    """From the figures and sizes of one item's flows. Those of the stock are the first flow's."""
    flows, count = len(figures), figures.shape[2]
    periods = np.zeros(flows * count, PERIOD)
    allows_backlog = figures[0, BACKLOG_COST, 0] < math.inf
    common_pack, overshoot, breaks = sizes[0, 0, 1], 0.0, 0
    for flow in range(flows):
        own_breaks, pack = _break_count(sizes[flow]), sizes[flow, 0, 1]
        largest = sizes[flow, own_breaks, 0] if own_breaks else 0.0  # of the minimums and the breaks
        for minimum in figures[flow, _MIN_ORDER]:
            largest = max(largest, minimum)
        overshoot, breaks = max(overshoot, largest + pack), max(breaks, own_breaks)
        common_pack = common_pack if pack == common_pack else 0.0
    needs = _needs(figures[0], int(sizes[0, 0, 0]), buffers)
    net_demand = figures[0, _NET_DEMAND].sum() if len(needs) else 0.0
    for row in needs:
        overshoot = max(overshoot, row[-1] - net_demand)
    _limit_totals(periods, figures[0], overshoot + sizes[0, 0, 2], allows_backlog)
    tiers = np.zeros((flows, 1 + breaks), TIER)
    for flow in range(flows):
        _limit_orders(periods, flow, figures[flow], sizes[flow], common_pack)
        _fill_tiers(tiers[flow], sizes[flow], common_pack)
    for period in periods[: len(periods) if common_pack else 0]:
        period.low = max(np.ceil((period.low - period.low_rounding) / common_pack), 0.0)
        is_covered = period.needed - period.low_rounding <= period.low * common_pack
        period.needed = min(period.needed / common_pack, period.low if is_covered else math.inf)
        period.high = np.floor((period.high + period.high_rounding) / common_pack)
        period.low_rounding = period.high_rounding = 0.0
    step = 1.0 if common_pack else 0.0
    return Rules(periods, tiers, common_pack or 1.0, step, allows_backlog, needs)


@in_place
def _break_count(sizes: Floats) -> int:
    """A stack pads the breaks with zeros."""
    count = 0
    while count + 1 < len(sizes) and sizes[count + 1, 0] > 0:
        count += 1
    return count


@in_place
def _limit_orders(
    periods: NDArray[Any], flow: int, figures: Floats, sizes: Floats, common_pack: float
) -> None:
    lead, pack, count = int(sizes[0, 0]), sizes[0, 1], figures.shape[1]
    for t in range(lead, count):
        period = periods[t * (len(periods) // count) + flow]
        period.least, period.most = figures[_MIN_ORDER, t - lead], figures[_MAX_ORDER, t - lead]
        if pack:
            period.pack = 0.0 if common_pack else pack
            period.least = np.ceil(period.least / pack * (1 - PACK_ROUNDING)) * (period.pack or 1.0)
            period.most = np.floor(period.most / pack * (1 + PACK_ROUNDING)) * (period.pack or 1.0)


@in_place
def _limit_totals(periods: NDArray[Any], figures: Floats, overshoot: float, allows_backlog: bool) -> None:
    count, flows = len(periods), len(periods) // figures.shape[1]
    net = gross = lean = 0.0
    for stage, period in enumerate(periods):
        t, is_last = stage // flows, stage % flows == flows - 1
        if is_last:
            net, gross, lean = (
                net + figures[_NET_DEMAND, t],
                gross + figures[_DEMAND, t],
                figures[_LEAN_STOCK, t],
            )
        period.needed, period.forced, period.low = net, lean, net
        if allows_backlog:
            period.needed, period.forced = max(net - lean, 0.0), max(lean - net, 0.0)
            period.low = period.needed if stage == count - 1 else 0.0
            period.late = figures[BACKLOG_COST, t] if is_last and stage < count - 1 else 0.0
        period.high = net + (figures[MAX_STOCK, t] - lean) if is_last else math.inf
        # A sum of t terms is off by at most t roundings. Orders that stop just short of a break add a few.
        rounding = JUST_SHORT + (64 + stage) * _EPSILON
        period.low_rounding = rounding * (gross + lean)
        period.high_rounding = rounding * (gross + lean + abs(period.high))

    # Totals never fall, so a limit holds in every earlier period too.
    high = net + overshoot
    high_rounding = periods[-1].low_rounding + (JUST_SHORT + count * _EPSILON) * overshoot
    for period in periods[::-1]:
        if period.high < high:
            high, high_rounding = period.high, period.high_rounding
        period.high, period.high_rounding = high, high_rounding


@in_place
def _fill_tiers(tiers: NDArray[Any], sizes: Floats, pack: float) -> None:
    breaks = _break_count(sizes)
    tiers[breaks].most = math.inf
    for k in range(1, breaks + 1):
        quantity, tiers[k].share = sizes[k, 0], sizes[k, 1]
        tiers[k].least = np.ceil(quantity * (1 - BREAK_ROUNDING) / pack) if pack else quantity
        tiers[k - 1].most = tiers[k].least - 1 if pack else quantity * (1 - JUST_SHORT)
    for k in range(breaks + 1, len(tiers)):
        tiers[k].least, tiers[k].most, tiers[k].share = math.inf, _LARGEST, tiers[breaks].share


@helper
def mean_prices(figures: Floats, sizes: Floats) -> Floats:
    """4 × the stages. One that is too early for an arrival has its flow's first prices."""
    flows, count = len(figures), figures.shape[2]
    prices = np.zeros((4, flows * count))
    for t in range(count):
        prices[STOCK, (t + 1) * flows - 1] = figures[0, STOCK, t]
        for flow in range(flows):
            stage, placed = t * flows + flow, max(t - int(sizes[flow, 0, 0]), 0)
            prices[SETUPS, stage] = figures[flow, SETUPS, placed]
            prices[LIST_PRICE, stage] = figures[flow, ORDERS, placed]
            prices[ORDERS, stage] = figures[flow, ORDERS, placed] + figures[flow, SURCHARGE, placed]
    return prices


@helper
def take_out_unavoidable(rules: Rules, prices: Floats) -> float:
    """Leave the avoidable prices and costs of backlog, so that a large common price costs no accuracy.

    Returns what every plan pays on top. The common price is the one after the deepest discount, so only the
    price of the end stock can be negative.
    """
    periods, holding, count = rules.periods, prices[STOCK], len(rules.periods)
    rebates, cheapest = np.empty(count), np.empty(count)
    for t in range(count):
        rebates[t] = max(rules.tiers[flow_at(rules, t), -1].share * prices[LIST_PRICE, t], 0.0)
        cheapest[t] = prices[ORDERS, t] - rebates[t]
    premium, carrying = avoidable_rates(cheapest, holding)
    carrying[-1] = holding[-1] + cheapest[-1] - premium[-1]

    saving = 0.0  # of buying later, and paying for the wait
    for t in range(count - 2 if rules.allows_backlog else -1, -1, -1):
        both, wanted = periods[t].late + holding[t], carrying[t] + saving
        carrying[t], saving = min(wanted, both), max(wanted - both, 0.0)
        periods[t].late = both - carrying[t]
        premium[t] += saving
    unavoidable = 0.0
    for t, period in enumerate(periods):
        unavoidable += (carrying[t] - holding[t]) * period.needed * rules.unit + holding[t] * period.forced
        prices[ORDERS, t], holding[t] = premium[t] + rebates[t], carrying[t]
    return unavoidable
