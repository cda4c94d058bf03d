"""Sources, lost sales and shelf life, by every route."""

import json
from importlib.resources import files

import cvxpy as cp
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import rww_solvers.plugin  # noqa: F401
from rww_models import (
    CvxpyLotSizing,
    InfeasibleError,
    InputError,
    LotSizing,
    LotSizingBlock,
    Source,
    evaluate,
)
from rww_models.files.problem_json import problem_from_dict
from rww_models.problem.kinds import has_dp
from rww_models.samples.flows import flowing_problem
from rww_models.samples.generated import family_problem
from rww_solvers import solve, validate
from textbook import agreement, textbook_cost

CASES = json.loads((files("rww_solvers.validation") / "known-answers-with-flows.json").read_text())

TWO_SOURCES = {"a": Source(setup_cost=900), "b": Source(setup_cost=300, unit_cost=4)}

pytestmark = pytest.mark.filterwarnings("ignore:.*written off", "ignore:Solution may be inaccurate")


def again(plan):
    orders = {name: own.orders for name, own in plan.sources.items()} or plan.orders
    setups = {name: own.setups for name, own in plan.sources.items()} or plan.setups
    return evaluate(plan.problem, orders, setups=setups, lost=plan.lost)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_known_answers(case):
    problem = problem_from_dict(case["problem"])
    assert textbook_cost(problem) == pytest.approx(case["cost"], abs=1e-3)
    for method in (None, "milp", "cvxpy"):
        plan = solve(problem, method)
        assert (plan.status, plan.method) == ("optimal", method or ("dp" if has_dp(problem) else "milp"))
        assert again(plan).cost == pytest.approx(plan.cost) == pytest.approx(case["cost"], abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_every_route_agrees_with_the_textbook(seed):
    agreement(flowing_problem(seed, ("lot", "horizon")[seed % 2]))


def test_sources_that_cannot_deliver_enough():
    sources = {"a": Source(max_order=30), "b": Source(max_order=50, lead_time=1)}
    with pytest.raises(
        InfeasibleError, match=r"period 2 is 10 short, .* keep to the sources' lead_time, max_order"
    ):
        solve(LotSizing([20, 100], holding_cost=1, sources=sources))


@pytest.mark.parametrize("changes", [{"lost_sale_cost": 25}, {"setup_cost": None, "sources": TWO_SOURCES}])
def test_both_embeddings_have_a_strong_relaxation(changes):
    problem = family_problem("certain", 20, 0).replace(unit_cost=0, holding_cost=3, **changes)
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=problem)
    m.total = pyo.Objective(expr=m.item.cost)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(m)
    pyo.SolverFactory("highs").solve(m)
    item = CvxpyLotSizing(problem)
    in_cvxpy = cp.Problem(cp.Minimize(item.cost), item.constraints).solve(cp.HIGHS, solve_relaxation=True)
    assert pyo.value(m.total) == pytest.approx(in_cvxpy) == pytest.approx(solve(problem).cost, rel=0.005)


def test_an_update_keeps_each_sources_variables_and_the_users_rows():
    def problem(price, **changes):
        sources = {
            "a": Source(setup_cost=10, unit_cost=price, **changes),
            "b": Source(setup_cost=10, unit_cost=3),
        }
        return LotSizing([50] * 12, holding_cost=9, lost_sale_cost=5, sources=sources)

    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=problem(1, discounts={500: 0.1}))
    m.item.source["a"].order[1].setub(30)
    m.item.source["a"].contract = pyo.Constraint(expr=m.item.source["a"].order[2] <= 10)
    m.total = pyo.Objective(expr=m.item.cost)
    for price, changes, first_orders in (
        (1, {}, [30, 10, 50]),
        (4, {}, [0, 0, 0]),
        (1, {"lead_time": 1}, [30, 10, 50]),
    ):
        m.item.update(problem(price, **changes))
        results = SolverFactory("rww").solve(m, method="decomposition")
        assert m.item.plan().sources["a"].orders[:3].tolist() == first_orders
        assert results.incumbent_objective == pytest.approx(m.item.plan().cost)
    with pytest.raises(InputError, match="needs the same sources in the same order: it has a, b, and not a"):
        m.item.update(LotSizing([50] * 12, holding_cost=1, sources={"a": Source()}))


def test_the_suite_poses_them_to_a_function_that_asks():
    def one_source_only(problem):
        first = dict([*(problem.sources or {}).items()][:1])
        plan = solve(problem.replace(sources=first) if first else problem)
        return {name: own.orders for name, own in plan.sources.items()} or plan

    how = {"count": 0, "tiers": ["small"]}
    assert validate(one_source_only, **how).left_out["both in one period"] == ["sources"]
    cases = validate(one_source_only, features=["sources", "max_order", "lost_sale_cost"], **how).cases
    assert [case.name for case in cases if not case.passed] == ["both in one period"]
    assert "too little capacity" in [case.name for case in cases]
