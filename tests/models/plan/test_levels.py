import json
import pickle

import numpy as np
import pytest

from rww_models import (
    InputError,
    LotSizing,
    Portfolio,
    Source,
    UncertainCost,
    UncertainDemand,
    adversary,
    evaluate,
    read_plan,
    read_problem,
    write_plan,
    write_problem,
)

DEMAND = UncertainDemand([100, 100, 100, 100], sd=[30, 40, 60, 80], radius=1)
PROBLEM = LotSizing(DEMAND, setup_cost=500, holding_cost=1, policy="order_up_to")


def test_a_buffer_covers_the_demand_since_the_last_setup():
    plan = evaluate(PROBLEM, [250, 0, 250, 0])
    assert plan.buffer == pytest.approx([30, 50, 60, 100])
    assert plan.stock == pytest.approx([150, 50, 200, 100])
    assert plan.levels == pytest.approx([250, 0, 300, 0])
    assert plan.cost == pytest.approx(1500) == adversary(plan).cost
    assert plan.to_dict()["levels"] == plan.to_frame()["level"].tolist() == plan.levels.tolist()


def test_a_setup_without_an_order_shrinks_the_buffer():
    assert evaluate(PROBLEM, [500, 0, 0, 0], setups=[1, 0, 1, 0]).levels == pytest.approx([500, 0, 300, 0])
    with pytest.raises(InputError, match=r"fall 11\.80.* short .* in period 4"):
        evaluate(PROBLEM, [500, 0, 0, 0])


def test_a_level_counts_what_is_on_its_way():
    problem = PROBLEM.replace(lead_time=1, initial_stock=140, receipts=[0, 0, 0, 25])
    plan = evaluate(problem, [110, 125, 110, 0])
    assert plan.buffer == pytest.approx([0, 50, np.hypot(40, 60), 100])
    assert plan.levels == pytest.approx([275, 300, 310, 0])


def test_orders_may_total_what_the_largest_buffer_needs():
    most = 400 + np.sqrt(30**2 + 40**2 + 60**2 + 80**2)
    assert evaluate(PROBLEM, [250, 0, most - 250, 0]).stock[-1] == pytest.approx(most - 400)
    with pytest.raises(InputError, match="exceed demand, and its largest buffer, by 1 "):
        evaluate(PROBLEM, [250, 0, most - 249, 0])


def test_fixed_orders_have_no_levels():
    plan = evaluate(PROBLEM.replace(policy="fixed"), [300, 0, 211.80339887499, 0])
    assert not plan.levels.any()
    assert "levels" not in plan.to_dict()


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_a_problem_and_its_plan_are_stored_whole(tmp_path, ending):
    write_problem(PROBLEM, tmp_path / "problem.json")
    assert json.loads((tmp_path / "problem.json").read_text())["version"] == 4
    plan = evaluate(PROBLEM, [500, 0, 0, 0], setups=[1, 0, 1, 0])
    write_plan(plan, path := tmp_path / f"plan.{ending}")
    for copy in (read_plan(path, read_problem(tmp_path / "problem.json")), pickle.loads(pickle.dumps(plan))):
        assert copy.levels.tolist() == plan.levels.tolist()


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"policy": "base stock"}, "policy must be 'fixed' or 'order_up_to'"),
        ({"demand": [1, 2, 3, 4]}, "needs an UncertainDemand"),
        ({"unit_cost": UncertainCost(3, sd=1, radius=1)}, "needs scope='horizon'"),
        ({"setup_cost": None, "sources": {"a": Source()}}, "cannot go with sources"),
        ({"discounts": {5: 0.1}}, "cannot go with discounts"),
        (
            {
                "demand": UncertainDemand([1] * 1001, sd=1, radius=1),
                "periods": None,
                "setup_cost": 1,
                "unit_cost": 0,
                "holding_cost": 1,
            },
            "limit of 1,000",
        ),
        *(
            ({name: 300}, f"cannot go with {name}")
            for name in (
                "min_order",
                "max_order",
                "order_multiple",
                "max_stock",
                "shelf_life",
                "backlog_cost",
            )
        ),
    ],
)
def test_what_cannot_go_with_the_policy_is_named(changes, fault):
    with pytest.raises(InputError, match=fault):
        PROBLEM.replace(**changes)


@pytest.mark.parametrize("components", [{"a": {"b": 1}}, {"b": {"a": 1}}])
def test_it_has_no_place_in_a_bill(components):
    with pytest.raises(InputError, match=r"item a: .* bill of materials"):
        Portfolio({"a": PROBLEM, "b": PROBLEM.replace(policy="fixed")}, components=components)
