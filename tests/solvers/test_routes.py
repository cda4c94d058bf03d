import json

import pytest
from hypothesis import given

from rww_models import InputError, LotSizing, evaluate
from rww_models.files.problem_json import problem_from_dict
from rww_solvers import solve
from support import PAPER_COST, PAPER_ORDERS, Literal, known_answers, problems, public_data, with_norm

pytestmark = pytest.mark.parametrize("method", ["dp", "milp", "cvxpy"])


def test_the_papers_example(paper, method):
    plan = solve(paper, method)
    assert plan.orders.tolist() == PAPER_ORDERS
    assert (plan.cost, plan.nominal_cost) == pytest.approx((PAPER_COST, 5780), abs=1e-6)
    assert plan.status == "optimal"
    assert plan.gap <= 1e-12


@pytest.mark.parametrize(("q", "cost"), [(1, 7005.5801), (2, 7122.1724), ("inf", 7233.3715)])
def test_the_papers_example_with_one_norm(paper, method, q, cost):
    assert solve(with_norm(paper, q), method).cost == pytest.approx(cost, abs=1e-4)


@known_answers("lot")
def test_known_answers(case, method):
    plan = solve(problem_from_dict(case["problem"]), method)
    assert plan.cost == pytest.approx(case["cost"], abs=1e-4)
    if "orders" in case:
        assert plan.orders.tolist() == case["orders"]


def test_textbook_problems(method):
    cases = json.loads(public_data("textbook.json").read_text())
    costs = [solve(problem_from_dict(case["problem"]), method).cost for case in cases]
    assert costs == pytest.approx([case["cost"] for case in cases], rel=1e-12)


@given(problems())
def test_against_brute_force(method, problem):
    plan, literal = solve(problem, method), Literal(problem)
    optimum = literal.brute_force()
    allowed = 1e-10 * max(map(abs, literal.lots.values()))
    assert plan.cost == pytest.approx(optimum, abs=allowed)
    assert evaluate(problem, plan.orders).cost == pytest.approx(optimum, abs=allowed)


@pytest.mark.parametrize("quantity", [1e-12, 1e16])
def test_the_unit_of_quantity_does_not_matter(paper, method, quantity):
    def per_unit(cost):
        return cost.replace(mean=cost.mean / quantity, radius=cost.radius / quantity)

    problem = paper.replace(
        demand=paper.demand * quantity,
        unit_cost=per_unit(paper.unit_cost),
        holding_cost=per_unit(paper.holding_cost),
    )
    assert solve(problem, method).cost == pytest.approx(PAPER_COST, abs=1e-6)


def test_a_prohibitive_cost_does_not_blur_the_others(method):
    problem = LotSizing(
        [10] * 5, setup_cost=[25, 25, 1e15, 24, 25], unit_cost=[1, 1e15, 1, 1, 1], holding_cost=1
    )
    assert solve(problem, method).orders.tolist() == [30, 0, 0, 20, 0]


def test_unknown_method(paper, method):
    with pytest.raises(InputError, match="method must be"):
        solve(paper, method.upper())
