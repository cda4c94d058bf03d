import json
import math
import pickle

import cvxpy as cp
import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import rww_solvers.plugin  # noqa: F401
from portfolios import POOLED, POOLED_COST, SHARED, SHARED_COST, literal_cost
from rww_models import (
    CvxpyPortfolio,
    InputError,
    LotSizing,
    Portfolio,
    PortfolioBlock,
    PriceFactor,
    Resource,
    UncertainCost,
    adversary,
    evaluate,
    export,
    read_plan,
    read_portfolio,
    read_problem,
    write_plan,
    write_problem,
)
from rww_models.samples.portfolios import pooled_family, small_portfolio
from rww_solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

ITEM = LotSizing([10, 20], setup_cost=5, holding_cost=1)
LOT_FOR_LOT = {name: item.demand for name, item in POOLED.items.items()}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Portfolio({}), "at least one item"),
        (lambda: Portfolio([ITEM]), "items must be a dict"),
        (
            lambda: Portfolio({"a": ITEM, "b": LotSizing([1], setup_cost=1, holding_cost=1)}),
            "item b: it has 1 periods",
        ),
        (lambda: Portfolio({"a": ITEM, "b": ITEM.replace(periods=["x", "y"])}), "item b: it is labelled 'x'"),
        (
            lambda: Portfolio({"a": ITEM}, factors={"f": PriceFactor(sd=1, weights=1)}),
            "need the portfolio's radius",
        ),
        (
            lambda: Portfolio({"a": ITEM}, resources={"r": Resource([1, 2, 3])}),
            "resource r: capacity has 3 values",
        ),
        (
            lambda: Portfolio({"a": ITEM}, resources={"r": Resource(1, per_unit={"z": 1})}),
            "per_unit names 'z'",
        ),
        (
            lambda: Portfolio({"a": ITEM}, factors={"f": PriceFactor(cov=np.eye(3), weights=1)}, radius=1),
            "factor f",
        ),
        (
            lambda: Portfolio({"a": ITEM.replace(unit_cost=UncertainCost(1, sd=1, q=3, radius=1))}, radius=1),
            "q=3",
        ),
        (
            lambda: Portfolio(
                {"a": ITEM.replace(holding_cost=UncertainCost(1, sd=1, radius=0), backlog_cost=1)}, radius=3
            ),
            "holding stock while short could pay",
        ),
        (lambda: Resource(-1), "capacity must not be negative"),
        (lambda: Resource(1, per_setup={"a": -1}), "per_setup of a must be at least 0"),
        (lambda: PriceFactor(weights=1), "needs cov or sd"),
        (lambda: Portfolio(dict.fromkeys(range(50_001), ITEM)), "limit is 50,000"),
        (
            lambda: Portfolio(
                {"a": ITEM}, factors=dict.fromkeys(range(501), PriceFactor(sd=1, weights=1)), radius=1
            ),
            "limit is 500",
        ),
        (
            lambda: evaluate(SHARED, {name: [sum(d), 0, 0, 0, 0, 0] for name, d in LOT_FOR_LOT.items()}),
            "machine: the load of 81 in period 1",
        ),
        (lambda: evaluate(POOLED, {"bolt": LOT_FOR_LOT["bolt"]}), "item nut: it has no orders"),
        (lambda: evaluate(POOLED, LOT_FOR_LOT | {"nut": 1}), "item nut: orders fall"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    "portfolio", [POOLED, pooled_family(20, 5, 3, 0), small_portfolio(2), small_portfolio(3)]
)
def test_a_price_is_the_formula_s_and_the_adversary_s(portfolio):
    plan = solve(portfolio.replace(radius=1.5) if portfolio.factors else POOLED)
    assert plan.cost == pytest.approx(literal_cost(plan), rel=1e-12)
    assert plan.cost == pytest.approx(adversary(plan).cost, rel=1e-8)
    assert sum(plan.penalty_shares.values()) == pytest.approx(plan.cost - plan.nominal_cost)


