"""A big M widens no tolerance, and neither a fixed value nor a residue narrows one."""

import pyomo.environ as pyo
import pytest

from rww_models import InputWarning, LotSizing, LotSizingBlock, UncertainCost
from rww_solvers import solve

methods = pytest.mark.parametrize("method", ["decomposition", "milp"])
UNEVEN = LotSizing([98.7, 41, 80.6, 113.7], setup_cost=150, holding_cost=1)


def model(*problems):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(range(len(problems)), problem=dict(enumerate(problems)))
    m.rows = pyo.ConstraintList()
    m.total = pyo.Objective(expr=sum(item.cost for item in m.item.values()))
    return m, m.item[0]


def optimum(m, method="auto"):
    fixed = [(each, each.value) for each in m.component_data_objects(pyo.Var) if each.fixed]
    results = pyo.SolverFactory("rww").solve(m, method=method)
    pyo.assert_optimal_termination(results)
    assert all(each.value == value for each, value in fixed)
    assert results.problem.lower_bound == pytest.approx(pyo.value(m.total), rel=2e-6)
    return pyo.value(m.total)


@methods
@pytest.mark.parametrize(("limit", "big"), [(90, 1e9), (99.97, 1e6), (99.97, 1e12)])
@pytest.mark.parametrize("is_linking", [False, True])
def test_a_big_m_lets_nothing_through(method, limit, big, is_linking):
    m, item = model(*[LotSizing([50] * 12, setup_cost=200, holding_cost=1)] * 2)
    m.spare = pyo.Var(bounds=(0, 1e-3 * is_linking))
    for t in item.periods:
        m.rows.add(item.stock[t] <= limit + m.spare + big * (1 - item.setup[t]))
    assert optimum(m, method) == pytest.approx(2900)
    assert max(item.plan().stock) <= limit + 1e-3


@methods
@pytest.mark.parametrize(
    "fixings",
    [
        {("stock", 4): 1e-14},
        {("order", 1): 139.70000000000078, ("order", 2): -2.4e-12},
        {("order", 1): 139.6999999, ("order", 2): 1e-7, ("order", 4): 0},
        {("order", 1): 139.699999, ("order", 2): 0, ("setup", 3): 0.9999999, ("setup", 4): 1e-7},
    ],
)
def test_noise_in_a_fixed_value(method, fixings):
    m, item = model(UNEVEN)
    for (name, t), value in fixings.items():
        item.component(name)[t].fix(value, skip_validation=True)
    assert optimum(m, method) == pytest.approx(454.7)


@methods
@pytest.mark.parametrize("capacity", [22.5, 22.5 - 1e-13])
def test_a_residue_gives_no_unit(method, capacity):
    m, item = model(LotSizing([60, 100, 140], setup_cost=150, holding_cost=1))
    m.over = pyo.Var(item.periods, bounds=(0, None))
    for t in item.periods:
        m.rows.add(0.07 * item.order[t] + 1.5 * item.setup[t] <= capacity + m.over[t])
    m.total.expr += 150 * sum(m.over.values())
    item.order[1].fix(300)
    assert optimum(m, method) == pytest.approx(530)


@methods
@pytest.mark.parametrize("rule", [{"discounts": {300: 0.2}}, {"min_order": 300}, {"order_multiple": 300}])
def test_a_limit_that_misses_by_rounding_reaches(method, rule):
    problem = LotSizing([100] * 12, setup_cost=900, unit_cost=1, holding_cost=1, **rule)
    m, item = model(problem, problem)
    for t in item.periods:
        m.rows.add(1.1 * item.order[t] <= 262400.10 - 262070.10)
    expected = solve(problem).cost + solve(problem.replace(max_order=300)).cost
    assert optimum(m, method) == pytest.approx(expected)
    assert "discounts" not in rule or expected == pytest.approx(11220)


@pytest.fixture
def robust():
    price = UncertainCost(5, sd=1.5, radius=2)
    problem = LotSizing([35, 80, 20, 65], setup_cost=90, holding_cost=0.6, unit_cost=price, scope="horizon")
    return model(problem, UNEVEN)


def test_everything_may_be_fixed(robust):
    m, _ = robust
    before = optimum(m)
    for variable in m.component_data_objects(pyo.Var):
        variable.fix()
    assert optimum(m) == pytest.approx(before, rel=1e-12)


def test_a_penalty_that_is_fixed_too_low_is_noted(robust):
    m, _ = robust
    pyo.SolverFactory("highs").solve(m)
    stated = pyo.value(m.total)
    for variable in m.component_data_objects(pyo.Var):
        variable.fix()
    with pytest.warns(InputWarning, match=r"a penalty of item\[0\] is fixed .* below the true one"):
        assert optimum(m) == pytest.approx(stated)
