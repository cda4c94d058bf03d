"""New data in a standing model."""

import io
import pickle
import warnings

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import rww_solvers.plugin  # noqa: F401
from rww_models import (
    InfeasibleError,
    InputError,
    LotSizing,
    LotSizingBlock,
    Portfolio,
    PortfolioBlock,
    Resource,
    RobustCostBlock,
    UncertainCost,
)
from rww_models.samples.portfolios import pooled_family
from rww_solvers import solve

PRICE = UncertainCost([7, 7.5, 7, 8, 7, 7], sd=1, correlation=0.6, gamma=2)
PLAIN = LotSizing([60, 100, 140, 200, 120, 80], setup_cost=150, unit_cost=7, holding_cost=1)
OTHERS = [
    PLAIN.replace(demand=[90, 10, 300, 0, 220, 180]),
    PLAIN.replace(unit_cost=PRICE),
    PLAIN.replace(unit_cost=PRICE, scope="horizon"),
    PLAIN.replace(lead_time=2, initial_stock=170, order_multiple=30),
    PLAIN.replace(backlog_cost=0.5, discounts={240: 0.1}),
    PLAIN.replace(backlog_cost=0.7, discounts={200: 0.2}),
    PLAIN.replace(discounts={100: 0.1, 200: 0.2}),
    PLAIN,
]


def model_of(problem, **options):
    """With the user's rows inside the block and outside, bounds, and a fixed value."""
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=problem, **options)
    m.item.store = pyo.Constraint(expr=m.item.stock[3] <= 90)
    m.press = pyo.Constraint(expr=m.item.order[1] + m.item.order[2] <= 330)
    m.item.order[5].setub(200.0)  # as the block's own bound is for PLAIN
    m.item.order[2].setlb(5)
    m.item.setup[3].fix(1)
    m.total = pyo.Objective(expr=m.item.cost)
    return m


def optimum(m, solver=None, **how):
    return (solver or SolverFactory("rww")).solve(m, rel_gap=1e-7, **how).incumbent_objective


def as_text(m):
    m.pprint(text := io.StringIO())
    return sorted(line for line in text.getvalue().splitlines() if "Declarations" not in line)


@pytest.mark.parametrize("how", [{}, {"method": "decomposition"}, {"solver": "highs"}], ids=str)
def test_an_updated_model_is_a_new_one(how):
    m = model_of(PLAIN)
    how = {"solver": SolverFactory("highs")} if "solver" in how else how  # which is persistent
    standing = [m.item.setup[1], m.item.order, m.item.stock[2], m.item.cost, m.item.store]
    for problem in [PLAIN, *OTHERS]:
        m.item.update(problem)
        assert optimum(m, **how) == pytest.approx(optimum(model_of(problem)), rel=1e-6)
        assert m.item.plan().problem is problem
    now = [m.item.setup[1], m.item.order, m.item.stock[2], m.item.cost, m.item.store]
    assert list(map(id, now)) == list(map(id, standing))
    assert as_text(m.clone()) != as_text(model_of(OTHERS[0]))


