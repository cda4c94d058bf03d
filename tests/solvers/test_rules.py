"""The ordering rules, through every route."""

import json
import pickle
from statistics import NormalDist

import numpy as np
import pyomo.environ as pyo
import pytest

from embeddings import embeddings
from rww_models import (
    InputError,
    LotSizing,
    LotSizingBlock,
    NoSolutionError,
    UncertainCost,
    UncertainDemand,
    evaluate,
)
from rww_models.files.problem_json import problem_from_dict
from rww_models.problem import feasibility
from rww_models.samples.generated import family_problem, ruled_problem
from rww_solvers import backtest, compare, crosscheck, frontier, solve, solve_many
from support import ROOT, public_data
from textbook import agreement, textbook_cost

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CASES = json.loads((ROOT / "solvers" / "validation" / "known-answers-with-rules.json").read_text())
MONTHS = [f"2027-0{month}" for month in range(1, 7)]
BASE = LotSizing([60, 100, 140, 200, 120, 80], setup_cost=150, unit_cost=7, holding_cost=1, periods=MONTHS)
PRICE = UncertainCost(7, sd=1.5, correlation=0.8, radius=2)


@pytest.mark.parametrize("case", [case for case in CASES if case["cost"]], ids=lambda case: case["name"])
def test_known_answers(case):
    problem = problem_from_dict(case["problem"])
    check = crosscheck(problem)
    assert check.verdict != "mismatch", check
    assert [route.cost for route in check.routes.values()] == pytest.approx([case["cost"]] * 4, abs=1e-4)
    assert solve(pickle.loads(pickle.dumps(problem))).method == "dp"


@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_random_mixes_agree_with_the_textbook(scope):
    endings = {agreement(ruled_problem(seed, scope, 6)) for seed in range(30)}
    assert "three routes" in endings
    assert ("two routes" in endings) == (scope == "lot")


@pytest.mark.parametrize("seed", [1138, 1178], ids=["an order just below 0", "a cost far below its guess"])
def test_the_conic_route_on_mixes_at_the_edge_of_its_tolerances(seed):
    assert agreement(ruled_problem(seed, "horizon")) == "three routes"


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("money", "quantity", "price"), [(1e-9, 1e3, 0), (1e12, 1e-3, 0), (1, 1, 1e6)])
def test_units_and_a_large_common_price_change_nothing(seed, money, quantity, price):
    problem = ruled_problem(seed, "horizon", 5)
    if textbook_cost(problem) is None or problem.uncertain_demand:
        problem = BASE.replace(order_multiple=48, backlog_cost=1 + seed)
    names = (
        "demand",
        "initial_stock",
        "receipts",
        "safety_stock",
        "min_order",
        "max_order",
        "order_multiple",
        "max_stock",
    )
    changes = {name: rule * quantity for name in names if (rule := getattr(problem, name)) is not None}
    for name, unit in (
        ("setup_cost", money),
        ("unit_cost", money / quantity),
        ("holding_cost", money / quantity),
    ):
        cost = getattr(problem, name)
        changes[name] = cost.replace(
            mean=cost.mean * unit + price * (name == "unit_cost"), radius=cost.radius * unit
        )
    if problem.backlog_cost is not None:
        changes["backlog_cost"] = problem.backlog_cost * money / quantity
    check = crosscheck(problem.replace(**changes))
    assert check.verdict != "mismatch", check
    if not price:
        assert check.routes["adversary"].cost == pytest.approx(solve(problem).cost * money, rel=2e-6)


