"""The multi-item problems of Trigeiro, Thomas and McClain (1989), with blocks and by hand."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock, Portfolio, Resource, UncertainCost

FOLDER = Path(__file__).parents[2] / "shared" / "data" / "trigeiro"
NAMES = ("G30", "G30b", "F1", "G62", "G69")


def read(name: str) -> dict[str, Any]:
    return json.loads((FOLDER / f"{name}.json").read_text())


def problems(data: dict[str, Any], *, uncertain: bool = False) -> list[LotSizing]:
    """Uncertainty is that of the usual family, with the paper's norms and radii."""

    def cost(mean: float, q: float, radius: float) -> Any:
        return UncertainCost(mean, sd=0.15 * mean, correlation=0.8, q=q, radius=radius) if uncertain else mean

    return [
        LotSizing(
            item["demand"],
            setup_cost=cost(item["setup_cost"], 3, 2),
            unit_cost=item["unit_cost"],
            holding_cost=cost(item["holding_cost"], 5, 1.2),
        )
        for item in data["items"]
    ]


def portfolio(data: dict[str, Any]) -> Portfolio:
    unit, setup = (
        {k: item[time] for k, item in enumerate(data["items"])} for time in ("unit_time", "setup_time")
    )
    machine = Resource(data["capacity"], per_unit=unit, per_setup=setup)
    return Portfolio(dict(enumerate(problems(data))), resources={"machine": machine})


def with_blocks(data: dict[str, Any], *, uncertain: bool = False) -> Any:
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(
        range(len(data["items"])), problem=dict(enumerate(problems(data, uncertain=uncertain)))
    )
    return _finished(m, data)


def by_hand(data: dict[str, Any]) -> Any:
    m = pyo.ConcreteModel()
    m.item = pyo.Block(range(len(data["items"])))
    for block, item, problem in zip(m.item.values(), data["items"], problems(data), strict=True):
        add_big_m(block, problem, (np.array(data["capacity"]) - item["setup_time"]) / item["unit_time"])
    return _finished(m, data)


def add_big_m(block: Any, problem: LotSizing, most: Any = np.inf) -> None:
    """The textbook model, with M the least of the remaining demand and what capacity allows."""
    d, has_backlog = problem.demand.tolist(), problem.backlog_cost is not None
    to_come = np.full(len(d), sum(d)) if has_backlog else np.cumsum(problem.demand[::-1])[::-1]
    big_m = np.minimum(to_come, most).tolist()
    a, c, h = (cost.mean.tolist() for cost in (problem.setup_cost, problem.unit_cost, problem.holding_cost))
    periods = pyo.RangeSet(len(d))
    x = block.order = pyo.Var(periods, domain=pyo.NonNegativeReals)
    s = block.stock = pyo.Var(periods, domain=pyo.NonNegativeReals)
    y = block.setup = pyo.Var(periods, domain=pyo.Binary)
    block.backlog = pyo.Var(range(1, len(d)) if has_backlog else [], domain=pyo.NonNegativeReals)
    late = dict(block.backlog.items())
    level = {0: 0} | {t: s[t] - late.get(t, 0) for t in periods}
    block.balance = pyo.Constraint(periods, rule=lambda _, t: level[t - 1] + x[t] == d[t - 1] + level[t])
    block.link = pyo.Constraint(periods, rule=lambda _, t: x[t] <= big_m[t - 1] * y[t])
    block.cost = pyo.Expression(
        expr=sum(a[t - 1] * y[t] + c[t - 1] * x[t] + h[t - 1] * s[t] for t in periods)
        + sum(float(np.broadcast_to(problem.backlog_cost, len(d))[t - 1]) * late[t] for t in late)
    )


def _finished(m: Any, data: dict[str, Any]) -> Any:
    m.capacity = pyo.ConstraintList()
    for t, capacity in enumerate(data["capacity"], 1):
        pairs = zip(m.item.values(), data["items"], strict=True)
        m.capacity.add(
            sum(i["unit_time"] * b.order[t] + i["setup_time"] * b.setup[t] for b, i in pairs) <= capacity
        )
    m.total = pyo.Objective(expr=sum(block.cost for block in m.item.values()))
    return m
