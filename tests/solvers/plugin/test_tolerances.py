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


def ending(m, **how):
    results = pyo.SolverFactory("rww").solve(m, **how).solver
    return str(results.termination_condition), results.termination_message


@pytest.mark.parametrize("solver", ["highs", "scip", "glpk"])
def test_infeasible_is_confirmed_before_it_is_said(solver):
    m, item = model(UNEVEN)
    for t, (setup, order) in enumerate([(1, 139.699998), (0, 0), (1, 194.3), (0, 0)], 1):
        item.setup[t].fix(setup)
        item.order[t].fix(order)
    condition, message = ending(m, solver=solver)
    assert (condition, item.plan().cost) == ("optimal", pytest.approx(454.7))
    assert solver != "highs" or "only within their tolerance" in message
    assert sum(abs(row.slack()) > 1e-9 for row in item.balance.values()) <= 1
    item.order[1].fix(139.699)
    assert ending(m, solver=solver)[0] == "infeasible"


def test_a_unit_that_is_guessed_too_small_does_not_make_a_model_infeasible():
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (pyo.Var(bounds=(0, None)) for _ in range(3))
    m.rows = pyo.ConstraintList(rule=[m.x >= 1e-5, m.y >= 1e11, m.x + m.z == m.y, m.z <= 5e10])
    m.total = pyo.Objective(expr=m.x)
    assert optimum(m) == pytest.approx(5e10)


def test_a_row_that_fixed_values_break_is_named():
    m, item = model(UNEVEN)
    item.setup[2].fix(0)
    item.order[2].fix(5)
    assert "The fixed values break item[0].needs_setup[2]" in ending(m)[1]


def test_the_cap_on_orders_is_named_where_it_binds():
    m, item = model(UNEVEN)
    m.rows.add(item.order[1] <= 100)
    m.rows.add(item.stock[2] >= 5)
    assert "max_end_stock" not in ending(m)[1]
    m.rows.add(item.stock[4] >= 15)
    assert ending(m) == (
        "infeasible",
        "The model is infeasible. item[0] may not buy beyond its need, "
        "and a larger max_end_stock may allow a solution",
    )
    low = LotSizing([10, 10], setup_cost=500, holding_cost=1)
    m, item = model(low, low.replace(demand=[15, 40]))
    m.rows.add(item.order[1] == m.item[1].order[1])
    assert (
        "item[0] may not buy beyond its need, and a larger max_end_stock may allow a better" in ending(m)[1]
    )


def test_a_loose_gap_leaves_no_idle_setup_that_the_model_does_not_need():
    m, item = model(UNEVEN.replace(demand=[98.7, 0, 0, 113.7]))
    m.rows.add(item.setup[3] >= 1)
    item.order[3].setub(0)
    item.setup.set_values(dict.fromkeys(item.periods, 1))
    pyo.SolverFactory("rww").solve(m, warmstart=True, rel_gap=1)
    assert item.plan().setups.tolist() == [True, False, True, True]


@methods
@pytest.mark.filterwarnings("ignore:an item's orders total")
@pytest.mark.parametrize("how", ["by its bound", "by its domain"])
def test_a_setup_that_is_no_integer_widens_no_row(method, how):
    """As a lead time leaves the last one. The budget allows one setup fewer than the objective would like."""
    m, item = model(LotSizing([1e9] * 4, setup_cost=100, holding_cost=1e-9))
    item.setup[4].setub(0)
    if how == "by its domain":
        item.setup[4].domain = pyo.UnitInterval
    m.rows.add(item.cost <= 290)
    m.total.expr = sum(item.stock.values()) / 1e9
    assert optimum(m, "auto" if how == "by its domain" and method != "milp" else method) == pytest.approx(2)
