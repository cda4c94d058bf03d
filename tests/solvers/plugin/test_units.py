"""The optimum does not depend on the units."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

from rww_models import (
    InputWarning,
    LotSizing,
    LotSizingBlock,
    Portfolio,
    PortfolioBlock,
    PriceFactor,
    Resource,
)
from units import compare_units

FAR_APART = Portfolio(
    {
        "a": LotSizing(
            [0, 3.5, 10.5], setup_cost=72e3, unit_cost=2e3, initial_stock=30, lead_time=1, holding_cost=0
        ),
        "b": LotSizing(
            [8e6, 14e6, 3e6],
            setup_cost=6e3,
            unit_cost=[0, 1e-3, 5e-3],
            holding_cost=5e-4,
            initial_stock=11e6,
            receipts=[8e6, 0, 0],
            safety_stock=4e6,
        ),
        "c": LotSizing(
            [0.01, 0.005, 0.029],
            setup_cost=33e3,
            unit_cost=[7e6, 3e6, 4e6],
            initial_stock=0.017,
            holding_cost=0,
        ),
    },
    factors={"f": PriceFactor(sd=500, weights={"a": 2, "b": -1e-6, "c": -1e3})},
    radius=2,
)
TINY_RATE = Portfolio(
    {
        "a": LotSizing(
            [1, 27, 20, 4],
            setup_cost=38,
            unit_cost=[1, 7, 0, 3],
            holding_cost=1,
            initial_stock=29,
            lead_time=1,
            safety_stock=4,
            order_multiple=12,
            max_order=[54, 66, 52, 68],
        ),
        "b": LotSizing(
            [17e6, 6e6, 2e6, 0],
            setup_cost=74,
            unit_cost=[0, 5e-6, 1e-6, 2e-6],
            holding_cost=1e-6,
            order_multiple=7e6,
            max_stock=54e6,
        ),
    },
    resources={"r": Resource([0.04, 0.056, 0.074, 0], per_unit={"a": 0.0015, "b": 1e-9}, overtime_cost=9000)},
)


@pytest.mark.parametrize("solver", ["highs", "scip", "glpk"])
@pytest.mark.parametrize(("portfolio", "optimum"), [(FAR_APART, 164792.36), (TINY_RATE, 419)])
def test_items_in_very_different_units(portfolio, optimum, solver):
    m = pyo.ConcreteModel()
    with pytest.warns(InputWarning, match="plain solver"):
        m.all = PortfolioBlock(portfolio=portfolio, accuracy=0.1)
    m.total = pyo.Objective(expr=m.all.cost)
    results = SolverFactory("rww").solve(m, solver=solver)
    assert (results.incumbent_objective, m.all.plan().cost) == pytest.approx([optimum] * 2)


def test_seeded_portfolios_in_random_units():
    assert {compare_units(seed) for seed in range(30)} == {"optimal", "no plan"}


def test_costs_that_only_forbid_do_not_drown_the_rest(m):
    m.short = pyo.Var(range(50), bounds=(0, None))
    m.rows = pyo.Constraint(range(50), rule=lambda m, k: m.item.order[1 + k % 4] - m.short[k] <= 500)
    m.total.expr = 1e-3 * m.item.cost + 1e9 * sum(m.short.values())
    assert SolverFactory("rww").solve(m).incumbent_objective == pytest.approx(1.6960105)


def test_a_big_m_does_not_set_a_variables_unit(m):
    m.fee, m.copy, m.rented = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None)), pyo.Var(domain=pyo.Binary)
    m.rows = pyo.ConstraintList(rule=[m.fee <= 1e9 * m.rented, m.fee == m.copy, m.copy >= 5])
    m.total.expr += m.fee + 100 * m.rented
    assert SolverFactory("rww").solve(m).incumbent_objective == pytest.approx(1696.0105 + 105)


@pytest.mark.filterwarnings("ignore::rww_models.InputWarning")
@pytest.mark.parametrize("size", [1e-5, 1, 1e6])
def test_open_demand(size):
    m = pyo.ConcreteModel()
    bicycle = LotSizing([20 * size, 30 * size, 25 * size], setup_cost=300, holding_cost=4 / size)
    m.bicycle = LotSizingBlock(problem=bicycle)
    wheel = LotSizing([0] * 3, setup_cost=400, holding_cost=1 / size)
    m.wheel = LotSizingBlock(problem=wheel, max_extra_demand=150 * size)
    m.needs = pyo.Constraint([1, 2, 3], rule=lambda m, t: m.wheel.extra_demand[t] == 2 * m.bicycle.order[t])
    m.total = pyo.Objective(expr=m.bicycle.cost + m.wheel.cost)
    assert SolverFactory("rww").solve(m).incumbent_objective == pytest.approx(1020)
    assert m.wheel.plan().orders == pytest.approx([150 * size, 0, 0])
