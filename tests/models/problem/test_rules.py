"""Stating ordering rules, evaluating plans under them, and showing those."""

import json
import math

import pandas as pd
import pytest

from rww_models import (
    InputError,
    InputWarning,
    LotSizing,
    UncertainCost,
    UncertainDemand,
    evaluate,
    export,
    read_plan,
    read_problem,
    write_plan,
    write_problem,
)
from rww_models.samples.generated import ruled_problem
from rww_solvers import solve
from support import rww

BASE = LotSizing([60, 100, 140], setup_cost=150, unit_cost=7, holding_cost=1, periods=["Jan", "Feb", "Mar"])
SPREAD = {"sd": 1, "radius": 2}


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"lead_time": 1.5}, "lead_time must be a whole number"),
        ({"lead_time": [1, 1, 1]}, "lead_time must be a number"),
        ({"order_multiple": -1}, "order_multiple must be"),
        ({"receipts": [0, -1, 0]}, "receipts in period Feb must not be negative"),
        ({"max_order": [1, math.nan, None]}, "max_order in period Feb is missing"),
        ({"max_stock": [1, 2]}, "max_stock has 2 values for 3 periods"),
        ({"min_order": pd.Series([1, 2, 3], ["a", "b", "c"])}, "min_order is labelled 'a'"),
        ({"min_order": 200, "max_order": 100}, "min_order of 200 is above max_order of 100"),
        ({"min_order": 50, "max_order": 90, "order_multiple": 48}, "no order_multiple of 48 lies between"),
        ({"safety_stock": 50, "max_stock": [60, 40, 60]}, "safety_stock of 50 in period Feb is above"),
        ({"backlog_cost": 1, "safety_stock": 5}, "cannot go with safety_stock"),
        ({"backlog_cost": 1, "demand": UncertainDemand([1, 2, 3], **SPREAD)}, "uncertain demand"),
        ({"backlog_cost": 1, "unit_cost": UncertainCost(7, **SPREAD)}, "needs horizon scope"),
        (
            {"backlog_cost": 0.5, "holding_cost": UncertainCost(1, **SPREAD), "scope": "horizon"},
            "while short could pay",
        ),
        ({"demand": UncertainCost([1, 2, 3], **SPREAD)}, "demand takes an UncertainDemand"),
        ({"unit_cost": UncertainDemand(7, **SPREAD)}, "unit_cost takes an UncertainCost"),
        ({"demand": UncertainDemand([1, -2, 3], **SPREAD)}, "demand in period Feb must not be negative"),
    ],
)
def test_bad_rules(rules, message):
    with pytest.raises(InputError, match=message):
        BASE.replace(**rules)


def test_what_no_order_can_help_is_noted():
    with pytest.warns(InputWarning, match="period Jan ends with 10 in stock, below its buffer of 30"):
        BASE.replace(lead_time=1, initial_stock=70, safety_stock=30)
    with pytest.warns(InputWarning, match="in period Feb, min_order of 200 is above"):
        BASE.replace(min_order=200, max_order=[300, 100, 300])


def test_a_rule_without_effect_is_no_rule():
    plan = solve(BASE.replace(lead_time=0, receipts=0, safety_stock=0, min_order=0, max_order=math.inf))
    assert (str(plan), plan.to_dict()) == (str(solve(BASE)), solve(BASE).to_dict())


def test_a_confidence_covers_demand_too():
    problem = BASE.replace(demand=UncertainDemand(BASE.demand, sd=10, radius=0)).with_confidence(0.8)
    assert solve(problem).buffer == pytest.approx([20, 20 * 2**0.5, 20 * 3**0.5])


@pytest.mark.parametrize(
    ("rules", "orders", "message"),
    [
        ({"lead_time": 1, "initial_stock": 60}, [100, 140, 5], "lead_time of 1, an order in period Mar"),
        ({"lead_time": 1, "initial_stock": 60}, [0, 240, 0], "100 short in period Feb"),
        ({"safety_stock": 10}, [70, 95, 145], "5 short of the safety_stock of 10 in period Feb"),
        ({"min_order": 80}, [60, 100, 140], "order of 60 in period Jan is below min_order of 80"),
        ({"max_order": [300, 0, 300]}, [60, 100, 140], "100 in period Feb is above max_order of 0"),
        ({"order_multiple": 30}, [60, 100, 140], "period Feb is not in whole packs: order_multiple is 30"),
        ({"max_stock": 200}, [300, 0, 0], "240 in period Jan is above max_stock of 200"),
        ({"backlog_cost": 1}, [0, 0, 290], "10 short in period Mar, and no backlog may remain"),
        (
            {"order_multiple": 30},
            [360, 0, 0],
            "exceed demand, and what min_order, order_multiple and discounts may add, by 30",
        ),
    ],
)
def test_evaluate_names_the_rule_and_the_period(rules, orders, message):
    with pytest.raises(InputError, match=message):
        evaluate(BASE.replace(**rules), orders)