def test_a_hedge_has_a_negative_share_and_saves_its_separate_budget():
    factor = PriceFactor(sd=1, correlation=1, weights={"long": 3, "short": -1})
    portfolio = Portfolio({"long": ITEM, "short": ITEM}, factors={"oil": factor}, radius=2)
    plan = evaluate(portfolio, dict.fromkeys(portfolio.items, (10, 20)))
    assert plan.penalty_shares == pytest.approx({"long": 180, "short": -60})
    assert (plan.cost, plan.separate_cost, plan.saving) == pytest.approx((140, 260, 120))


def test_overtime_and_periods_without_a_limit():
    press = Resource([math.inf, 15], per_unit=1, per_setup=2, overtime_cost=3)
    plan = evaluate(Portfolio({"a": ITEM}, resources={"press": press}), {"a": [10, 20]})
    assert (plan.loads["press"].tolist(), plan.overtime["press"].tolist()) == ([12, 22], [0, 7])
    assert (plan.overtime_cost, plan.cost) == (21, 31)
    assert json.loads(plan.to_json())["resources"]["press"]["capacity"] == [None, 15]


def test_the_block_joins_a_larger_model():
    m = pyo.ConcreteModel()
    m.firm = PortfolioBlock(portfolio=SHARED)
    m.total = pyo.Objective(expr=m.firm.cost)
    m = pickle.loads(pickle.dumps(m.clone()))
    pyo.assert_optimal_termination(pyo.SolverFactory("rww").solve(m))
    assert m.firm.plan().cost == pytest.approx(SHARED_COST)
    m.repair = pyo.Constraint(expr=m.firm.load_on["machine", 3] <= 10)
    pyo.SolverFactory("rww").solve(m)
    smaller = Resource(
        [24, 24, 10, 24, 24, 24], per_unit=0.1, per_setup=SHARED.resources["machine"].per_setup
    )
    assert m.firm.plan().cost == pytest.approx(solve(SHARED.replace(resources={"m": smaller}), gap=1e-7).cost)


def test_the_cvxpy_model():
    firm = CvxpyPortfolio(POOLED)
    cp.Problem(cp.Minimize(firm.cost), firm.constraints).solve(cp.SCIP)
    assert firm.plan().cost == pytest.approx(POOLED_COST)


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_export(tmp_path, kind):
    export(SHARED, path := tmp_path / f"a.{kind}", accuracy=1e-4)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(SHARED_COST, rel=1e-4)
    assert "order(washer_6)" in path.read_text()


@pytest.mark.parametrize("seed", [2, 3, 4, 6, 7])
@pytest.mark.parametrize("kind", ["json", "csv", "xlsx"])
def test_a_portfolio_and_its_plans_are_stored_whole(tmp_path, seed, kind):
    plan = solve(portfolio := small_portfolio(seed), "milp")
    write_problem(portfolio, tmp_path / "problem.json")
    write_plan(plan, tmp_path / f"plan.{kind}")
    for stored in (read_portfolio(tmp_path / "problem.json"), read_problem(tmp_path / "problem.json")):
        assert read_plan(tmp_path / f"plan.{kind}", stored).cost == pytest.approx(plan.cost, rel=1e-12)
    assert pickle.loads(pickle.dumps(plan)).to_dict() == plan.to_dict()
    assert read_plan(plan.to_frame(), portfolio).cost == pytest.approx(plan.cost, rel=1e-12)
    if kind == "csv":
        assert pd.read_csv(tmp_path / "plan.csv")["cost"].sum() + plan.overtime_cost == pytest.approx(
            plan.cost
        )


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"items": []}, "at least one item"),
        ({"items": {"a": 1}}, "an object for each name"),
        ({"items": {"a": {"demand": [1]}}}, "item a: setup_cost is missing"),
        ({"items": {}, "resources": {"r": {"capacty": 1}}}, "resource r: .*did you mean 'capacity'"),
        ({"items": {}, "version": 5}, "version 5 is unknown"),
    ],
)
def test_a_bad_file(tmp_path, document, message):
    (tmp_path / "a.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        read_portfolio(tmp_path / "a.json")
