"""Seeded problems with uncertain lead times, and with orders that follow demand."""

import math
import warnings
from typing import Any

import numpy as np

from ..base.errors import InputWarning
from ..problem.lot_sizing import COST_FIELDS, LotSizing, Scope
from ..problem.portfolio import Portfolio
from ..uncertainty.lead_time import UncertainLeadTime
from ..uncertainty.sets import UncertainCost, UncertainDemand
from .flows import flowing_problem
from .generated import awkward_problem, discounted_problem, ruled_problem
from .portfolios import small_portfolio


def reviewed_problem(seed: int, scope: Scope = "lot", most_periods: int = 8) -> LotSizing:
    """A random mix under the order-up-to policy. One in four is awkward. Lot scope has certain costs."""
    random = np.random.default_rng([seed, 34])
    base = (ruled_problem if seed % 4 else awkward_problem)(seed, scope, most_periods)
    count, size = len(base.periods), float(base.demand.mean()) or 1.0
    balls: list[dict[str, Any]] = [{"q": q} for q in (1, 2, 2, 2, 3, math.inf)] + [{"gamma": 1.5}]
    demand = UncertainDemand(
        base.demand,
        sd=size * random.choice([0.1, 0.5]) * random.uniform(0, 2, count) * (random.random(count) > 0.15),
        correlation=random.choice([0, 0, 0.7, -0.6, -1]),
        radius=random.uniform(0.5, 3),
        **balls[random.integers(len(balls))],
    )
    costs: dict[str, UncertainCost] = {field: getattr(base, field) for field in COST_FIELDS}
    arguments: dict[str, Any] = {
        field: cost if scope == "horizon" else cost.mean for field, cost in costs.items()
    }
    arguments |= {name: getattr(base, name) for name in ("lead_time", "receipts", "safety_stock")}
    opening = base.initial_stock + size * random.choice([0, 0, 3])
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        problem = LotSizing(demand, initial_stock=opening, scope=scope, policy="order_up_to", **arguments)
    return with_uncertain_leads(problem, random) if random.random() < 0.2 else problem


def reviewed_portfolio(seed: int) -> Portfolio:
    """A `small_portfolio` in which about half the items have the policy, and some uncertain lead times."""
    portfolio, random = small_portfolio(seed, has_breaks=seed % 3 == 0), np.random.default_rng([seed, 35])
    items = {name: _reacting(item, random) for name, item in portfolio.items.items()}
    return portfolio.replace(items=items)


def _reacting(item: LotSizing, random: np.random.Generator) -> LotSizing:
    if random.random() < 0.55:
        demand = UncertainDemand(item.demand, sd=15, correlation=random.choice([0, 0.7, -0.8]), radius=1.5)
        costs = {field: getattr(item, field) for field in COST_FIELDS}
        item = LotSizing(demand, scope="horizon", policy="order_up_to", **costs)
    return with_uncertain_leads(item, random) if random.random() < 0.3 else item


def unpunctual_problem(seed: int, scope: Scope = "lot", most_periods: int = 8) -> LotSizing:
    """A mix of rules, breaks or flows, in which the lead times are uncertain."""
    make = (ruled_problem, ruled_problem, discounted_problem, flowing_problem)[seed % 4]
    return with_uncertain_leads(make(seed, scope, most_periods), np.random.default_rng([seed, 33]))


def with_uncertain_leads(problem: LotSizing, random: np.random.Generator) -> LotSizing:
    def drawn() -> UncertainLeadTime:
        return UncertainLeadTime(random.choice([0.3, 1, 1.25]), random.uniform(0, 0.4), 0.5, radius=1.5)

    sources = {name: own.replace(lead_time=drawn()) for name, own in (problem.sources or {}).items()}
    changes: dict[str, Any] = {"sources": sources} if sources else {"lead_time": drawn()}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return problem.replace(initial_stock=problem.initial_stock + problem.demand[:2].sum(), **changes)