@pytest.mark.parametrize("method", [None, "milp", "cvxpy"])
@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (
            {"lead_time": 2, "initial_stock": 60},
            "2027-02 is 100 short, and with a lead time of 2 no order can arrive before 2027-03",
        ),
        ({"lead_time": 9}, "2027-01 is 60 short, and with a lead time of 9 no order can arrive in time"),
        ({"lead_time": 6, "backlog_cost": 1}, "2027-06 is 700 short, and with a lead time of 6"),
        ({"max_order": 110}, "2027-04 is 60 short, even with the largest orders that keep to max_order"),
        ({"max_order": 70, "safety_stock": 20}, "2027-01 is 10 short of its buffer of 20"),
        (
            {"initial_stock": 500, "max_stock": 400},
            "2027-01 ends with at least 440 in stock, above its max_stock of 400",
        ),
        ({"min_order": 200, "max_stock": 100}, "2027-01 is 60 short, or else 40 above its max_stock of 100"),
        ({"order_multiple": 48, "max_stock": 30}, "2027-01 ends with at least 36 in stock"),
        (
            {"demand": UncertainDemand(BASE.demand, sd=30, radius=2), "max_stock": 100},
            "2027-03 needs a buffer of 103.923, above its max_stock of 100",
        ),
    ],
)
def test_no_plan_says_where_and_why(rules, message, method):
    for problem in (BASE.replace(**rules), BASE.replace(**rules, unit_cost=PRICE, scope="horizon")):
        with pytest.raises(NoSolutionError, match=message):
            solve(problem, method)


@pytest.mark.parametrize("method", ["dp", "milp", "cvxpy"])
def test_a_route_settles_what_the_intervals_could_not(monkeypatch, method):
    monkeypatch.setattr(feasibility, "_MOST_INTERVALS", 2)
    sizes = [10, 20, 40, 80]
    problem = LotSizing(
        [0, 0, 0, 15],
        setup_cost=1,
        holding_cost=1,
        min_order=sizes,
        max_order=sizes,
        max_stock=[999] * 3 + [1],
    )
    with pytest.raises(NoSolutionError, match="no orders that keep to min_order, max_order meet demand"):
        solve(problem, method)


def test_without_a_native_route_the_milp_is_the_default():
    problem, reason = BASE.replace(unit_cost=PRICE, max_order=180), "lot scope"
    assert (solve(problem).method, solve(problem).status) == ("milp", "optimal")
    with pytest.raises(InputError, match=reason):
        solve(problem, "dp")
    check = crosscheck(problem)
    assert check.verdict != "mismatch"
    assert "dp was not run" in str(check)
    assert reason in check.routes["dp"].note


def test_the_papers_example_with_a_capacity(paper):
    assert solve(paper.replace(max_order=180)).cost == pytest.approx(7356.328588)


def test_rounding_in_the_netting_costs_no_setup():
    problem = LotSizing([0.1, 0.2, 0.3] * 9, setup_cost=9, holding_cost=0, receipts=[0.6, 0, 0] * 9)
    assert solve(problem).cost == solve(problem.replace(safety_stock=0.7, initial_stock=0.7)).cost == 0


@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_a_lead_time_past_the_horizon_needs_no_order(paper, scope):
    check = crosscheck(paper.replace(lead_time=7, initial_stock=700, scope=scope))
    assert (check.verdict, check.routes["dp"].plan.orders.sum()) == ("same", 0)


def test_the_search_keeps_its_time_limit_and_its_bound():
    problem = family_problem("volatile", 90, 0, "horizon").replace(order_multiple=24, max_order=480)
    plan = solve(problem, time_limit=0.3)
    assert plan.status == "time limit"
    assert (
        plan.lower_bound < plan.cost == pytest.approx(evaluate(problem, plan.orders, setups=plan.setups).cost)
    )


def test_a_catalogue_mixes_every_kind():
    problems = [ruled_problem(seed, ("lot", "horizon")[seed % 2], 4) for seed in range(60)]
    problems += [
        family_problem("usual", 6, 0).replace(lead_time=lead, initial_stock=400) for lead in (0, 1, 1, 2, 6)
    ]
    for problem, result in zip(problems, solve_many(problems), strict=True):
        if isinstance(result, NoSolutionError):
            assert textbook_cost(problem) is None
        else:
            assert result.cost == pytest.approx(solve(problem).cost)


@embeddings
@pytest.mark.parametrize("seed", range(40))
def test_the_embeddings_keep_the_rules_beside_extra_demand(embed, seed):
    problem = ruled_problem(seed, "horizon", 4)
    extra = np.random.default_rng(seed).choice([0, 0, 15, 60], len(problem.demand))
    uncertain = problem.uncertain_demand
    total = problem.replace(
        demand=uncertain.replace(mean=problem.demand + extra) if uncertain else problem.demand + extra
    )
    if (expected := textbook_cost(total)) is None:
        with pytest.raises(NoSolutionError):
            embed(problem, extra=extra, max_extra_demand=300)
    else:
        plan, objective = embed(problem, extra=extra, max_extra_demand=300)
        assert (plan.cost, objective) == pytest.approx([expected] * 2, rel=1e-5, abs=1e-3)


