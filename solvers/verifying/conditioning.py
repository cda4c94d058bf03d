"""Restates a problem so that a solver's tolerances bite on the part of the cost that a plan can change."""

import math

import numpy as np

from rww_models import LotSizing, Plan, UncertainCost, evaluate
from rww_models.arrays import Arrays
from rww_models.base.frozen import Floats, Ints, read_only
from rww_models.plan import exposures_of
from rww_models.pricing.lot_table import lot_table, single_period_penalties
from rww_models.uncertainty import with_parts


class Restated:
    """A problem without its unavoidable cost, in a unit that brings its demand near `mean_demand`.

    Costs keep their unit: each route scales its objective once it knows the size of a good plan's.
    """

    def __init__(self, original: LotSizing, mean_demand: float = 1.0) -> None:
        self.original = view = Arrays(original)
        rest, self.floor = without_unavoidable_cost(original)
        unit = self.quantity_unit = power_of_two(float(view.net_demand.mean()) / mean_demand)
        coupled = view.couples_lots  # only then does opening stock bear on the plan, through its risk
        scaled = rest.replace(
            demand=(original.demand if coupled else view.net_demand) / unit,
            initial_stock=original.initial_stock / unit if coupled else 0,
            periods=range(1, len(original.periods) + 1),
            unit_cost=_per(unit, rest.unit_cost),
            holding_cost=_per(unit, rest.holding_cost),
            setup_cost=_per(1.0, rest.setup_cost),
        )
        self.rest = Arrays(scaled)


def _per(unit: float, cost: UncertainCost) -> UncertainCost:
    return with_parts(cost, mean=read_only(cost.mean * unit), radius=cost.radius * unit, _labels=None)


def without_unavoidable_cost(problem: LotSizing) -> tuple[LotSizing, Floats]:
    """Take out of the mean costs the cheapest way to deliver each period, which every plan pays.

    Returns the problem that remains, which has no negative cost and the same best plans, and the
    cheapest delivered price of each period.
    """
    unit, holding = problem.unit_cost.mean.tolist(), problem.holding_cost.mean.tolist()
    floor, margins = [unit[0]], []
    source, carried = unit[0], 0.0
    for price, rate in zip(unit[1:], holding, strict=False):
        carried += rate
        margins.append((price - source) - carried)
        if margins[-1] <= 0:
            source, carried = price, 0.0
        floor.append(source + carried)
    rest = problem.replace(
        unit_cost=problem.unit_cost.replace(mean=np.append(0, np.maximum(margins, 0))),
        holding_cost=problem.holding_cost.replace(mean=np.append(-np.minimum(margins, 0), 0)),
    )
    return rest, np.array(floor)


def reference_cost(plan: Plan, avoidable: float) -> float:
    """What relative tolerances refer to. A perfect hedge can cost 0, but its rounding noise does not."""
    pairs = zip(Arrays(plan.problem).costs, exposures_of(plan), strict=True)
    return max(avoidable, 1e-3 * sum(float(single_period_penalties(cost) @ held) for cost, held in pairs))


def dearest_necessary_lot(ends: Ints, costs: Floats) -> float:
    """The largest, over the periods with demand, of the cheapest lot that ends there.

    Such lots chain into a plan, so this many times the number of periods bounds the optimum.
    """
    cheapest = np.full(ends.max(initial=0) + 1, np.inf)
    np.minimum.at(cheapest, ends, costs)
    return float(cheapest[np.isfinite(cheapest)].max(initial=0))


def plain_plan(rest: Arrays) -> Plan:
    """The cheaper of ordering in every period and ordering once."""
    demand = rest.net_demand
    at_once = np.eye(1, len(demand), int(np.argmax(demand > 0)))[0] * demand.sum()
    return min(evaluate(rest.problem, demand), evaluate(rest.problem, at_once), key=lambda plan: plan.cost)


def rough_cost(rest: Arrays) -> float:
    """The order of magnitude of the least avoidable cost in horizon scope, found without solving anything."""
    plan, lots = plain_plan(rest), lot_table(Arrays(rest.problem.with_radius(0)))
    nominal = len(plan.orders) * dearest_necessary_lot(lots.end, lots.costs(rest))
    nominal = min(nominal, plan.nominal_cost - rest.forced_cost)
    return power_of_two(reference_cost(plan, nominal + plan.cost - plan.nominal_cost))


def power_of_two(size: float) -> float:
    """A unit near `size`. Dividing by a power of two changes no digit."""
    return math.ldexp(1, math.frexp(size)[1]) if size > 0 else 1.0
