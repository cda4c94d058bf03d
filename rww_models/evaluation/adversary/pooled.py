"""The worst case of what a portfolio's items share, from the user's own arguments."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from ...base.frozen import Floats
from ...plan.portfolio import PortfolioPlan
from ...problem.joint_order import JointOrder
from ...problem.lot_sizing import COST_FIELDS
from ...problem.portfolio import Rate, limits_of, risk_of
from ...uncertainty.norms import Ball
from ...uncertainty.sets import root_of
from .balls import maximisers
from .exposures import charges


def worst_pooled_costs(plan: PortfolioPlan) -> Iterator[tuple[str, Hashable, Floats, float]]:
    """For each cost and item: the cost's worst values on the pooled ball, and what they add."""
    portfolio, radius = plan.portfolio, plan.portfolio.radius
    every = [(item, charge) for item, own in plan.plans.items() for charge in charges(own)] if radius else []
    for field in COST_FIELDS:
        paid = [(item, charge) for item, charge in every if charge.field == field]
        risks: list[tuple[Any, dict[int, float]]] = [
            (charge.cost.root, {at: 1.0}) for at, (_, charge) in enumerate(paid) if charge.cost.root
        ]
        for factor in portfolio.factors.values() if field == "unit_cost" and radius else ():
            weights = {
                at: _rate(factor.weights, item, charge.source)
                for at, (item, charge) in enumerate(paid)
                if charge.source is not None or not portfolio.items[item].sources
            }
            risks.append((root_of(risk_of(factor, portfolio.periods)), weights))
        if not risks:
            continue
        gains = [
            root.times(sum(w * paid[at][1].amounts for at, w in weights.items())) for root, weights in risks
        ]
        (point,) = maximisers([np.concatenate(gains)], Ball(2))
        deviations = np.zeros((len(paid), len(portfolio.periods)))
        for (root, weights), shock in zip(risks, np.split(point, len(risks)), strict=True):
            move = radius * root.times(shock)
            for at, weight in weights.items():
                deviations[at] += weight * move
        for (item, charge), deviation in zip(paid, deviations, strict=True):
            yield charge.name, item, charge.cost.mean + deviation, float(deviation @ charge.amounts)


def placings(plan: PortfolioPlan) -> Iterator[tuple[Hashable, Hashable, Any]]:
    """Each item and source, with what has its `orders` and `setups`. An item without sources has None."""
    for item, own in plan.plans.items():
        yield from ((item, *source) for source in own.sources.items()) if own.sources else [(item, None, own)]


def members_of(joint: JointOrder, plan: PortfolioPlan) -> list[tuple[Hashable, Hashable, Any]]:
    named = set(joint.items)
    return [
        (item, source, own)
        for item, source, own in placings(plan)
        if not named.isdisjoint((item, (item, source)))
    ]


def loads_of(plan: PortfolioPlan) -> dict[Hashable, Floats]:
    loads = {}
    for name, resource in plan.portfolio.resources.items():
        terms = [_rate(resource.per_stock, item, None) * own.stock for item, own in plan.plans.items()]
        for item, source, own in placings(plan):
            terms.append(_rate(resource.per_setup, item, source) * own.setups.astype(float))
            terms.append(_rate(resource.per_unit, item, source) * own.orders)
        loads[name] = np.sum(terms, axis=0)
    return loads


def overtime_paid(plan: PortfolioPlan) -> float:
    paid = 0.0
    for name, load in loads_of(plan).items():
        if (resource := plan.portfolio.resources[name]).overtime_cost is not None:
            capacity, cost = limits_of(resource, plan.portfolio.periods)
            paid += float(cost @ np.maximum(load - capacity, 0))
    return paid


def joint_orders_paid(plan: PortfolioPlan) -> float:
    paid = 0.0
    for joint in plan.portfolio.joint_orders.values():
        costs = np.broadcast_to(np.asarray(joint.cost, float), len(plan.portfolio.periods))
        setups = [own.setups for _, _, own in members_of(joint, plan)]
        paid += sum(cost for t, cost in enumerate(costs) if any(own[t] for own in setups))
    return paid


def _rate(rate: Rate, item: Hashable, source: Hashable) -> float:
    return rate.get((item, source), rate.get(item, 0.0)) if isinstance(rate, Mapping) else rate
