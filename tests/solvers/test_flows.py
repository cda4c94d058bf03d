"""Sources, lost sales and shelf life, by every route."""

import json
from importlib.resources import files

import pytest

from rww_models import InfeasibleError, LotSizing, Source, evaluate
from rww_models.files.problem_json import problem_from_dict
from rww_models.problem.kinds import has_dp
from rww_models.samples.flows import flowing_problem
from rww_solvers import solve
from textbook import agreement, textbook_cost

CASES = json.loads((files("rww_solvers.validation") / "known-answers-with-flows.json").read_text())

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
