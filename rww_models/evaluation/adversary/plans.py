"""The adversary: evaluates a plan by searching the uncertainty sets for the costs that hurt it most."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...base.frozen import Floats
from ...plan.item import Plan
from ...plan.portfolio import PortfolioPlan
from ...plan.stock import is_whole, lot_ends
from ...problem.flows import has_flows
from ...problem.lot_sizing import (
    COST_FIELDS,
    forced_cost,
    netting_of,
    restrictions_of,
    with_certain_costs,
)
from ..split_lots import cheapest_split
from .balls import maximisers
from .exposures import charges, waiting_by_order
from .pooled import joint_orders_paid, overtime_paid, worst_pooled_costs


class WorstCosts(NamedTuple):
    """The worst values of one cost over a run of periods, and the penalty that they cause."""

    name: str
    lot: Hashable
    periods: tuple[Hashable, ...]
    values: Floats
    penalty: float


@dataclass(frozen=True, eq=False)
class Attack:
    """What `adversary` found.

    Attributes:
        nominal_cost: The plan's cost at the mean prices.
        setup_penalty: What the worst setup costs add.
        unit_penalty: What the worst unit costs add.
        holding_penalty: What the worst holding costs add.
        worst_costs: One named tuple for each norm ball: the cost's `name`, the period in which its
            `lot` is ordered (the first, in horizon scope), the `periods` that the ball covers, the cost's
            worst `values` in them, and the `penalty` that results. For a portfolio, `lot` is the item's name.
            A source's cost has a name such as `"unit_cost of source sea"`.
    """

    nominal_cost: float
    setup_penalty: float
    unit_penalty: float
    holding_penalty: float
    worst_costs: tuple[WorstCosts, ...] = field(repr=False)

    @property
    def cost(self) -> float:
        """The plan's cost against the adversary."""
        return self.nominal_cost + self.setup_penalty + self.unit_penalty + self.holding_penalty


class _Exposure(NamedTuple):
    lot: int
    first: int
    amounts: Floats


def adversary(plan: Plan | PortfolioPlan) -> Attack:
    """Maximise a plan's cost over the norm balls themselves, with cvxpy and no dual-norm formula."""
    if isinstance(plan, Plan):
        return adversary_by_lot(plan)[0]
    portfolio, labels = plan.portfolio, tuple(plan.portfolio.periods)
    is_pooled = portfolio.radius is not None
    own = {
        name: adversary(replace(each, problem=with_certain_costs(each.problem)) if is_pooled else each)
        for name, each in plan.plans.items()
    }
    found = [worst._replace(lot=name) for name, attack in own.items() for worst in attack.worst_costs]
    found += (
        WorstCosts(field, name, labels, values, deviation)
        for field, name, values, deviation in worst_pooled_costs(plan)
    )
    setup, unit, holding = (
        math.fsum(each.penalty for each in found if each.name.startswith(field)) for field in COST_FIELDS
    )
    nominal = (
        math.fsum(attack.nominal_cost for attack in own.values())
        + overtime_paid(plan)
        + joint_orders_paid(plan)
    )
    return Attack(nominal, setup, unit, holding, tuple(found))


def adversary_by_lot(plan: Plan) -> tuple[Attack, Floats]:
    """Also gives the four terms by the period in which each lot is ordered."""
    problem = plan.problem
    labels = problem.periods
    terms = np.zeros((len(labels), 4))
    terms[:, 0] = _nominal_by_lot(plan)
    found = []
    for charge, exposures in zip(charges(plan), _exposures(plan), strict=True):
        cost, term = charge.cost, 1 + COST_FIELDS.index(charge.field)
        if cost.root is None or cost.radius == 0 or not exposures:
            continue
        directions = [cost.root.times(exposure.amounts, exposure.first) for exposure in exposures]
        for (lot, first, amounts), point in zip(exposures, maximisers(directions, cost.ball), strict=True):
            deviation = cost.radius * cost.root.times(point, first)
            span = slice(first, first + len(amounts))
            penalty = float(deviation @ amounts)
            terms[lot, term] += penalty
            found.append(
                WorstCosts(
                    charge.name, labels[lot], tuple(labels[span]), cost.mean[span] + deviation, penalty
                )
            )
    nominal, setup, unit, holding = terms.sum(axis=0).tolist()
    nominal += forced_cost(problem) + float(restrictions_of(problem).backlog_cost @ plan.backlog)
    nominal += 0.0 if problem.lost_sale_cost is None else float(problem.lost_sale_cost @ plan.lost)
    return Attack(nominal, setup, unit, holding, tuple(found)), terms


def _nominal_by_lot(plan: Plan) -> Floats:
    problem = plan.problem
    holding, netting, restrictions = problem.holding_cost.mean, netting_of(problem), restrictions_of(problem)
    of_orders = [own.cost.mean * own.amounts for own in charges(plan) if own.field != "holding_cost"]
    nominal: Floats = np.sum(of_orders, axis=0) + waiting_by_order(plan)
    if has_flows(problem) or restrictions.decides_write_offs:  # the stock is then no one lot's
        return np.asarray(nominal + holding * (plan.stock - restrictions.forced_stock))
    firsts = np.flatnonzero(plan.arrivals).tolist()
    whole = is_whole(problem, plan.orders) and not restrictions.allows_backlog
    for first, stop in zip(firsts, [*firsts[1:], len(nominal)], strict=False):
        # Summing what is still to come keeps a small stock exact after a large demand.
        to_come = np.cumsum(netting.net_demand[first + 1 : stop][::-1])[::-1]
        stock = np.append(to_come, 0) if whole else (plan.stock - restrictions.forced_stock)[first:stop]
        nominal[first - netting.lead] += holding[first:stop] @ stock
    return nominal


def _exposures(plan: Plan) -> list[list[_Exposure]]:
    """For each cost, what each of its norm balls acts on."""
    problem, count = plan.problem, len(plan.orders)
    if problem.scope == "horizon" or problem.is_certain:
        return [[_Exposure(0, 0, charge.amounts)] for charge in charges(plan)]
    shares: Floats
    surplus: Floats
    if is_whole(problem, plan.orders):
        starts = np.flatnonzero(plan.orders)
        ends, shares, surplus = lot_ends(problem, starts), np.ones(len(starts)), np.zeros(count)
    else:
        lots, shares, surplus = cheapest_split(problem, plan.orders)
        starts, ends = lots.start, lots.end
    setup: list[_Exposure] = []
    unit: list[_Exposure] = []
    holding: list[_Exposure] = []
    netting = netting_of(problem)
    for start, end, share in zip(starts.tolist(), ends.tolist(), shares, strict=True):
        supplied = share * netting.net_demand[start + netting.lead : end + 1]
        setup.append(_Exposure(start, start, np.full(len(supplied), share)))
        unit.append(_Exposure(start, start, supplied))
        holding += (
            _Exposure(start, start + netting.lead + k - 1, supplied[k:]) for k in range(1, len(supplied))
        )
    unused = plan.setups - np.bincount(starts, shares, count).astype(float)
    setup += (_Exposure(t, t, unused[[t]]) for t in np.flatnonzero(unused > 0).tolist())
    for start in np.flatnonzero(surplus).tolist():
        unit.append(_Exposure(start, start, surplus[[start]]))
        holding += (_Exposure(start, t, surplus[[start]]) for t in range(start + netting.lead, count))
    return [setup, unit, holding]