@embeddings
def test_a_cap_on_lots_under_rules(embed):
    plan, _ = embed(
        BASE.replace(setup_cost=1e4, lead_time=1, initial_stock=60, order_multiple=20), max_lot_length=2
    )
    assert np.count_nonzero(plan.orders) == 3
    with pytest.raises(InputError, match="no late part"):
        embed(BASE.replace(backlog_cost=1), max_lot_length=2)


def test_eight_items_with_backlog_on_one_capacity():
    data = json.loads(public_data("pp08a.json").read_text())
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(range(8), problem=lambda m, i: LotSizing(**data["items"][i]))
    m.capacity = pyo.Constraint(
        range(1, 9), rule=lambda m, t: sum(m.item[:].order[t]) <= data["capacity"][t - 1]
    )
    m.total = pyo.Objective(expr=sum(m.item[:].cost))
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    assert sum(item.plan().cost for item in m.item.values()) == pytest.approx(7350)


def test_the_promised_chance_of_running_short_holds():
    demand = UncertainDemand(BASE.demand, sd=20, correlation=0.5, radius=1.645)
    problem = BASE.replace(demand=demand, setup_cost=0, lead_time=1, initial_stock=60)
    figures = compare(problem, samples=100_000).to_dict()["horizon"]
    first, *later = figures["promised_shortage_rate"]
    assert (first, later) == (None, [pytest.approx(1 / (1 + 1.645**2))] * 5)
    assert figures["normal"]["shortage_rate"] == pytest.approx(
        [0.5] + [1 - NormalDist().cdf(1.645)] * 5, rel=0.06
    )
    for name in ("heavy-tailed", "skewed"):
        assert 0.01 < max(figures[name]["shortage_rate"][1:]) < later[0]
    assert "chance of running short" in str(compare(problem, samples=100))


@pytest.mark.parametrize(
    "rules", [{"backlog_cost": 1.5}, {"order_multiple": 48, "lead_time": 1, "initial_stock": 60}]
)
def test_the_studies_keep_the_rules(rules):
    problem = BASE.replace(unit_cost=PRICE, scope="horizon", **rules)
    plans = compare(problem, samples=100).plans
    assert ("lot" in plans) == ("backlog_cost" not in rules)
    points = frontier(problem).points
    assert points[0].plan.nominal_cost == pytest.approx(plans["classical"].cost)
    assert points[-1].plan.cost == pytest.approx(plans["horizon"].cost)
    prices = 7 * np.exp(np.random.default_rng(0).normal(0, 0.05, 32).cumsum())
    replay = backtest(BASE.replace(periods=range(1, 7), **rules), prices, confidence=0.9)
    assert replay.plans.keys() == plans.keys()
    for plan in (*plans.values(), *(made[0] for made in replay.plans.values())):
        assert evaluate(problem, plan.orders).cost >= plans["horizon"].cost * (1 - 1e-6)


@pytest.mark.parametrize("miss", [1e-9, 1e-7])
@pytest.mark.parametrize("rule", ["demand", "late", "min_order", "max_order", "max_stock"])
def test_every_route_sees_a_limit_that_just_misses_a_pack(rule, miss):
    exact = LotSizing([2, 4, 2, 1], setup_cost=5, holding_cost=1, order_multiple=1)
    problem = exact.replace(
        **{
            "demand": {"demand": [2, 4, 2, 1 + miss]},
            "late": {"demand": [2, 4, 2, 1 + miss], "backlog_cost": 9},
            "min_order": {"min_order": 7 + miss},
            "max_order": {"max_order": 5 - miss},
            "max_stock": {"max_stock": 1 - miss},
        }[rule]
    )
    costs = [solve(problem, method).cost for method in ("dp", "milp", "cvxpy")]
    assert costs == pytest.approx([costs[0]] * 3)
    assert rule != "demand" or costs[0] == pytest.approx(17)
