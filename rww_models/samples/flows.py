"""Seeded problems with sources, lost sales and shelf life."""

import math
import warnings
from typing import Any

import numpy as np

from ..base.errors import InputWarning
from ..problem.lot_sizing import COST_FIELDS, LotSizing, Scope
from ..problem.source import SOURCE_FIELDS, Source
from ..uncertainty.sets import UncertainCost
from .generated import discounted_problem, ruled_problem


def flowing_problem(seed: int, scope: Scope = "lot", most_periods: int = 8) -> LotSizing:
    """A random mix of the three with the other rules. In lot scope only a shelf life has uncertain costs."""
    random = np.random.default_rng([seed, 31])
    problem = (discounted_problem if random.random() < 0.25 else ruled_problem)(seed, scope, most_periods)
    has_sources, loses_sales, expires = random.random(3) < (0.65, 0.4, 0.4)
    count = len(problem.periods)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        if scope == "lot" and (has_sources or loses_sales):
            problem = problem.replace(**{field: getattr(problem, field).mean for field in COST_FIELDS})
        if loses_sales:
            problem = problem.replace(demand=problem.demand, lost_sale_cost=random.uniform(2, 12, count))
        if expires or not (has_sources or loses_sales):
            opening = problem.initial_stock + round(random.uniform(0, 250)) * (random.random() < 0.3)
            problem = problem.replace(shelf_life=int(random.integers(2, 6)), initial_stock=opening)
        return _with_sources(problem, random) if has_sources else problem


def _with_sources(problem: LotSizing, random: np.random.Generator) -> LotSizing:
    """The item's own terms become those of the first."""
    count, is_certain = len(problem.periods), problem.is_certain

    def chance(probability: float) -> bool:
        return bool(random.random() < probability)

    def cost(low: float, high: float, sd: float) -> Any:
        mean = random.uniform(low, high, count)
        if is_certain or chance(0.5):
            return mean
        ball: dict[str, Any] = {"gamma": 1.5} if chance(0.2) else {"q": random.choice([1, 2, 2, math.inf])}
        spread = {"sd": sd * random.uniform(0, 2, count), "correlation": random.choice([0, -0.8, 0.6])}
        return UncertainCost(mean, radius=random.uniform(0.2, 2), **spread, **ball)

    def further() -> Source:
        drawn = {
            "lead_time": int(random.integers(1, 4)),
            "min_order": round(random.uniform(20, 120)),
            "max_order": round(random.uniform(150, 220)) if chance(0.5) else random.uniform(150, 220, count),
            "order_multiple": random.choice([5, 12, 30]),
            "discounts": {round(random.uniform(60, 200)): random.uniform(0.05, 0.2)},
        }
        rules = {name: rule for name, rule in drawn.items() if chance(0.25)}
        if chance(0.6):
            rules["order_multiple"] = problem.order_multiple
        if "min_order" not in rules and chance(0.2):
            rules["max_order"] = round(random.uniform(30, 60))
        return Source(setup_cost=cost(0, 150, 40), unit_cost=cost(2, 7, 1), **rules)

    first = Source(**{field: getattr(problem, field) for field in SOURCE_FIELDS})
    sources = dict(zip("abc", (first, *(further() for _ in range(random.integers(1, 3)))), strict=False))
    without_terms = dict.fromkeys(SOURCE_FIELDS) | {
        "lead_time": 0,
        "unit_cost": cost(-1, 3, 1) if chance(0.4) else 0,
    }
    return problem.replace(sources=sources, **without_terms)
