import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import rww_solvers.plugin  # noqa: F401
from rww_models import InputError, LotSizing, LotSizingBlock, NoSolutionError, UncertainCost

PRICE = UncertainCost(7, sd=3, correlation=0.3, radius=2)
PROBLEM = LotSizing([100] * 3, setup_cost=20, unit_cost=PRICE, holding_cost=1, scope="horizon")
OPTIMUM = 3415.707
transformations = pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])


def beside_an_offer(offer, problem=PROBLEM, **options):
    m = pyo.ConcreteModel()
    m.cost = pyo.Var(bounds=(0, 1e4))
    m.own, m.flat = Disjunct(), Disjunct()
    m.own.item = LotSizingBlock(problem=problem, accuracy=0.05, **options)
    m.own.pays = pyo.Constraint(expr=m.cost >= m.own.item.cost)
    m.flat.pays = pyo.Constraint(expr=m.cost >= offer)
    m.either = Disjunction(expr=[m.own, m.flat])
    m.total = pyo.Objective(expr=m.cost)
    return m


@transformations
@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("offer", [3415, 3416])
def test_a_block_in_a_disjunct_is_solved_exactly(transformation, solver, offer):
    m = beside_an_offer(offer)
    pyo.TransformationFactory(transformation).apply_to(m)
    pyo.assert_optimal_termination(pyo.SolverFactory("rww", solver=solver).solve(m))
    assert m.cost.value == pytest.approx(min(offer, OPTIMUM), abs=0.005)
    if offer > OPTIMUM:
        assert m.own.item.plan().cost == pytest.approx(OPTIMUM, abs=0.005)
    else:
        with pytest.raises(NoSolutionError, match="not chosen"):
            m.own.item.plan()


@transformations
@pytest.mark.parametrize(
    ("scope", "options"),
    [
        ("lot", {}),
        ("lot", {"max_end_stock": 1e7}),
        ("horizon", {"max_lot_length": 2}),
        ("horizon", {"max_extra_demand": 50}),
    ],
)
def test_every_formulation_has_the_bounds_that_disjunctions_need(transformation, scope, options):
    m, alone = beside_an_offer(9000, PROBLEM.replace(scope=scope), **options), pyo.ConcreteModel()
    alone.item = LotSizingBlock(problem=PROBLEM.replace(scope=scope), **options)
    alone.total = pyo.Objective(expr=alone.item.cost)
    assert all(None not in variable.bounds for variable in alone.component_data_objects(pyo.Var))
    pyo.TransformationFactory(transformation).apply_to(m)
    for model in (m, alone):
        pyo.assert_optimal_termination(pyo.SolverFactory("rww").solve(model))
    assert (m.cost.value, m.own.item.plan().cost) == pytest.approx([alone.item.plan().cost] * 2, rel=3e-6)


def test_disjuncts_must_be_transformed_first():
    with pytest.raises(InputError, match="apply gdp"):
        pyo.SolverFactory("rww").solve(beside_an_offer(3415))


@pytest.mark.parametrize("rename", [True, False])
def test_a_scaled_block_is_refused_and_its_solution_can_be_carried_back(rename):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=PROBLEM)
    m.total = pyo.Objective(expr=m.item.cost)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.item.order] = 0.01
    scaling = pyo.TransformationFactory("core.scale_model")
    scaled = scaling.create_using(m, rename=rename)
    with pytest.raises(InputError, match="scale_model"):
        pyo.SolverFactory("rww").solve(scaled)
    pyo.SolverFactory("highs").solve(scaled)
    with pytest.raises(InputError, match="scale_model"):
        scaled.item.plan()
    scaling.propagate_solution(scaled, m)
    assert m.item.plan().cost == pytest.approx(OPTIMUM, rel=1e-3)
