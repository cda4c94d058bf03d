"""Models as a user would write them: any items, and the user's own rows over `setup`, `order` and `stock`."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock, UncertainCost
from rww_models.samples.portfolios import joint_family, machine_family

from .trigeiro import add_big_m


class Shift(NamedTuple):
    """Hours are shares of the machine family's capacity."""

    first_hours: float
    second_hours: float
    cost: float  # of a second shift, for each item


class Case(NamedTuple):
    problems: Sequence[LotSizing]
    add_rows: Callable[[Any], Any]  # returns the user's own cost
    most_orders: Any = np.inf  # what the rows leave an order, for a peer's big M


def machine(
    items: int, periods: int, seed: int, scope: str | None = None, shift: Shift | None = None
) -> Case:
    """With a scope, each item has an uncertain price."""
    portfolio = machine_family(items, periods, seed)
    resource, problems = portfolio.resources["machine"], list(portfolio.items.values())
    hours, capacity = resource.per_setup, float(resource.capacity)
    if scope:
        price = UncertainCost(10, sd=1.5, correlation=0.8, radius=2)
        problems = [problem.replace(unit_cost=price, scope=scope) for problem in problems]

    def add_rows(m: Any) -> Any:
        if shift:
            m.shift = pyo.Var(m.periods, domain=pyo.Binary)

        @m.Constraint(m.periods)
        def machine(m: Any, t: int) -> Any:
            load = sum(m.item[i].order[t] + hours[i] * m.item[i].setup[t] for i in m.item)
            return load <= capacity * (shift.first_hours + shift.second_hours * m.shift[t] if shift else 1)

        return shift.cost * items * sum(m.shift.values()) if shift else 0

    return Case(problems, add_rows)


def joint(items: int, periods: int, seed: int) -> Case:
    portfolio = joint_family(items, periods, seed)
    problems, truck_cost = list(portfolio.items.values()), portfolio.joint_orders[0].cost

    def add_rows(m: Any) -> Any:
        m.truck = pyo.Var(m.periods, domain=pyo.Binary)
        m.on_truck = pyo.Constraint(
            m.item.index_set(), m.periods, rule=lambda m, i, t: m.item[i].setup[t] <= m.truck[t]
        )
        return truck_cost * sum(m.truck.values())

    return Case(problems, add_rows)


def assembly(items: int, periods: int) -> Any:
    """A tree in which each item takes one each of three parts. Their demand is open, so no DP prices them."""
    random, m = np.random.default_rng(0), pyo.ConcreteModel()
    demand = random.integers(20, 180, periods)
    problems = {
        i: LotSizing(demand * (i == 0), setup_cost=random.uniform(50, 900), holding_cost=8 / (1 + i))
        for i in range(items)
    }
    most = {i: float(demand.sum()) if i else None for i in problems}
    m.item = LotSizingBlock(list(problems), problem=problems, max_extra_demand=most)

    @m.Constraint(range(1, items), range(1, periods + 1))
    def takes(m: Any, i: int, t: int) -> Any:
        return m.item[i].extra_demand[t] == m.item[(i - 1) // 3].order[t]

    m.total = pyo.Objective(expr=sum(item.cost for item in m.item.values()))
    return m


def public(data: dict[str, Any]) -> Case:
    """Items on one capacity, perhaps with overtime. Without one, a period has a single setup."""
    items, fields = data["items"], ("setup_cost", "unit_cost", "holding_cost", "backlog_cost")
    problems = [
        LotSizing(item["demand"], **{name: item[name] for name in fields if name in item}) for item in items
    ]

    def one_setup(m: Any) -> Any:
        m.line = pyo.Constraint(m.periods, rule=lambda m, t: sum(m.item[i].setup[t] for i in m.item) <= 1)
        return 0

    def one_capacity(m: Any) -> Any:
        m.overtime = pyo.Var(m.periods, bounds=(0, None if "overtime_cost" in data else 0))

        @m.Constraint(m.periods)
        def machine(m: Any, t: int) -> Any:
            pairs = zip(m.item.values(), items, strict=True)
            load = sum(own["unit_time"] * b.order[t] + own["setup_time"] * b.setup[t] for b, own in pairs)
            return load <= data["capacity"][t - 1] + m.overtime[t]

        return data.get("overtime_cost", 0) * sum(m.overtime.values())

    if "capacity" not in data:
        return Case(problems, one_setup)
    most = [(np.array(data["capacity"]) - item["setup_time"]) / item["unit_time"] for item in items]
    return Case(problems, one_capacity, np.inf if "overtime_cost" in data else most)


def with_blocks(case: Case) -> Any:
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(range(len(case.problems)), problem=dict(enumerate(case.problems)))
    return finished(m, case)


def finished(m: Any, case: Case) -> Any:
    m.periods = pyo.RangeSet(len(case.problems[0].periods))
    m.total = pyo.Objective(expr=case.add_rows(m) + sum(item.cost for item in m.item.values()))
    return m


def big_m(case: Case) -> Any:
    m = pyo.ConcreteModel()
    m.item = pyo.Block(range(len(case.problems)))
    limits = np.broadcast_to(case.most_orders, (len(case.problems), len(case.problems[0].periods)))
    for block, problem, most in zip(m.item.values(), case.problems, limits, strict=True):
        add_big_m(block, problem, most)
    return finished(m, case)


def facility_location(case: Case) -> Any:
    """Krarup and Bilde's model. With uncertain costs its rows go into the blocks, which state the norms."""
    m = big_m(case) if case.problems[0].is_certain else with_blocks(case)
    for block, problem in zip(m.item.values(), case.problems, strict=True):
        demand, has_backlog = dict(enumerate(problem.demand.tolist(), 1)), problem.backlog_cost is not None
        pairs = {(s, t) for t in demand for s in demand if demand[t] and (s <= t or has_backlog)}
        served = block.served = pyo.Var(sorted(pairs), bounds=(0, 1))  # the share of t's demand ordered in s
        rows = block.facilities = pyo.ConstraintList()
        for s, t in served:
            rows.add(served[s, t] <= block.setup[s])
        for t in demand:
            rows.add(block.order[t] == sum(demand[e] * served[t, e] for e in demand if (t, e) in pairs))
            if demand[t]:
                rows.add(sum(served[s, t] for s in demand if (s, t) in pairs) == 1)
            if has_backlog:
                early = ((s, e) for s, e in pairs if s <= t < e)
                rows.add(block.stock[t] == sum(demand[e] * served[s, e] for s, e in early))
    return m
