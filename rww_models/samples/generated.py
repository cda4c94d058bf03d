"""Seeded problems for benchmarks, studies and the conformance suite."""

import math
import warnings
from typing import Any

import numpy as np

from ..base.errors import InputWarning
from ..base.frozen import Floats
from ..problem.lot_sizing import COST_FIELDS, LotSizing, Scope, uncertain_parts
from ..uncertainty.sets import UncertainCost, UncertainDemand, has_spread

# The coefficient of variation of every cost, and its correlation between neighbouring periods.
FAMILIES = {"usual": (0.15, 0.8), "volatile": (0.3, 0.3), "independent": (0.15, 0.0), "certain": (0.0, 0.0)}

TWO_BREAKS = ((500.0, 0.07), (1000.0, 0.15))

_MEAN_RANGES = ((704, 1056), (9, 11), (0.8, 1.2))
_NORMS_AND_RADII = {"lot": ((3, 2), (2, 1.1), (5, 1.2)), "horizon": ((2, 2),) * 3}
_AWKWARD_NORMS = (1, 1.0001, 1.5, 2, 2, 3, 5, 2500, math.inf)


def family_problem(family: str, periods: int, seed: int, scope: Scope = "lot") -> LotSizing:
    """One of FAMILIES, with the paper's norms and radii in lot scope and 2 in horizon scope; or "walk".

    The "breaks" family is the certain one with two price breaks, and demand of three decimals.
    """
    if family == "walk":
        return _walk_problem(periods, seed, scope)
    if family == "breaks":
        decimals = np.random.default_rng([seed, 3]).uniform(20, 199, periods).round(3)
        return family_problem("certain", periods, seed, scope).replace(demand=decimals, discounts=TWO_BREAKS)
    return spread_problem(*FAMILIES[family], periods, seed, scope)


def spread_problem(variation: float, correlation: float, periods: int, seed: int, scope: Scope) -> LotSizing:
    random = np.random.default_rng(seed)
    demand = random.integers(20, 200, periods)
    costs: dict[str, Any] = {}
    for field, limits, (q, radius) in zip(COST_FIELDS, _MEAN_RANGES, _NORMS_AND_RADII[scope], strict=True):
        mean = costs[field] = random.uniform(*limits, periods)
        if variation:
            costs[field] = UncertainCost(
                mean, sd=variation * mean, correlation=correlation, q=q, radius=radius
            )
    return LotSizing(demand, scope=scope, **costs)


def reshaped(problem: LotSizing, **ball: Any) -> LotSizing:
    """With this q or gamma for all three costs."""
    return problem.replace(**{field: getattr(problem, field).replace(**ball) for field in COST_FIELDS})


def _walk_problem(periods: int, seed: int, scope: Scope) -> LotSizing:
    """What a price history gives: weekly steps of a random walk with a volatility of 30% a year."""
    weeks = np.arange(1, periods + 1)
    price = UncertainCost(10, cov=100 * np.expm1(0.3**2 * np.minimum.outer(weeks, weeks) / 52), radius=1.645)
    demand = np.random.default_rng(seed).integers(20, 200, periods)
    return LotSizing(demand, setup_cost=150, unit_cost=price, holding_cost=0.1, scope=scope)


def awkward_problem(seed: int, scope: Scope = "lot", most_periods: int = 24) -> LotSizing:
    """Mixes sizes, norms, scales, ties, idle periods, opening stock and singular covariances."""
    random = np.random.default_rng(seed)

    def chance(probability: float) -> bool:
        return bool(random.random() < probability)

    count = int(random.integers(1, most_periods + 1))
    money = 10.0 ** random.integers(-9, 14) if chance(0.5) else 1.0
    quantity = 10.0 ** random.integers(-6, 9) if chance(0.3) else 1.0
    round_numbers = chance(0.2)

    def draw(step: float, low: int, high: int) -> Floats:
        return step * (
            random.integers(low, high, count) if round_numbers else random.uniform(low, high, count)
        )

    demand = draw(50, 1, 4) * (random.random(count) > random.choice([0, 0.3])) * quantity
    if chance(0.15):
        demand *= 10.0 ** random.integers(-3, 4, count)
    means = [draw(100, 0, 5) * money, draw(1, -1, 3) * money / quantity, draw(1, 0, 3) * money / quantity]
    spreads = [30 * money, 0.5 * money / quantity, 0.3 * money / quantity]
    means[1] += random.choice([0, 10, 1e6]) * money / quantity

    costs: dict[str, Any] = dict(zip(COST_FIELDS, means, strict=True))
    for field, mean, spread in zip(COST_FIELDS, means, spreads, strict=True):
        if chance(0.3 if round_numbers else 0.8):
            shape: dict[str, Any] = {"q": random.choice(_AWKWARD_NORMS), "radius": random.uniform(0, 3)}
            if chance(0.5):
                factors = spread * random.normal(size=(count, random.integers(1, count + 1)))
                shape["cov"] = factors @ factors.T / factors.shape[1]
            else:
                shape["sd"] = spread * random.uniform(0, 2, count)
                shape["correlation"] = random.choice([0, -0.9, 0.5, 1])
            costs[field] = UncertainCost(mean, **shape)
    opening = demand.sum() * random.uniform(0, 0.6) if chance(0.25) else 0
    return LotSizing(demand, initial_stock=opening, scope=scope, **costs)


def ruled_problem(seed: int, scope: Scope = "lot", most_periods: int = 8) -> LotSizing:
    """A random mix of ordering rules, with fractional demand at times. About one in five has no plan."""
    random = np.random.default_rng([seed, 12])

    def chance(probability: float) -> bool:
        return bool(random.random() < probability)

    count, is_whole = int(random.integers(2, most_periods + 1)), chance(0.6)

    def quantities(low: int, high: int) -> Floats:
        drawn = random.uniform(low, high, count if chance(0.5) else 1) * np.ones(count)
        return drawn.round() if is_whole else drawn

    def uncertain(kind: Any, mean: Floats, sd: float) -> Any:
        shape = {"q": random.choice([1, 2, 2, 2, 3, math.inf]), "radius": random.uniform(0.2, 2)}
        return kind(
            mean, sd=sd * random.uniform(0, 2, count), correlation=random.choice([0, -0.8, 0.6]), **shape
        )

    demand = random.uniform(10, 100, count) * (random.random(count) > 0.15)
    arguments: dict[str, Any] = {"demand": demand.round() if is_whole else demand}
    lead = int(random.integers(1, 3)) if chance(0.4) else 0
    arguments |= {
        "lead_time": lead,
        "initial_stock": round(demand[:lead].sum() + random.uniform(-5, 60)) * chance(0.3 + lead),
    }
    arguments["initial_stock"] = max(arguments["initial_stock"], 0)
    is_certain = chance(0.45)
    for field, (low, high), sd in zip(
        COST_FIELDS, ((0, 150), (-1 if chance(0.2) else 3, 6), (0, 2)), (40, 1, 0.3), strict=True
    ):
        mean = random.uniform(low, high, count)
        arguments[field] = mean if is_certain or chance(0.3) else uncertain(UncertainCost, mean, sd)
    drawn = {
        "receipts": quantities(0, 120) * (random.random(count) < 0.3),
        "min_order": quantities(20, 100),
        "max_order": quantities(130, 220) * (random.random(count) > 0.15),
        "order_multiple": random.choice([1, 7, 12, 30, 2.5]),
        "max_stock": quantities(60, 250),
    }
    arguments |= {name: rule for name, rule in drawn.items() if chance(0.35)}
    if (is_certain or scope == "horizon") and chance(0.35):
        arguments["backlog_cost"] = random.uniform(0.2, 4, count) + 5 * isinstance(
            arguments["holding_cost"], UncertainCost
        )
    else:
        arguments["safety_stock"] = quantities(0, 50) if chance(0.35) else None
        if chance(0.25):
            arguments["demand"] = uncertain(UncertainDemand, arguments["demand"], 6)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return LotSizing(scope=scope, **arguments)


def fading_problem(seed: int, correlation: float = 0.03, **ball: Any) -> LotSizing:
    """The volatile family in horizon scope, with correlations that fade to a solver's tolerances."""
    problem = family_problem("volatile", 12, seed, "horizon")
    means = {field: getattr(problem, field).mean for field in COST_FIELDS}
    shape = {"correlation": correlation, "radius": 2} | (ball or {"q": 3})
    return problem.replace(
        **{field: UncertainCost(mean, sd=0.3 * mean, **shape) for field, mean in means.items()}
    )


def budgeted_problem(seed: int, scope: Scope = "lot", most_periods: int = 8) -> LotSizing:
    """An awkward problem, or one with rules, in which most sets are Bertsimas and Sim's."""
    random = np.random.default_rng([seed, 21])
    problem = (ruled_problem if seed % 2 else awkward_problem)(seed, scope, most_periods)
    count = len(problem.periods)
    changes = {
        field: part.replace(
            gamma=random.choice([0, 0.4, 1, 2, random.uniform(1, count), count / 2, 2 * count])
        )
        for field, part in uncertain_parts(problem).items()
        if has_spread(part) and random.random() < 0.8
    }
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return problem.replace(**changes)


def discounted_problem(seed: int, scope: Scope = "lot", most_periods: int = 8) -> LotSizing:
    """A `ruled_problem` with up to three price breaks. In lot scope its costs are certain."""
    problem, random = ruled_problem(seed, scope, most_periods), np.random.default_rng([seed, 19])
    count = int(random.integers(1, 4))
    quantities = random.uniform(30, 110, count).cumsum().round(random.choice([-1, 0, 4]))
    discounts = zip(quantities.tolist(), random.uniform(0.02, 0.15, count).cumsum().tolist(), strict=True)
    costs = {field: getattr(problem, field) for field in COST_FIELDS}
    costs["unit_cost"] = problem.unit_cost.replace(mean=np.abs(problem.unit_cost.mean))
    if scope == "lot":
        costs = {field: cost.mean for field, cost in costs.items()}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return problem.replace(discounts=discounts, **costs)
