"""Seeded problems with sources, lost sales and shelf life."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import InputWarning
from ..problem.joint_order import JointOrder
from ..problem.lot_sizing import COST_FIELDS, LotSizing, Scope
from ..problem.portfolio import Portfolio, Resource
from ..problem.source import SOURCE_FIELDS, Source
from ..uncertainty.sets import UncertainCost
from .generated import discounted_problem, ruled_problem
from .portfolios import coordinated_portfolio, machine_family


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


def flowing_portfolio(seed: int) -> Portfolio:
    """A `coordinated_portfolio` whose items have the three, and whose rates and joint orders name sources."""
    random, given = np.random.default_rng([seed, 32]), coordinated_portfolio(seed)
    items = {}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        for name, item in given.items.items():
            item = item.replace(scope="horizon")
            if random.random() < 0.3:
                item = item.replace(demand=item.demand, lost_sale_cost=random.uniform(2, 20))
            if random.random() < 0.2:
                item = item.replace(shelf_life=int(random.integers(2, 5)))
            items[name] = _with_sources(item, random, q=given.radius and 2) if random.random() < 0.5 else item

        def of_a_source(name: Any) -> Any:
            return (name, "b") if items[name].sources and random.random() < 0.6 else name

        def by_source(rate: Any) -> Any:
            rates = rate if isinstance(rate, dict) else dict.fromkeys(items, rate)
            return rates | {of_a_source(name): own * random.uniform(0, 1.2) for name, own in rates.items()}

        return given.replace(
            items=items,
            resources={
                name: replace(own, per_unit=by_source(own.per_unit), per_setup=by_source(own.per_setup))
                for name, own in given.resources.items()
            },
            factors={
                name: replace(own, weights=by_source(own.weights)) for name, own in given.factors.items()
            },
            joint_orders={
                name: JointOrder(own.cost, map(of_a_source, own.items), own.min_value)
                for name, own in given.joint_orders.items()
            },
        )


def sales_family(items: int, periods: int, seed: int) -> Portfolio:
    """The machine family with three quarters of its capacity, and sales that may be lost."""
    plain, random = machine_family(items, periods, seed), np.random.default_rng([seed, 33])
    costs, machine = random.integers(8, 25, items), plain.resources["machine"]
    return Portfolio(
        {i: item.replace(lost_sale_cost=costs[i]) for i, item in plain.items.items()},
        resources={"machine": replace(machine, capacity=np.multiply(0.75, machine.capacity))},
    )


def lines_family(items: int, periods: int, seed: int) -> Portfolio:
    """The machine family's items and setup times on four lines, of which each item can use two or three."""
    plain, random = machine_family(items, periods, seed), np.random.default_rng([seed, 34])
    machine: Any = plain.resources["machine"]
    problems, per_unit = {}, {}
    for i, item in plain.items.items():
        sources = {}
        for line in random.choice(4, 2 + i % 2, replace=False).tolist():
            factor, price, per_unit[i, line] = random.uniform([0.8, 0, 0.8], [1.3, 2, 1.2]).tolist()
            sources[line] = Source(setup_cost=factor * item.setup_cost.mean, unit_cost=price)
        problems[i] = item.replace(setup_cost=None, sources=sources)
    lines = {}
    for line in range(4):
        own = {key: rate for key, rate in per_unit.items() if key[1] == line}
        hours = {key: machine.per_setup[key[0]] for key in own}
        lines[line] = Resource(0.275 * machine.capacity, per_unit=own, per_setup=hours)
    return Portfolio(problems, resources=lines)


def _with_sources(problem: LotSizing, random: np.random.Generator, q: float | None = None) -> LotSizing:
    """The item's own terms become those of the first. By default the sets are drawn too."""
    count, is_certain = len(problem.periods), problem.is_certain

    def chance(probability: float) -> bool:
        return bool(random.random() < probability)

    def cost(low: float, high: float, sd: float) -> Any:
        mean = random.uniform(low, high, count)
        if is_certain or chance(0.5):
            return mean
        ball: dict[str, Any] = {"gamma": 1.5} if chance(0.2) else {"q": random.choice([1, 2, 2, math.inf])}
        ball = {"q": q} if q else ball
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
