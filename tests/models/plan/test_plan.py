import json

import pandas as pd
import pytest
from hypothesis import given

from rww_models import InputError, Lot, LotSizing, adversary, evaluate
from rww_solvers import solve
from support import PAPER_COST, PAPER_ORDERS, problems


def test_the_papers_plan(paper):
    plan = evaluate(paper, PAPER_ORDERS)
    assert (plan.cost, plan.nominal_cost) == pytest.approx((PAPER_COST, 5780), abs=1e-6)
    assert plan.stock.tolist() == [0, 0, 0, 0, 80, 0]
    assert plan.setups.tolist() == [True] * 5 + [False]
    assert plan.lots[-1] == Lot(5, 6, 200)
    assert (plan.status, plan.gap) == ("feasible", None)
    assert "7122.687464" in str(plan)


def test_labels_survive_every_form():
    months = pd.date_range("2027-01-01", periods=3, freq="MS")
    plan = solve(LotSizing(pd.Series([10, 0, 30], months), setup_cost=500, holding_cost=1))
    assert plan.to_frame().index.equals(months)
    assert plan.to_frame()["order"].tolist() == [40, 0, 0]
    assert json.loads(plan.to_json())["lots"] == [
        {"start": "2027-01-01", "end": "2027-03-01", "quantity": 40}
    ]
    assert "2027-02-01" in str(plan)


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ([60, 90, 150, 200, 200, 0], "10 short in period 2"),
        ([60, 100, 140, 200, 200, 5], "exceed demand by 5"),
        ([700], "orders has 1 values for 6 periods"),
        ([701, -1, 0, 0, 0, 0], "orders in period 2 must not be negative"),
    ],
)
def test_infeasible_orders(paper, orders, message):
    with pytest.raises(InputError, match=message):
        evaluate(paper, orders)


@given(problems())
def test_evaluate_the_dp_and_the_adversary_agree_on_each_term(problem):
    plan = solve(problem)
    priced, attack = evaluate(problem, plan.orders), adversary(plan)
    size = abs(plan.nominal_cost) + problem.setup_cost.mean.max() + plan.cost - plan.nominal_cost
    for term in ("nominal_cost", "setup_penalty", "unit_penalty", "holding_penalty"):
        assert getattr(priced, term) == pytest.approx(getattr(plan, term), abs=1e-12 * size)
        assert getattr(attack, term) == pytest.approx(getattr(plan, term), abs=1e-8 * size)


def test_the_adversarys_costs_cause_its_penalty(paper):
    attack = adversary(evaluate(paper, PAPER_ORDERS))
    (found,) = [worst for worst in attack.worst_costs if (worst.name, worst.lot) == ("unit_cost", 5)]
    assert found.periods == (5, 6)
    assert (found.values - [6, 10]) @ [120, 80] == pytest.approx(found.penalty)
    assert attack.cost == pytest.approx(PAPER_COST, abs=1e-5)
