"""What a user reads after a solve."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import (
    NoDualsError,
    NoOptimalSolutionError,
    NoReducedCostsError,
    NoSolutionError,
)

from portfolios import SHARED
from rww_models import InputError, LotSizing, LotSizingBlock, PortfolioBlock, Resource
from users_models import compare

OPTIMUM = pytest.approx(1696.0105, abs=2e-3)
solvers = pytest.mark.parametrize("solver", ["highs", "scip", "glpk"])


def ending(m, **how):
    return str(pyo.SolverFactory("rww", **how).solve(m).solver.termination_condition)


def with_a_binding_row(m):
    for t, setup in enumerate([1, 1, 0, 1], 1):
        m.item.setup[t].fix(setup)
    m.limit = pyo.Constraint(expr=m.item.order[1] <= 40)
    return m


@pytest.mark.parametrize(
    ("solver", "seeds"),
    [("highs", range(40)), ("scip", range(12)), ("glpk", range(12))],
)
def test_everything_agrees_with_an_independent_model(solver, seeds):
    endings = {compare(seed, solver) for seed in seeds}
    assert endings >= {"optimal", "optimal, with duals", "provenInfeasible"}
    assert "unbounded" in endings or solver != "highs"


def test_an_unbounded_model_that_scip_calls_optimal():
    assert compare(73, "scip") == "unbounded"


@solvers
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_duals_are_those_of_the_exact_model(m, solver, sense):
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.total.expr, m.total.sense = sense * m.item.cost, sense
    assert ending(with_a_binding_row(m), solver=solver) == "optimal"
    assert m.dual[m.limit] == pytest.approx(-1.2540 * sense, abs=1e-4)
    assert (m.rc[m.item.order[1]], m.rc[m.item.setup[1]]) == pytest.approx((0, 90 * sense))
    assert all(row.model() is m for row in m.dual)


def test_duals_need_no_suffix_and_outlast_the_solve(m):
    loader = SolverFactory("rww").solve(with_a_binding_row(m)).solution_loader
    m.item.setup.unfix()
    SolverFactory("rww").solve(m)
    assert loader.get_duals([m.limit]) == {m.limit: pytest.approx(-1.2540, abs=1e-4)}


def test_the_steps_of_a_wide_link_do_not_hold_duals_back():
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=LotSizing([10, 10], setup_cost=9, holding_cost=2), max_end_stock=1e9)
    m.item.setup.fix(1)
    m.limit, m.total = pyo.Constraint(expr=m.item.order[2] <= 4), pyo.Objective(expr=m.item.cost)
    assert SolverFactory("rww").solve(m).solution_loader.get_duals()[m.limit] == pytest.approx(-2)


@pytest.mark.parametrize("load_solutions", [True, False])
def test_duals_are_withheld_with_the_reason(m, load_solutions):
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.dual[m.item.balance[1]] = 5
    with pytest.warns(UserWarning, match=r"item.setup\[1\] is an integer variable") as warned:
        pyo.SolverFactory("rww").solve(m, load_solutions=load_solutions)
    assert (len(m.dual), len(warned)) == (not load_solutions, 1)
    with pytest.raises(NoReducedCostsError, match="integer"):
        SolverFactory("rww").solve(m, load_solutions=False).solution_loader.get_reduced_costs()


@solvers
def test_infeasible_is_told_from_unbounded(m, solver):
    m.free = pyo.Var(bounds=(0, None))
    m.total.expr, m.total.sense = 9 * m.free - m.item.cost, pyo.maximize
    assert ending(m, solver=solver) == "unbounded"
    m.budget = pyo.Constraint(expr=m.item.cost <= 1695)  # which the first tangents still allow
    assert ending(m, solver=solver) == "infeasible"


def test_without_a_solution_the_errors_are_pyomos(m):
    m.impossible = pyo.Constraint(expr=m.item.order[1] <= 1)
    for name in ("highs", "rww"):
        with pytest.raises(NoOptimalSolutionError):
            SolverFactory(name).solve(m)
        results = SolverFactory(name).solve(
            m, load_solutions=False, raise_exception_on_nonoptimal_result=False
        )
        loader = results.solution_loader
        assert loader.get_number_of_solutions() == 0
        for read, error in (
            (loader.get_vars, NoSolutionError),
            (loader.load_vars, NoSolutionError),
            (loader.get_duals, NoDualsError),
            (loader.get_reduced_costs, NoReducedCostsError),
        ):
            with pytest.raises(error):
                read()


@pytest.mark.parametrize("load_solutions", [True, False])
def test_stale_flags_and_values_are_as_highs_leaves_them(m, load_solutions):
    m.unused, m.idle = pyo.Var(initialize=3), pyo.Var(initialize=4)
    m.idle.fix()
    m.item.setup[1].fix(1)
    seen = []
    for name in ("highs", "rww"):
        pyo.SolverFactory(name).solve(copy := m.clone(), load_solutions=load_solutions)
        seen.append({v.name: (v.stale, v.value is None) for v in copy.component_data_objects(pyo.Var)})
    assert seen[0] == seen[1]
    assert (seen[1]["unused"][0], seen[1]["item.order[1]"][0]) == (True, not load_solutions)


@solvers
def test_a_cost_in_a_budget_has_its_true_value(m, solver):
    m.total.expr, m.budget = sum(m.item.stock.values()), pyo.Constraint(expr=m.item.cost <= 2100)
    assert ending(m, solver=solver) == "optimal"
    assert pyo.value(m.item.cost) == pytest.approx(1797.0392, abs=1e-4)


def test_a_portfolios_cost_has_its_true_value_where_it_stands_nowhere():
    m, overtime = pyo.ConcreteModel(), Resource(9, per_unit=0.1, overtime_cost=2)
    m.all = PortfolioBlock(portfolio=SHARED.replace(resources={"machine": overtime}), accuracy=0.1)
    m.total = pyo.Objective(expr=sum(sum(item.setup.values()) for item in m.all.item.values()))
    assert ending(m) == "optimal"
    plan = m.all.plan()
    assert pyo.value(m.all.cost) == pytest.approx(plan.cost)
    assert [each.value for each in m.all.overtime.values()] == pytest.approx(plan.overtime["machine"])


def test_a_model_that_gains_from_a_larger_penalty_is_refused(m):
    m.floor = pyo.Constraint(expr=m.item.cost >= 2500)
    with pytest.raises(InputError, match="penalty of item that is above the true one"):
        ending(m)
    m.floor.deactivate()
    m.total.sense = pyo.maximize
    with pytest.raises(InputError, match="convex"):
        ending(m)


def test_lots_that_are_split_in_a_dear_way_draw_a_warning(paper):
    orders = [200, 150, 150, 100, 60, 40]
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=paper)
    m.orders = pyo.Constraint(m.item.periods, rule=lambda m, t: m.item.order[t] == orders[t - 1])
    m.total = pyo.Objective(expr=m.item.cost, sense=pyo.maximize)
    with pytest.warns(UserWarning, match="splitting the lots of item"):
        ending(m)
    assert pyo.value(m.item.cost) > m.item.plan().cost + 1


@solvers
def test_models_with_little_in_them(solver):
    m = pyo.ConcreteModel()
    assert ending(m, solver=solver) == "optimal"
    m.x, m.y = pyo.Var(bounds=(1, 2)), pyo.Var()
    m.row = pyo.Constraint(expr=m.x + m.y == 5)
    results = SolverFactory("rww", solver=solver).solve(m)
    assert (results.incumbent_objective, results.objective_bound, m.x.value + m.y.value) == (None, None, 5)
    m.total = pyo.Objective(expr=m.x * m.y + 1)
    m.y.fix(3.5)
    assert SolverFactory("rww", solver=solver).solve(m).incumbent_objective == 6.25
    m.x.fix(1)
    assert ending(m, solver=solver) == "infeasible"