@pytest.mark.parametrize(
    "copy", [lambda m: m, pyo.ConcreteModel.clone, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_the_users_bounds_stay_and_the_blocks_own_move(copy):
    m = model_of(PLAIN)
    m.limit = pyo.Param(initialize=70, mutable=True)
    m.item.stock[4].setub(m.limit)
    m = copy(m)
    m.item.update(PLAIN.replace(demand=10 * PLAIN.demand))
    m.limit.value = 75
    assert (m.item.order[2].lb, m.item.stock[4].ub, m.item.order[6].ub, m.item.setup[3].fixed) == (
        5,
        75,
        800,
        True,
    )


def test_a_bound_that_equals_the_blocks_own_is_still_the_users():
    m = model_of(PLAIN).clone()
    m.item.update(PLAIN.replace(demand=10 * PLAIN.demand))
    assert (m.item.order[5].ub, m.item.order[4].ub) == (200, 4000)


def test_open_demand_stays():
    m = model_of(PLAIN, max_extra_demand=50)
    m.more = pyo.Constraint(expr=m.item.extra_demand[6] == 50)
    m.item.update(PLAIN.replace(unit_cost=9))
    assert optimum(m) == pytest.approx(
        optimum(model_of(PLAIN.replace(unit_cost=9, demand=[60, 100, 140, 200, 120, 130])))
    )


def test_a_failed_update_leaves_the_block_as_it_was():
    m = model_of(problem := OTHERS[4])
    m.late = pyo.Constraint(expr=m.item.backlog[2] <= 5)
    cost, before = optimum(m.clone()), as_text(m)
    tiny = problem.replace(demand=1e-9 * problem.demand, discounts={1e-7: 0.1})
    for bad, error, message in (
        (3, InputError, "must be a LotSizing"),
        (
            LotSizing([1, 2], setup_cost=1, holding_cost=1),
            InputError,
            r"1 to 6 \(6\), and the new problem has 1 to 2",
        ),
        (problem.replace(max_order=1), InfeasibleError, "period"),
        (PLAIN, InputError, r"late uses item.backlog\[2\]"),
        (tiny, Warning, None),  # which comes when the old rows are gone
    ):
        with warnings.catch_warnings(action="error"), pytest.raises(error, match=message):
            m.item.update(bad)
        assert (m.item.problem, as_text(m)) == (problem, before)
    assert optimum(m) == pytest.approx(cost)
    m.item.update(OTHERS[5])
    m.item.balance[2].deactivate()
    with pytest.raises(InputError, match="altered"):
        m.item.update(problem)


def test_a_sweep_over_the_radius_of_a_users_cost():
    m, solver = pyo.ConcreteModel(), SolverFactory("highs")
    m.x = pyo.Var([1, 2], bounds=(3, 9))
    m.fuel = RobustCostBlock(cost=UncertainCost(1), on=[m.x[1], m.x[2] + 1])
    m.total = pyo.Objective(expr=m.fuel.cost)
    for radius in (0, 2, 0, 1):
        m.fuel.update(UncertainCost(2, sd=1, radius=radius, q="inf"))
        assert optimum(m, solver) == pytest.approx(7 * (2 + radius))
    with pytest.raises(InputError, match="fuel: the cost has 3 entries"):
        m.fuel.update(UncertainCost([1, 2, 3]))
    assert (optimum(m), m.fuel.worst_case().tolist()) == (pytest.approx(21), [3, 3])


def test_a_portfolio():
    def made(seed, capacity, overtime, radius=2):
        pooled = pooled_family(3, 5, 1, seed)
        machine = Resource(capacity, per_unit=1, overtime_cost=overtime)
        factors = pooled.factors if radius else None
        return Portfolio(pooled.items, resources={"machine": machine}, factors=factors, radius=radius)

    m = pyo.ConcreteModel()
    m.all = PortfolioBlock(portfolio=made(0, 150, 3), accuracy=0.1)
    m.total = pyo.Objective(expr=m.all.cost + 0 * m.all.load_on["machine", 2])
    for portfolio in (made(1, 600, None), made(2, 100, 1, None), made(3, 200, 2)):
        m.all.update(portfolio)
        for method in ("milp", "decomposition"):
            assert optimum(m, method=method) == pytest.approx(solve(portfolio, gap=1e-7).cost, rel=1e-6)
        assert m.all.plan().portfolio is portfolio
    before = as_text(m)
    short = dict(portfolio.items) | {2: portfolio.items[2].replace(demand=1e-9 * np.ones(5))}
    with warnings.catch_warnings(action="error"), pytest.raises(Warning):
        m.all.update(Portfolio(short, resources=portfolio.resources))
    with pytest.raises(InputError, match="same resources, but only one of them has 'machine'"):
        m.all.update(Portfolio(portfolio.items))
    with pytest.raises(InputError, match="is an item of all"):
        m.all.item[0].update(portfolio.items[0])
    assert as_text(m) == before


def test_a_solvers_noise_is_no_negative_quantity():
    noisy = PLAIN.replace(
        demand=[60, -2.4e-12, 140, 200, 120, 80], initial_stock=-1e-13, receipts=[-1e-9, 0, 0, 0, 0, 0]
    )
    assert (noisy.demand[1], noisy.initial_stock, noisy.receipts) == (0, 0, None)
    for real in ({"initial_stock": -1e-3}, {"demand": [1e12, -1, 0, 0, 0, 0]}, {"receipts": -1e-3}):
        with pytest.raises(InputError, match=r"must be at least 0|must not be negative"):
            PLAIN.replace(**real)


@pytest.mark.parametrize("solver", ["rww", "highs"])
def test_a_setup_that_is_fixed_within_the_lead_time_leaves_no_plan(solver):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=PLAIN.replace(lead_time=1, initial_stock=60))
    m.total = pyo.Objective(expr=m.item.cost)
    m.item.setup[6].fix(1)
    results = pyo.SolverFactory(solver).solve(m, load_solutions=False)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible
