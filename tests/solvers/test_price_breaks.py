"""Price breaks, through every route. Their known answers stand with those of the other rules."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest

from embeddings import embeddings
from rww_models import (
    InfeasibleError,
    InputError,
    LotSizing,
    LotSizingBlock,
    Portfolio,
    PriceFactor,
    Resource,
    UncertainCost,
    adversary,
    evaluate,
)
from rww_models.samples.generated import discounted_problem, family_problem
from rww_models.samples.portfolios import small_portfolio
from rww_solvers import backtest, compare, crosscheck, frontier, solve, solve_many
from textbook import agreement, least, textbook_cost, textbook_item

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

PLAIN = LotSizing([60, 100, 140, 200, 120, 80], setup_cost=150, unit_cost=7, holding_cost=1)
BASE = PLAIN.replace(discounts={300: 0.1, 600: 0.25})
RISKY = BASE.replace(unit_cost=UncertainCost(7, sd=1.5, correlation=0.5, radius=2), scope="horizon")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"discounts": 0.1}, "must give each break's quantity and share"),
        ({"discounts": "500:7%"}, "must give each break's quantity and share"),
        ({"discounts": [500, 0.07]}, "must give each break's quantity and share"),
        ({"discounts": {500: 7}}, "must be below 1, not 7: 7% is 0.07"),
        ({"discounts": {500: -0.1}}, "the share from 500 in discounts must be at least 0"),
        ({"discounts": {-5: 0.1}}, "the quantity of a break in discounts must be at least 0"),
        ({"discounts": {np.nan: 0.1}}, "must be a number"),
        ({"discounts": {np.inf: 0.1}}, "must be at most"),
        ({"discounts": {0: 0.1}}, "must be above 0"),
        ({"discounts": [(500, 0.1), (500, 0.2)]}, "two breaks at 500"),
        ({"discounts": {500: 0.2, 900: 0.1}}, "must rise with the quantity"),
        ({"discounts": {n: n / 100 for n in range(1, 60)}}, "59 breaks, and the limit is 50"),
        ({"unit_cost": [7, 7, -1, 7, 7, 7]}, "negative unit_cost, such as -1 in period 3"),
        ({"unit_cost": RISKY.unit_cost}, "need horizon scope"),
    ],
)
def test_bad_breaks(changes, message):
    with pytest.raises(InputError, match=message):
        BASE.replace(**changes)


def test_the_forms_of_breaks():
    assert PLAIN.replace(discounts=np.array([[600, 0.25], [0, 0], [300, 0.1]])).discounts == BASE.discounts
    assert PLAIN.replace(discounts={}).discounts is None
    assert pickle.loads(pickle.dumps(solve(BASE))).discounts.tolist() == [0, 0.25, 0, 0, 0, 0]


def test_an_order_gets_the_share_of_the_break_that_it_reaches():
    plan = evaluate(RISKY, [300, 0, 0, 299.999999, 600, 0], allow_end_stock=True)
    billed = np.array([270, 0, 0, 299.999999, 450, 0])
    covariance = 2.25 * 0.5 ** np.abs(np.subtract.outer(range(6), range(6)))
    assert plan.to_frame()["discount"].tolist() == [0.1, 0, 0, 0, 0.25, 0]
    assert plan.cost_split["unit"] == pytest.approx(7 * billed.sum())
    assert plan.unit_penalty == pytest.approx(2 * np.sqrt(billed @ covariance @ billed))
    assert [plan.worst_case().cost, adversary(plan).cost] == pytest.approx([plan.cost] * 2)
    tenths = LotSizing([0.1 + 0.7], setup_cost=0, unit_cost=1, holding_cost=0, discounts={0.8: 0.5})
    assert evaluate(tenths, tenths.demand).discounts[0] == 0.5


@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_random_mixes_agree_with_the_textbook(scope):
    assert {agreement(discounted_problem(seed, scope, 5)) for seed in range(20)} >= {"three routes"}


@pytest.mark.parametrize("unit", [1e-6, 0.1, 1e7 / 3])
def test_units_change_nothing(unit):
    for problem in (BASE, RISKY):
        costs = {
            name: (cost := getattr(problem, name)).replace(mean=cost.mean / unit, radius=cost.radius / unit)
            for name in ("unit_cost", "holding_cost")
        }
        breaks = {quantity * unit: share for quantity, share in problem.discounts}
        check = crosscheck(problem.replace(demand=problem.demand * unit, discounts=breaks, **costs))
        assert check.verdict == "same"
        assert check.routes["dp"].cost == pytest.approx(solve(problem).cost)


@pytest.mark.parametrize("method", ["dp", "milp", "cvxpy"])
@pytest.mark.parametrize("hair", [0, 1e-10, 1e-7, 1e-4])
def test_a_break_just_out_of_reach_is_never_claimed(method, hair):
    plan = solve(BASE.replace(max_order=600 * (1 - hair), holding_cost=0.1), method)
    exact = solve(plan.problem, "dp")
    assert (exact.discounts.max() == 0.25) == (hair == 0)
    assert plan.lower_bound <= exact.cost * (1 + 1e-9)
    assert plan.status != "optimal" or plan.cost == pytest.approx(exact.cost)


def test_to_forgo_a_discount_can_hedge():
    price = UncertainCost(1, sd=5, correlation=-1, radius=2)
    hedged = LotSizing([90, 400], setup_cost=0, unit_cost=price, holding_cost=0, scope="horizon")
    check = crosscheck(
        hedged.replace(discounts={100: 0.2, 120: 0.5}, max_order=[120, 400], min_order=[0, 400])
    )
    assert check.verdict == "same"
    assert check.routes["dp"].plan.discounts.tolist() == [0, 0.5]
    assert 100 - 1e-10 < check.routes["dp"].plan.orders[0] < 100
    assert check.routes["dp"].cost == pytest.approx(100 + 200 + 10 * 100)


@pytest.mark.parametrize("method", ["cvxpy", "milp"])
def test_scip_keeps_the_optimum_of_packs_with_a_break(method):
    plan = solve(discounted_problem(1132, "horizon"), method=method, solver="scip")
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(1012.729437))


def test_a_catalogue_mixes_numbers_of_breaks():
    problems = [BASE, PLAIN.replace(min_order=200), PLAIN.replace(discounts={250: 0.15}), PLAIN, RISKY]
    assert [plan.cost for plan in solve_many(problems)] == pytest.approx(list(map(textbook_cost, problems)))


def test_a_year_of_weeks():
    problem = family_problem("breaks", 52, 0)
    assert solve(problem).cost == pytest.approx(solve(problem, "milp").cost)


@embeddings
@pytest.mark.parametrize("problem", [BASE, RISKY], ids=["certain", "horizon"])
def test_the_embeddings_beside_a_users_rows(embed, problem):
    plan, objective = embed(problem, lambda order, setup, stock, t: [order <= 450])
    assert (plan.cost, objective) == pytest.approx([solve(problem.replace(max_order=450)).cost] * 2)
    plan, objective = embed(problem, extra=[0, 90, 0, 0, 0, 0], max_extra_demand=100)
    assert (plan.cost, objective) == pytest.approx([solve(plan.problem).cost] * 2)
    plan, objective = embed(problem, max_lot_length=3)
    assert plan.cost == pytest.approx(objective)
    assert plan.stock[0] <= 240 + 1e-6


@pytest.mark.parametrize("problem", [BASE, RISKY], ids=["certain", "horizon"])
def test_a_cost_outside_the_objective_has_its_discount(problem):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=problem)
    m.item.order[1].fix(300)
    m.item.order[4].fix(600)
    m.total = pyo.Objective(expr=sum(m.item.setup.values()) + m.item.billed[1] * 0)
    pyo.SolverFactory("rww").solve(m)
    assert pyo.value(m.item.cost) == pytest.approx(evaluate(problem, [300, 0, 0, 600, 0, 0]).cost)
    assert [m.item.billed[1].value, m.item.billed[4].value] == pytest.approx([270, 450])


def test_resources_count_the_order_and_pooled_risk_what_is_billed():
    items = {"a": BASE, "b": PLAIN.replace(discounts={250: 0.2}, order_multiple=10), "c": PLAIN}
    shared = Portfolio(items, resources={"dock": Resource(700, per_unit=1)})
    stated = [textbook_item(item) for item in items.values()]
    rows = [row for own in stated for row in own.rows] + [sum(own.order for own in stated) <= 700]
    plan = solve(shared, "dp", gap=1e-7)
    assert plan.cost == pytest.approx(least(sum(own.cost for own in stated), rows, False))
    assert plan.loads["dock"] == pytest.approx(plan.orders.sum(axis=0))

    pooled = shared.replace(factors={"steel": PriceFactor(sd=0.5, weights={"a": 1, "b": 1})}, radius=2)
    plan = evaluate(pooled, {name: own.orders for name, own in plan.plans.items()})
    billed = sum(own.orders * (1 - own.discounts) for own in (plan.plans["a"], plan.plans["b"]))
    assert plan.unit_penalty == pytest.approx(np.linalg.norm(billed))


def test_portfolios_agree():
    verdicts = set()
    for seed in range(12):
        try:
            verdicts.add(crosscheck(small_portfolio(seed, has_breaks=True)).verdict)
        except InfeasibleError:
            continue
    assert "same" in verdicts
    assert "mismatch" not in verdicts


def test_the_studies_pay_the_discounted_price():
    assert compare(RISKY, samples=100).plans.keys() == {"classical", "horizon"}
    assert frontier(RISKY).points[-1].plan.cost == pytest.approx(solve(RISKY).cost)
    prices = 7 * np.exp(np.random.default_rng(0).normal(0, 0.05, 32).cumsum())
    halved = backtest(PLAIN.replace(discounts={1: 0.5}), prices, confidence=0.9)
    cheaper = backtest(PLAIN, prices / 2, confidence=0.9)
    assert halved.paid["classical"] == pytest.approx(cheaper.paid["classical"])
