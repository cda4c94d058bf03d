"""Seeded portfolios for benchmarks and tests."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import InputWarning
from ..problem.joint_order import JointOrder
from ..problem.kinds import starts_short
from ..problem.lot_sizing import COST_FIELDS, LotSizing
from ..problem.portfolio import Portfolio, PriceFactor, Resource
from ..uncertainty.sets import UncertainCost
from .generated import discounted_problem, ruled_problem


def machine_family(items: int, periods: int, seed: int) -> Portfolio:
    """One machine, whose capacity is the mean load of ordering lot for lot, over 1.1."""
    random = np.random.default_rng(seed)
    demand = random.integers(0, 181, (items, periods))
    demand[:, :4] *= random.random((items, min(periods, 4))) >= 0.25
    setup, holding, hours = (
        random.integers(low, high + 1, items) for low, high in ((200, 1000), (1, 5), (10, 50))
    )
    capacity = (demand + hours[:, np.newaxis] * (demand > 0)).sum() / periods / 1.1
    problems = {i: LotSizing(demand[i], setup_cost=setup[i], holding_cost=holding[i]) for i in range(items)}
    machine = Resource(capacity, per_unit=1, per_setup=dict(enumerate(hours.tolist())))
    return Portfolio(problems, resources={"machine": machine})


def joint_family(items: int, periods: int, seed: int, suppliers: int = 1) -> Portfolio:
    """The machine family's items at a fifth of their costs. A joint order costs 40 for each of its items."""
    problems = {
        i: item.replace(setup_cost=item.setup_cost.mean / 5, holding_cost=item.holding_cost.mean / 5)
        for i, item in machine_family(items, periods, seed).items.items()
    }
    groups = np.array_split(np.arange(items), suppliers)
    joint_orders = {k: JointOrder(40 * len(group), group.tolist()) for k, group in enumerate(groups)}
    return Portfolio(problems, joint_orders=joint_orders)


def assembly_family(items: int, levels: int, periods: int, seed: int) -> Portfolio:
    """One product, and a tree of parts that widens evenly. Each adds to the holding cost of its parent.

    An item's setup cost is that at which, by itself, it would order every 2 to 6 periods.
    """
    random = np.random.default_rng([seed, 22])
    widths = np.geomspace(1, items ** (1 - 1 / levels) * 2, levels)
    ends = 1 + np.round(np.append(0, widths[1:].cumsum()) / widths[1:].sum() * (items - 1)).astype(int)
    components: dict[int, dict[int, float]] = {}
    usage, added = np.ones(items), random.uniform(0.2, 1, items)
    for before, first, stop in zip([0, *ends], ends, ends[1:], strict=False):
        for item in range(first, stop):
            parent, quantity = int(random.integers(before, first)), int(random.integers(1, 4))
            components.setdefault(parent, {})[item], usage[item] = quantity, quantity * usage[parent]
    added /= usage
    holding = added.copy()
    for parent in sorted(components, reverse=True):
        holding[parent] += sum(quantity * holding[item] for item, quantity in components[parent].items())
    demand = random.integers(20, 200, periods)
    setup = added * usage * demand.mean() * random.uniform(2, 6, items) ** 2 / 2
    problems = {
        i: LotSizing(demand * (i == 0), setup_cost=setup[i], holding_cost=holding[i]) for i in range(items)
    }
    return Portfolio(problems, components=components)


def pooled_family(items: int, periods: int, factors: int, seed: int, *, machine: bool = False) -> Portfolio:
    """The machine family with prices, each of which follows one or two walks, and has noise of its own."""
    plain, random = machine_family(items, periods, seed), np.random.default_rng([seed, 1])
    prices, steps = random.uniform(20, 60, items), np.arange(1, periods + 1)
    problems = {
        i: item.replace(unit_cost=UncertainCost(prices[i], sd=0.05 * prices[i], correlation=0.5, radius=2))
        for i, item in plain.items.items()
    }
    weights = np.zeros((factors, items))
    for share in (1, 0.5):
        weights[random.integers(factors, size=items), np.arange(items)] += (
            share * prices * random.uniform(0.3, 0.7, items)
        )
    walk = 0.3**2 * np.minimum.outer(steps, steps) / periods  # 30% over the horizon
    common = {
        f: PriceFactor(cov=walk, weights={i: w for i, w in enumerate(row.tolist()) if w})
        for f, row in enumerate(weights)
    }
    return Portfolio(problems, resources=plain.resources if machine else None, factors=common, radius=2)