def test_a_plan_shows_its_arrivals_and_its_backlog(tmp_path):
    plan = evaluate(BASE.replace(lead_time=1, backlog_cost=2, receipts=[0, 0, 40]), [260, 0, 0])
    frame = plan.to_frame()
    assert frame.loc[:, "arrival":].to_dict("list") == {
        "arrival": [0, 260, 0],
        "receipts": [0, 0, 40],
        "stock": [0, 100, 0],
        "backlog": [60, 0, 0],
    }
    assert plan.cost == plan.worst_case().cost == 150 + 7 * 260 + 100 + 2 * 60
    assert plan.to_dict()["lots"] == [{"start": "Jan", "arrives": "Feb", "end": "Mar", "quantity": 260}]
    assert str(plan).split()[:7] == ["period", "demand", "order", "arrival", "receipts", "stock", "backlog"]
    assert {"arrival", "backlog"} <= set(plan.plot().axes[0].get_legend_handles_labels()[1])
    for suffix in ("csv", "xlsx", "json"):
        write_plan(plan, path := tmp_path / f"plan.{suffix}")
        assert read_plan(path, plan.problem).cost == plan.cost
    assert json.loads(path.read_text())["version"] == 2
    assert pd.read_csv(tmp_path / "plan.csv")["backlog"].tolist() == [60, 0, 0]


@pytest.mark.filterwarnings("ignore::rww_models.InputWarning")
@pytest.mark.parametrize("seed", range(25))
def test_problem_files_keep_the_rules(tmp_path, seed):
    problem = ruled_problem(seed, "horizon")
    write_problem(problem, path := tmp_path / "p.json")
    text = path.read_text()
    assert json.loads(text)["version"] == (1 if problem._buffer is None else 2)
    again = read_problem(path)
    write_problem(again, path)
    assert (path.read_text(), again._net_demand.tolist()) == (text, problem._net_demand.tolist())
    assert repr(again) == repr(problem)


def test_an_exported_model_has_the_rules(tmp_path):
    export(BASE.replace(order_multiple=48, min_order=96, backlog_cost=1), tmp_path / "m.lp")
    assert all(
        name in (tmp_path / "m.lp").read_text() for name in ("packs(Jan)", "min_order(Feb)", "backlog(Jan)")
    )


TABLE = """item,period,demand,setup_cost,holding_cost,\
lead_time,receipts,min_order,max_order,order_multiple,initial_stock
a,2,100,150,1,,,,0,,
a,1,60,150,1,1,,100,,48,60
a,3,140,150,1,,50,,,,
b,1,60,150,1,,,,,,
b,2,100,150,1,,,,,,
b,3,140,150,1,,,,,,
c,1,60,150,1,1,,,,,
"""


def test_rules_as_columns(tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    result = rww("solve", tmp_path / "t.csv", "-o", tmp_path / "plans.csv")
    assert result.exit_code == 1
    assert "item c: period 1 is 60 short" in result.stderr
    assert "min_order is given in the first period alone" in result.stderr
    plans = pd.read_csv(tmp_path / "plans.csv").set_index("item")
    assert plans.loc["a", "arrival"].tolist() == [0, 192, 0]
    assert plans.loc["b", "arrival"].tolist() == plans.loc["b", "order"].tolist() == [160, 0, 140]


def test_an_item_has_one_lead_time(tmp_path):
    (tmp_path / "t.csv").write_text("demand,setup_cost,holding_cost,Lead time\n1,1,1,1\n1,1,1,2\n")
    with pytest.raises(InputError, match=r"row 3.*one lead_time"):
        read_problem(tmp_path / "t.csv")


def test_rules_as_options(tmp_path):
    write_problem(BASE, path := tmp_path / "p.json")
    flags = ["--lead-time", 1, "--initial-stock", 120, "--receipts", "0,50,0", "--order-multiple", 12]
    flags += ["--demand-sd", 20, "--correlation", 0.5, "--confidence", 0.8, "--max-order", "inf,0,inf"]
    demand = UncertainDemand(BASE.demand, sd=20, correlation=0.5, radius=2)
    expected = solve(
        BASE.replace(
            demand=demand,
            lead_time=1,
            initial_stock=120,
            receipts=[0, 50, 0],
            order_multiple=12,
            max_order=[None, 0, None],
        )
    )
    printed = json.loads(rww("solve", path, *flags, "--json").stdout)
    assert (printed["orders"], printed["buffer"]) == (
        expected.orders.tolist(),
        pytest.approx(expected.buffer),
    )
    assert rww("check", path, *flags).exit_code == 0
    assert "radius is missing" in rww("solve", path, "--demand-sd", 20).stderr
    assert rww("solve", path, "--min-order", "x").exit_code == 2


def test_a_pack_of_0_is_no_packs(tmp_path):
    assert LotSizing([1.5, 2], setup_cost=9, holding_cost=1, order_multiple=0).order_multiple is None
    rows = "item,period,demand,setup_cost,holding_cost,pack size\na,1,1.5,9,1,0\nb,1,1.5,9,1,4\n"
    (tmp_path / "erp.csv").write_text(rows)
    plans = json.loads(rww("solve", tmp_path / "erp.csv", "--json").stdout)
    assert [plan["orders"] for plan in plans] == [[1.5], [4]]
