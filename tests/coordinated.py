"""Portfolios with joint orders and components as a textbook model, which shares no code with a route."""

import json
import warnings
from graphlib import TopologicalSorter

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import rww_solvers.plugin  # noqa: F401
from rww_models import InfeasibleError, InputError, LotSizing, Portfolio, PortfolioBlock, Resource
from rww_models.problem.lot_sizing import changed_costs
from rww_models.samples.flows import flowing_portfolio
from rww_models.samples.portfolios import coordinated_portfolio
from rww_solvers import crosscheck, solve
from support import svd_root
from textbook import least, textbook_item


def multilevel(path):
    """A public problem, and its optimum if that is known."""
    data = json.loads(path.read_text())
    rows = dict(enumerate(data["items"]))
    items = {
        i: LotSizing(row["demand"], setup_cost=row["setup_cost"], holding_cost=row["holding_cost"])
        for i, row in rows.items()
    }
    resources = {}
    for r, capacity in enumerate(data.get("capacity", ())):
        own = {i: row for i, row in rows.items() if row["resource"] == r}
        per_unit, per_setup = ({i: row[key] for i, row in own.items()} for key in ("unit_time", "setup_time"))
        resources[r] = Resource(capacity, per_unit=per_unit, per_setup=per_setup)
    return Portfolio(items, resources=resources, components=by_parent(data["components"])), data.get(
        "optimum"
    )


def by_parent(rows):
    components = {}
    for parent, component, quantity in rows:
        components.setdefault(parent, {})[component] = quantity
    return components


def is_named(names, item, source):
    return item in names or (item, source) in names


def rate_of(rate, item, source):
    return rate.get((item, source), rate.get(item, 0)) if isinstance(rate, dict) else rate


def prices_of(problem, source):
    return problem.unit_cost.mean + (0 if source is None else problem.sources[source].unit_cost.mean)


def pooled_sizes(portfolio, items, flows):
    of_setups, of_units = ([own.charges[kind] for _, _, own in flows] for kind in range(2))
    for name, item in items.items():
        of_units += [(portfolio.items[name].unit_cost, item.order)] * bool(portfolio.items[name].sources)
    for factor in portfolio.factors.values():
        of_units.append(
            (factor._risk, sum(rate_of(factor.weights, *key) * own.billed for *key, own in flows))
        )
    of_stock = [item.charges[-1] for item in items.values()]
    return sum(
        cp.norm2(cp.hstack([svd_root(cost) @ exposure for cost, exposure in charges]))
        for charges in (of_setups, of_units, of_stock)
    )


def textbook_cost(portfolio):
    items, rows, total = {}, [], 0
    parents = {
        name: {p: own[name] for p, own in portfolio.components.items() if name in own}
        for name in portfolio.items
    }
    for name in TopologicalSorter(parents).static_order():
        problem = portfolio.items[name]
        if portfolio.radius is not None:
            problem = problem.replace(**changed_costs(problem, lambda cost, _: cost.replace(radius=0)))
        spares = [
            joint.min_value
            / min((price for price in prices_of(problem, source) if price > 0), default=np.inf)
            for joint in portfolio.joint_orders.values()
            for source in problem.sources or [None]
            if is_named(joint.items, name, source)
        ]
        taken = sum(q * items[p].order for p, q in parents[name].items()) if parents[name] else None
        most = sum(q * items[p].total for p, q in parents[name].items())
        item = items[name] = textbook_item(problem, None, taken, most, max(spares, default=0))
        rows, total = rows + item.rows, total + item.cost
    flows = [(name, source, own) for name, item in items.items() for source, own in item.sources.items()]
    for joint in portfolio.joint_orders.values():
        placed, value = cp.Variable(len(portfolio.periods), boolean=True), 0
        for name, source, own in flows:
            if is_named(joint.items, name, source):
                on_top = portfolio.items[name].unit_cost.mean * (source is not None)
                value += cp.multiply(own.charges[1][0].mean, own.billed) + cp.multiply(on_top, own.order)
                rows.append(own.setup <= placed)
        rows += [value >= joint.min_value * placed] * bool(joint.min_value)
        total += joint.cost @ placed
    for resource in portfolio.resources.values():
        load = sum(rate_of(resource.per_stock, name, None) * item.stock for name, item in items.items())
        for *key, own in flows:
            load += (
                rate_of(resource.per_setup, *key) * own.setup + rate_of(resource.per_unit, *key) * own.order
            )
        if resource.overtime_cost is None:
            rows.append(load <= resource.capacity)
        else:
            total += resource.overtime_cost * cp.sum(cp.pos(load - resource.capacity))
    if portfolio.radius:
        total += portfolio.radius * pooled_sizes(portfolio, items, flows)
    return least(total, rows, bool(portfolio.radius) or any(item.has_cones for item in items.values()))


def as_a_block(portfolio, **how):
    m = pyo.ConcreteModel()
    m.all = PortfolioBlock(portfolio=portfolio)
    m.total = pyo.Objective(expr=m.all.cost)
    return m, SolverFactory("rww").solve(m, **how)


def compare(seed, variant=None):
    """Every route, the default solve and the block, beside the textbook. Says how it ended."""
    with warnings.catch_warnings(action="ignore"):
        portfolio = (flowing_portfolio if variant == "flows" else coordinated_portfolio)(seed)
        if (expected := textbook_cost(portfolio)) is None:
            with pytest.raises(InfeasibleError):
                crosscheck(portfolio)
            return "no plan"
        expected = pytest.approx(expected, rel=2e-6, abs=1e-3)
        check = crosscheck(portfolio)
        assert check.verdict != "mismatch", check
        assert (check.routes["adversary"].cost, solve(portfolio, gap=1e-6).cost) == (expected, expected)
        try:
            m, results = as_a_block(portfolio, method="decomposition")
        except InputError:
            m, results = as_a_block(portfolio)
        assert (results.incumbent_objective, pyo.value(m.total), m.all.plan().cost) == (expected,) * 3
    return "three routes" if check.routes["dp"].plan else "two routes"
