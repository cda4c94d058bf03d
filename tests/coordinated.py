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
from rww_models.problem.lot_sizing import COST_FIELDS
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


def textbook_cost(portfolio):
    items, rows, total = {}, [], 0
    parents = {
        name: {p: own[name] for p, own in portfolio.components.items() if name in own}
        for name in portfolio.items
    }
    for name in TopologicalSorter(parents).static_order():
        problem = portfolio.items[name]
        if portfolio.radius is not None:
            problem = problem.replace(**{field: getattr(problem, field).mean for field in COST_FIELDS})
        lowest = min((price for price in problem.unit_cost.mean if price > 0), default=np.inf)
        minimum = max(
            (each.min_value for each in portfolio.joint_orders.values() if name in each.items), default=0
        )
        taken = sum(q * items[p].order for p, q in parents[name].items()) if parents[name] else None
        most = sum(q * items[p].total for p, q in parents[name].items())
        item = items[name] = textbook_item(problem, None, taken, most, minimum / lowest)
        rows, total = rows + item.rows, total + item.cost
    for joint in portfolio.joint_orders.values():
        placed = cp.Variable(len(portfolio.periods), boolean=True)
        rows += [items[name].setup <= placed for name in joint.items]
        value = sum(
            cp.multiply(portfolio.items[name].unit_cost.mean, items[name].billed) for name in joint.items
        )
        rows += [value >= joint.min_value * placed] * bool(joint.min_value)
        total += joint.cost @ placed
    for own in portfolio.resources.values():
        rates = {"setup": own.per_setup or {}, "order": own.per_unit or {}, "stock": own.per_stock or {}}
        load = sum(
            (q * getattr(items[name], kind) for kind in rates for name, q in rates[kind].items()),
            cp.Constant(0),
        )
        if own.overtime_cost is None:
            rows.append(load <= own.capacity)
        else:
            total += own.overtime_cost * cp.sum(cp.pos(load - own.capacity))
    for field, kind in (
        zip(COST_FIELDS, ("setup", "billed", "stock"), strict=True) if portfolio.radius else ()
    ):
        images = [
            svd_root(getattr(portfolio.items[name], field)) @ getattr(items[name], kind) for name in items
        ]
        for factor in portfolio.factors.values() if kind == "billed" else ():
            basket = sum(factor.weights.get(name, 0) * items[name].billed for name in items)
            images.append(svd_root(factor._risk) @ basket)
        total += portfolio.radius * cp.norm2(cp.hstack(images))
    return least(total, rows, bool(portfolio.radius) or any(item.has_cones for item in items.values()))


def as_a_block(portfolio, **how):
    m = pyo.ConcreteModel()
    m.all = PortfolioBlock(portfolio=portfolio)
    m.total = pyo.Objective(expr=m.all.cost)
    return m, SolverFactory("rww").solve(m, **how)


def compare(seed, _variant=None):
    """Every route, the default solve and the block, beside the textbook. Says how it ended."""
    with warnings.catch_warnings(action="ignore"):
        portfolio = coordinated_portfolio(seed)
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
