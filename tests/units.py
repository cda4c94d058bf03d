"""The same problem or portfolio, counted in other units."""

import warnings
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.log import LoggingIntercept

import rww_solvers.plugin  # noqa: F401
from rww_models import InfeasibleError, LotSizing, PortfolioBlock
from rww_models.samples.portfolios import small_portfolio
from rww_solvers import solve

QUANTITIES = ("initial_stock", "receipts", "safety_stock", "min_order", "max_order")
QUANTITIES += ("order_multiple", "max_stock")


def times(cost, factor):
    if cost.sd is None and cost.cov is None:
        return cost.mean * factor
    spread = {"sd": cost.sd * factor} if cost.cov is None else {"cov": cost.cov * factor**2}
    shape = {"correlation": cost.correlation, "q": cost.q, "radius": cost.radius}
    return type(cost)(cost.mean * factor, **spread, **shape)


def in_units(problem: LotSizing, size, money=1.0):
    """Every quantity is `size` times as large, and every plan costs `money` times as much."""
    changes = {name: rule * size for name in QUANTITIES if (rule := getattr(problem, name)) is not None}
    if problem.backlog_cost is not None:
        changes["backlog_cost"] = problem.backlog_cost * money / size
    demand = problem.uncertain_demand
    return problem.replace(
        demand=times(demand, size) if demand else problem.demand * size,
        setup_cost=times(problem.setup_cost, money),
        unit_cost=times(problem.unit_cost, money / size),
        holding_cost=times(problem.holding_cost, money / size),
        **changes,
    )


def portfolio_in_units(portfolio, sizes, resource_size=1.0):
    sizes = dict(zip(portfolio.items, sizes, strict=False))

    def by_item(rate, factor, *, per_unit=True):
        rates = rate if isinstance(rate, dict) else dict.fromkeys(sizes, rate)
        return {name: each * factor / (sizes[name] if per_unit else 1) for name, each in rates.items()}

    resources = {
        name: replace(
            own,
            capacity=np.array(own.capacity, float) * resource_size,
            per_unit=by_item(own.per_unit, resource_size),
            per_stock=by_item(own.per_stock, resource_size),
            per_setup=by_item(own.per_setup, resource_size, per_unit=False),
            overtime_cost=None if own.overtime_cost is None else np.divide(own.overtime_cost, resource_size),
        )
        for name, own in portfolio.resources.items()
    }
    return portfolio.replace(
        items={name: in_units(item, sizes[name]) for name, item in portfolio.items.items()},
        resources=resources,
        factors={
            name: replace(own, weights=by_item(own.weights, 1)) for name, own in portfolio.factors.items()
        },
    )


def compare_units(seed, solver="highs"):
    """A seeded portfolio by `solve`, and in random units as a block. Says how it ended."""
    portfolio, random, m = small_portfolio(seed), np.random.default_rng(seed), pyo.ConcreteModel()
    *sizes, resource_size = 10.0 ** random.choice([-5, -3, 0, 4, 6], 5)
    try:
        optimum = solve(portfolio, gap=1e-7).cost
    except InfeasibleError:
        optimum = None
    with warnings.catch_warnings(action="ignore"), LoggingIntercept():
        try:
            m.all = PortfolioBlock(
                portfolio=portfolio_in_units(portfolio, sizes, resource_size), accuracy=0.5
            )
        except InfeasibleError:
            assert optimum is None
            return "no plan"
    m.total = pyo.Objective(expr=m.all.cost)
    results = pyo.SolverFactory("rww", solver=solver).solve(m)
    assert str(results.solver.termination_condition) == ("infeasible" if optimum is None else "optimal")
    if optimum is None:
        return "no plan"
    assert (pyo.value(m.total), m.all.plan().cost) == pytest.approx([optimum] * 2, rel=2e-6, abs=1e-5)
    return "optimal"
