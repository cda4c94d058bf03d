"""A problem's ordering rules as limits on X_t, the total that has arrived by the end of period t.

Periods are those of arrival. With packs, totals and orders count packs, and every limit is rounded inwards.
"""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models import LotSizing
from rww_models.base.frozen import Floats, Ints
from rww_models.problem.discounts import BREAK_ROUNDING, JUST_SHORT
from rww_models.problem.lot_sizing import COST_FIELDS, netting_of, restrictions_of, spare_of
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
    ]
)
TIER = np.dtype([("least", float), ("most", float), ("share", float)])

_EPSILON = float(np.finfo(float).eps)

# The rows of a problem's `figures`, by the user's own periods.
_ROWS = (*(f"{field}.mean" for field in COST_FIELDS), "demand", "_net_demand", "_lean_stock", "min_order")
_LIMITS = 3  # rows that follow those, and are infinite where there is none
_DEMAND, _NET_DEMAND, _LEAN_STOCK, _MIN_ORDER, _MAX_ORDER, MAX_STOCK, BACKLOG_COST = range(3, 10)
_figures_of = attrgetter(*_ROWS[:-1])


class Rules(NamedTuple):
    periods: NDArray[Any]  # of PERIOD
    tiers: NDArray[Any]  # of TIER
    unit: float  # the pack, or 1
    step: float  # 1 with packs, and else 0
    allows_backlog: bool


def stacked(problems: Sequence[LotSizing]) -> tuple[Floats, Floats]:
    """For problems of one length. `sizes` has the lead time, the pack and the spare, and then the breaks."""
    count, most_breaks = len(problems[0].demand), max(len(problem.discounts or ()) for problem in problems)
    figures = np.zeros((len(problems), len(_ROWS) + _LIMITS, count))
    figures[:, len(_ROWS) :] = math.inf
    sizes = np.zeros((len(problems), 1 + most_breaks, 3))
    for problem, own_figures, own_sizes in zip(problems, figures, sizes, strict=True):
        bounds = map(restrictions_of(problem).given, (Bound.LEAST_ORDER, Bound.MOST_ORDER, Bound.MOST_STOCK))
        for row, given in enumerate((*_figures_of(problem), *bounds, problem.backlog_cost)):
            if given is not None:
                own_figures[row] = given
        own_sizes[0] = min(problem.lead_time, count), problem.order_multiple or 0.0, spare_of(problem)
        if problem.discounts:
            own_sizes[1 : 1 + len(problem.discounts), :2] = problem.discounts
    return figures, sizes


def figures_of_stack(problems: ProblemStack, items: Ints) -> tuple[Floats, Floats]:
    """As `stacked` gives them."""
    figures = np.full((len(items), len(_ROWS) + _LIMITS, problems.demand.shape[1]), math.inf)
    for row, name in enumerate(_ROWS):
        figures[:, row] = getattr(problems, name.removesuffix(".mean").removeprefix("_"))[items]
    sizes = np.zeros((len(items), 1, 3))
    sizes[:, 0, 0], sizes[:, 0, 1] = problems.lead_time[items], problems.order_multiple[items]
    return figures, sizes


def rules_for(problem: LotSizing) -> Rules:
    figures, sizes = stacked([problem])
    figures[0, _LEAN_STOCK] = netting_of(problem).lean_stock  # which only a problem with rules holds
    return Rules(*_parts_of_rules(figures[0], sizes[0]))


@kernel
def _parts_of_rules(figures: Floats, sizes: Floats) -> tuple[NDArray[Any], NDArray[Any], float, float, bool]:
    rules = rules_from(figures, sizes)
    return rules.periods, rules.tiers, rules.unit, rules.step, rules.allows_backlog


