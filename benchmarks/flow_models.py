"""Items with sources and lost sales on shared resources: with blocks, and two ways by hand."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock, Portfolio


def with_blocks(portfolio: Portfolio) -> Any:
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(list(portfolio.items), problem=portfolio.items)
    m.rows = pyo.ConstraintList()
    flows = {}
    for i, item in portfolio.items.items():
        flows |= (
            {(i, name): m.item[i].source[name] for name in item.sources} if item.sources else {i: m.item[i]}
        )
    return _on_resources(m, portfolio, flows, sum(item.cost for item in m.item.values()))


def big_m(portfolio: Portfolio) -> Any:
    return _by_hand(portfolio, _with_balances)


def facility_location(portfolio: Portfolio) -> Any:
    return _by_hand(portfolio, _with_assignments)


def _by_hand(portfolio: Portfolio, meet_demand: Callable[[Any, LotSizing, list[Any]], Any]) -> Any:
    """No item has a lead time, opening stock or an uncertain cost."""
    m, flows, cost = pyo.ConcreteModel(), {}, 0
    m.rows, m.amounts, m.flags = (
        pyo.ConstraintList(),
        pyo.VarList(bounds=(0, None)),
        pyo.VarList(domain=pyo.Binary),
    )
    for i, item in portfolio.items.items():
        sources = {(i, name): terms for name, terms in item.sources.items()} if item.sources else {i: item}
        own = [flows.setdefault(key, _flow(m, item, terms)) for key, terms in sources.items()]
        cost += meet_demand(m, item, own)
        for flow in own:
            for t, label in enumerate(item.periods):
                cost += (
                    flow.terms.setup_cost.mean[t] * flow.setup[label]
                    + flow.terms.unit_cost.mean[t] * flow.order[label]
                )
                if flow.terms.min_order is not None:
                    m.rows.add(flow.order[label] >= flow.terms.min_order[t] * flow.setup[label])
    return _on_resources(m, portfolio, flows, cost)


def _flow(m: Any, item: LotSizing, terms: Any) -> Any:
    return SimpleNamespace(terms=terms, setup={label: m.flags.add() for label in item.periods}, order={})


def _least(flow: Any, t: int) -> float:
    return 0.0 if flow.terms.min_order is None else float(flow.terms.min_order[t])


def _with_balances(m: Any, item: LotSizing, flows: list[Any]) -> Any:
    cost = before = 0
    for t, label in enumerate(item.periods):
        for flow in flows:
            flow.order[label] = m.amounts.add()
            m.rows.add(flow.order[label] <= max(item.demand[t:].sum(), _least(flow, t)) * flow.setup[label])
        stock, lost = m.amounts.add(), 0
        if item.lost_sale_cost is not None:
            (lost := m.amounts.add()).setub(item.demand[t])
            cost += item.lost_sale_cost[t] * lost
        m.rows.add(before + sum(flow.order[label] for flow in flows) + lost == item.demand[t] + stock)
        cost, before = cost + item.holding_cost.mean[t] * stock, stock
    return cost


def _with_assignments(m: Any, item: LotSizing, flows: list[Any]) -> Any:
    """A unit is not carried for longer than it would pay to lose the sale."""
    count, cost = len(item.periods), 0
    held = np.append(0, item.holding_cost.mean.cumsum())
    most = np.full(count, np.inf) if item.lost_sale_cost is None else item.lost_sale_cost
    served: list[Any] = [0] * count
    for flow in flows:
        for t, label in enumerate(item.periods):
            flow.order[label] = 0
            for u in range(t, count):
                if item.demand[u] and held[u] - held[t] < most[u]:
                    m.rows.add((part := m.amounts.add()) <= item.demand[u] * flow.setup[label])
                    flow.order[label] += part
                    served[u] += part
                    cost += (held[u] - held[t]) * part
            if _least(flow, t):
                flow.order[label] += (surplus := m.amounts.add())
                m.rows.add(surplus <= _least(flow, t) * flow.setup[label])
                cost += (held[-1] - held[t]) * surplus
    for u in np.flatnonzero(item.demand).tolist():
        lost = 0 if item.lost_sale_cost is None else m.amounts.add()
        m.rows.add(served[u] + lost == item.demand[u])
        cost += 0 if item.lost_sale_cost is None else most[u] * lost
    return cost


def _on_resources(m: Any, portfolio: Portfolio, flows: dict[Any, Any], cost: Any) -> Any:
    for resource in portfolio.resources.values():
        per_setup: Any = resource.per_setup
        per_unit = resource.per_unit if isinstance(resource.per_unit, dict) else dict.fromkeys(per_setup, 1.0)
        for t in portfolio.periods:
            load = sum(
                per_unit[key] * flows[key].order[t] + per_setup[key] * flows[key].setup[t]
                for key in per_setup
            )
            m.rows.add(load <= resource.capacity)
    m.total = pyo.Objective(expr=cost)
    return m
