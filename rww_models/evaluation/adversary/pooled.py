"""The worst case of what a portfolio's items share, from the user's own arguments."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from ...base.frozen import Floats
from ...plan.portfolio import PortfolioPlan
from ...problem.lot_sizing import COST_FIELDS, costs_of
from ...problem.portfolio import RATES, Rate, limits_of, risk_of
from ...uncertainty.norms import Ball
from ...uncertainty.sets import root_of
from .balls import maximisers
from .exposures import exposed_amounts


def worst_pooled_costs(plan: PortfolioPlan) -> Iterator[tuple[str, Hashable, Floats, float]]:
    """For each cost and item: the cost's worst values on the pooled ball, and what they add."""
    portfolio, radius = plan.portfolio, plan.portfolio.radius
    for kind, field in enumerate(COST_FIELDS if radius else ()):
        costs = {name: costs_of(item)[kind] for name, item in portfolio.items.items()}
        held = {name: exposed_amounts(own)[kind] for name, own in plan.plans.items()}
        sources: list[tuple[Any, dict[Hashable, float]]] = [
            (cost.root, {name: 1.0}) for name, cost in costs.items() if cost.root
        ]
        for factor in portfolio.factors.values() if field == "unit_cost" else ():
            weights = {name: _rate(factor.weights, name) for name in held}
            sources.append((root_of(risk_of(factor, portfolio.periods)), weights))
        if not sources:
            continue
        gains = [root.times(sum(w * held[name] for name, w in weights.items())) for root, weights in sources]
        (point,) = maximisers([np.concatenate(gains)], Ball(2))
        deviations = {name: np.zeros(len(portfolio.periods)) for name in held}
        for (root, weights), shock in zip(sources, np.split(point, len(sources)), strict=True):
            move = radius * root.times(shock)
            for name, weight in weights.items():
                deviations[name] += weight * move
        for name, deviation in deviations.items():
            yield field, name, costs[name].mean + deviation, float(deviation @ held[name])


def loads_of(plan: PortfolioPlan) -> dict[Hashable, Floats]:
    return {
        name: np.sum(
            [
                _rate(getattr(resource, rate), item) * held
                for item, own in plan.plans.items()
                for rate, held in zip(RATES, (own.setups.astype(float), own.orders, own.stock), strict=True)
            ],
            axis=0,
        )
        for name, resource in plan.portfolio.resources.items()
    }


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
        paid += sum(cost for t, cost in enumerate(costs) if any(plan.plans[i].setups[t] for i in joint.items))
    return paid


def _rate(rate: Rate, item: Hashable) -> float:
    return rate.get(item, 0.0) if isinstance(rate, Mapping) else rate