@helper
def rules_from(figures: Floats, sizes: Floats) -> Rules:
    lead, pack = int(sizes[0, 0]), sizes[0, 1]
    periods = np.zeros(figures.shape[1], PERIOD)
    allows_backlog = figures[BACKLOG_COST, 0] < math.inf
    largest, breaks = 0.0, 0  # of the minimums and the breaks; a stack pads the latter with zeros
    while breaks + 1 < len(sizes) and sizes[breaks + 1, 0] > 0:
        largest, breaks = sizes[breaks + 1, 0], breaks + 1
    for minimum in figures[_MIN_ORDER]:
        largest = max(largest, minimum)
    _limit_totals(periods, figures, largest + pack + sizes[0, 2], allows_backlog)
    for t in range(lead, len(periods)):
        periods[t].least, periods[t].most = figures[_MIN_ORDER, t - lead], figures[_MAX_ORDER, t - lead]
    for period in periods[: len(periods) if pack else 0]:
        period.low = max(np.ceil((period.low - period.low_rounding) / pack), 0.0)
        is_covered = period.needed - period.low_rounding <= period.low * pack
        period.needed = min(period.needed / pack, period.low if is_covered else math.inf)
        period.high = np.floor((period.high + period.high_rounding) / pack)
        period.low_rounding = period.high_rounding = 0.0
        period.least = np.ceil(period.least / pack * (1 - PACK_ROUNDING))
        period.most = np.floor(period.most / pack * (1 + PACK_ROUNDING))
    return Rules(
        periods, _tiers(sizes[1 : 1 + breaks], pack), pack or 1.0, 1.0 if pack else 0.0, allows_backlog
    )


@in_place
def _limit_totals(periods: NDArray[Any], figures: Floats, overshoot: float, allows_backlog: bool) -> None:
    count, net, gross = len(periods), 0.0, 0.0
    for t, period in enumerate(periods):
        net, gross, lean = net + figures[_NET_DEMAND, t], gross + figures[_DEMAND, t], figures[_LEAN_STOCK, t]
        period.needed, period.forced, period.low = net, lean, net
        if allows_backlog:
            period.needed, period.forced = max(net - lean, 0.0), max(lean - net, 0.0)
            period.low = period.needed if t == count - 1 else 0.0
            period.late = figures[BACKLOG_COST, t] if t < count - 1 else 0.0
        period.high = net + (figures[MAX_STOCK, t] - lean)
        # A sum of t terms is off by at most t roundings. Orders that stop just short of a break add a few.
        rounding = JUST_SHORT + (64 + t) * _EPSILON
        period.low_rounding = rounding * (gross + lean)
        period.high_rounding = rounding * (gross + lean + abs(period.high))

    # Totals never fall, so a limit holds in every earlier period too.
    high = net + overshoot
    high_rounding = periods[-1].low_rounding + (JUST_SHORT + count * _EPSILON) * overshoot
    for period in periods[::-1]:
        if period.high < high:
            high, high_rounding = period.high, period.high_rounding
        period.high, period.high_rounding = high, high_rounding


@helper
def _tiers(breaks: Floats, pack: float) -> NDArray[Any]:
    tiers = np.zeros(1 + len(breaks), TIER)
    tiers[-1].most = math.inf
    for k in range(1, len(tiers)):
        quantity, tiers[k].share = breaks[k - 1, 0], breaks[k - 1, 1]
        tiers[k].least = np.ceil(quantity * (1 - BREAK_ROUNDING) / pack) if pack else quantity
        tiers[k - 1].most = tiers[k].least - 1 if pack else quantity * (1 - JUST_SHORT)
    return tiers


@helper
def mean_prices(figures: Floats, lead: int) -> Floats:
    """4 × T, by the period of arrival."""
    count = figures.shape[1]
    prices = np.zeros((4, count))
    for t in range(count):
        prices[STOCK, t] = figures[STOCK, t]
        if t >= lead:
            prices[SETUPS, t] = figures[SETUPS, t - lead]
            prices[ORDERS, t] = prices[LIST_PRICE, t] = figures[ORDERS, t - lead]
    return prices


@helper
def take_out_unavoidable(rules: Rules, prices: Floats, lead: int) -> float:
    """Leave the avoidable prices and costs of backlog, so that a large common price costs no accuracy.

    Returns what every plan pays on top. The common price is the one after the deepest discount, so only the
    price of the end stock can be negative.
    """
    periods, holding, count = rules.periods, prices[STOCK], len(rules.periods)
    rebates, cheapest = np.empty(count), np.empty(count)
    for t in range(count):
        arriving = max(t, min(lead, count - 1))  # so that no period without arrivals looks the cheapest
        rebates[t] = max(rules.tiers[-1].share * prices[LIST_PRICE, arriving], 0.0)
        cheapest[t] = prices[ORDERS, arriving] - rebates[t]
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
