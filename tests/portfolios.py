"""The portfolios with known answers, and the pooled cost as docs/portfolios.md writes it."""

import numpy as np

from rww_models import LotSizing, Portfolio, PriceFactor, Resource, UncertainCost
from support import costs_of, covariance

_DEMAND = {"bolt": [40, 60, 30, 70, 50, 40], "nut": [0, 50, 80, 20, 60, 30], "washer": [30, 0, 40, 50, 0, 70]}
_PRICE, _STEPS = UncertainCost(4, sd=0.3, radius=0), np.arange(1, 7)

POOLED_COST, SHARED_COST = 5121.6235, 5451.7732
POOLED = Portfolio(
    {name: LotSizing(d, setup_cost=200, unit_cost=_PRICE, holding_cost=0.5) for name, d in _DEMAND.items()},
    factors={
        "steel": PriceFactor(
            cov=0.36 * np.minimum.outer(_STEPS, _STEPS), weights={"bolt": 1, "nut": 0.5, "washer": 1}
        )
    },
    radius=2,
)
SHARED = POOLED.replace(
    resources={"machine": Resource(24, per_unit=0.1, per_setup={"bolt": 3, "nut": 2, "washer": 4})}
)


def literal_cost(plan):
    portfolio, variances = plan.portfolio, np.zeros(3)
    for name, own in plan.plans.items():
        exposures = own.setups, own.orders, own.stock
        variances += [
            v @ covariance(cost) @ v
            for cost, v in zip(costs_of(portfolio.items[name]), exposures, strict=True)
        ]
    for factor in portfolio.factors.values():
        z = sum(factor.weights.get(name, 0) * own.orders for name, own in plan.plans.items())
        variances[1] += z @ covariance(factor._risk) @ z
    nominal = sum(own.nominal_cost for own in plan.plans.values()) + plan.overtime_cost
    return nominal + portfolio.radius * np.sqrt(variances).sum()