def small_portfolio(seed: int, *, has_breaks: bool = False) -> Portfolio:
    """A random mix of pooling, resources, overtime, scopes and ordering rules. Some have no plan."""
    generate = discounted_problem if has_breaks else ruled_problem
    random = np.random.default_rng([seed, 14])

    def chance(probability: float) -> bool:
        return bool(random.random() < probability)

    count, is_pooled, has_rules = int(random.integers(2, 6)), chance(0.5), chance(0.5)
    items: dict[str, LotSizing] = {}
    for name in "abcd"[: random.integers(1, 5)]:
        scope: Any = "horizon" if is_pooled or chance(0.4) else "lot"
        while len((item := generate(int(random.integers(10**9)), scope, count)).periods) != count:
            continue
        costs = {field: getattr(item, field).replace(q=2 if is_pooled else None) for field in COST_FIELDS}
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            is_ruled = (has_rules or has_breaks) and chance(0.7) and not starts_short(item)
            items[name] = item.replace(**costs) if is_ruled else LotSizing(item.demand, scope=scope, **costs)

    def by_item(low: float, high: float) -> dict[str, float]:
        return {name: random.uniform(low, high) for name in items if chance(0.85)}

    demand, resources = 55.0 * len(items), {}
    for name, rates, capacity in (
        (
            "machine",
            {"per_unit": by_item(0.5, 1.5), "per_setup": by_item(0, 30)},
            random.uniform(1.1, 2.4, count) * demand,
        ),
        ("store", {"per_stock": by_item(0.5, 1.5)}, random.uniform(0.2, 1.2) * demand),
    ):
        if chance(0.7 if name == "machine" else 0.3):
            overtime = random.uniform(0.2, 4) if chance(0.4) else None
            resources[name] = Resource(capacity * (0.7 if overtime else 1), overtime_cost=overtime, **rates)
    factors = {
        f"factor {f}": PriceFactor(
            sd=random.uniform(0, 1.5, count),
            correlation=random.choice([0, -0.7, 0.8, 1]),
            weights=by_item(-0.5, 1.5),
        )
        for f in range(random.integers(0, 3) if is_pooled else 0)
    }
    return Portfolio(
        items, resources=resources, factors=factors, radius=random.uniform(0.3, 2) if is_pooled else None
    )


def coordinated_portfolio(seed: int) -> Portfolio:
    """A `small_portfolio` with joint orders, components or both."""
    random = np.random.default_rng([seed, 22])
    plain = small_portfolio(seed, has_breaks=random.random() < 0.15)
    items, names, kind = dict(plain.items), list(plain.items), random.random()
    components: dict[str, dict[str, float]] = {}
    joint_orders = {}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        if len(plain.periods) > 2 and random.random() < 0.3:
            items = {name: _without_stock(item, random) for name, item in items.items()}
        for at, name in enumerate(names if kind < 0.7 else ()):
            for parent in (parent for parent in names[:at] if random.random() < 0.6):
                components.setdefault(parent, {})[name] = random.choice([0.3, 0.5, 1, 2])
                items[name] = _as_a_component(items[name], random)
        for number in range(random.integers(1, 3) if kind > 0.45 else 0):
            members = [name for name in names if random.random() < 0.7] or names
            prices = [items[name].unit_cost.mean.max() for name in members]
            least = random.uniform(20, 200) * max(*prices, 0) * (random.random() < 0.4)
            joint_orders[number] = JointOrder(random.uniform(0, 200, len(plain.periods)), members, least)
        resources = {
            name: replace(own, capacity=np.multiply(own.capacity, 1 + 0.5 * len(components)))
            for name, own in plain.resources.items()
        }
        return plain.replace(
            items=items, resources=resources, joint_orders=joint_orders, components=components
        )


def _without_stock(item: LotSizing, random: np.random.Generator) -> LotSizing:
    """Its demand begins late enough for a lead time or two."""
    demand, costs = (
        item.demand * (np.arange(len(item.demand)) >= 2),
        {n: getattr(item, n) for n in COST_FIELDS},
    )
    return LotSizing(demand, scope=item.scope, lead_time=int(random.random() < 0.4), **costs)


def _as_a_component(item: LotSizing, random: np.random.Generator) -> LotSizing:
    changes: dict[str, Any] = {"scope": "horizon"}
    if random.random() < 0.5 and item.uncertain_demand is None:
        changes["demand"] = 0 * item.demand
    if random.random() < 0.8 and item.backlog_cost is None:
        changes["holding_cost"] = item.holding_cost.mean
    if item.lead_time and item.initial_stock:
        changes["initial_stock"] = item.initial_stock + 150 * item.lead_time
    return item.replace(**changes)
