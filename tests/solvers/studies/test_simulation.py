import json
import pickle
from statistics import NormalDist

import numpy as np
import pytest

from rww_models import (
    InfeasibleError,
    InputError,
    LotSizing,
    Source,
    UncertainCost,
    UncertainDemand,
    UncertainLeadTime,
    evaluate,
    simulate,
)
from rww_models.samples.flows import flowing_problem
from rww_models.samples.generated import discounted_problem
from rww_models.samples.portfolios import coordinated_portfolio, pooled_family
from rww_models.samples.reacting import reviewed_problem, unpunctual_problem
from rww_solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

MEAN = np.random.default_rng(1).integers(20, 200, 26)
PLAIN = LotSizing([100, 100, 100], setup_cost=50, unit_cost=2, holding_cost=1)


def varying(correlation=0.0, **more):
    demand = UncertainDemand(MEAN, sd=0.3 * MEAN, correlation=correlation, radius=1.645)
    return LotSizing(demand, setup_cost=880, holding_cost=1, **more)


@pytest.mark.parametrize("make", [discounted_problem, flowing_problem, reviewed_problem, unpunctual_problem])
def test_at_the_means_a_plan_costs_what_it_says(make):
    paid = []
    for seed in range(25):
        try:
            plan = solve(make(seed), "dp")
        except (InfeasibleError, InputError):
            continue
        paid.append((simulate(plan, paths={}).costs[0], plan.nominal_cost))
    assert len(paid) > 8
    np.testing.assert_allclose(*zip(*paid, strict=True), rtol=1e-9)


def test_a_portfolio_pays_for_what_its_items_share():
    plan = solve(coordinated_portfolio(3), gap=0.01)
    assert simulate(plan, paths={}).costs == pytest.approx([plan.nominal_cost])


@pytest.mark.parametrize("distribution", ["normal", "heavy-tailed", "skewed"])
def test_costs_have_the_plans_mean_and_deviation(distribution):
    price = UncertainCost(5, sd=1, correlation=0.6, radius=1)
    sources = {"a": Source(setup_cost=40, unit_cost=price, max_order=60), "b": Source(unit_cost=9)}
    item = LotSizing([100] * 4, unit_cost=price, holding_cost=price, sources=sources, scope="horizon")
    alone, pooled = solve(item), solve(pooled_family(4, 5, 2, 0), gap=0.01)
    penalties = np.linalg.norm([pooled.setup_penalty, pooled.unit_penalty, pooled.holding_penalty])
    for plan, sd in ((alone, alone.cost_sd), (pooled, penalties / pooled.portfolio.radius)):
        found = simulate(plan, samples=40_000, distribution=distribution)
        assert abs(found.mean_cost.value - plan.nominal_cost) < 4 * sd / 200
        assert found.cost_sd == pytest.approx(sd, rel=0.04)
        assert found.fill_rate == (1, 1, 1)


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_orders_that_follow_demand_keep_the_promise_for_less(correlation):
    plans = [solve(varying(correlation, policy=policy)) for policy in ("fixed", "order_up_to")]
    fixed, following = (simulate(plan, samples=20_000) for plan in plans)
    for found in (fixed, following):
        assert 0.045 < found.shortage_rate.value.max() < 0.056
    assert following.mean_cost.value == pytest.approx(plans[1].cost, rel=0.01)
    assert following.mean_cost.value < 0.9 * fixed.mean_cost.value


def test_a_review_makes_up_for_demand_and_sends_nothing_back():
    demand = UncertainDemand([100, 100, 100], sd=10, radius=1)
    plan = evaluate(PLAIN.replace(demand=demand, policy="order_up_to"), [110, 100, 100])
    found = simulate(plan, paths={"demand": [[130, 100, 100], [-20, 100, 100]]})
    assert found.costs == pytest.approx([150 + 2 * 340 + 20, 150 + 2 * 190 + 130 + 30 + 10])
    assert found.shortage_rate.value.tolist() == [0.5, 0, 0]
    assert found.fill_rate.value == pytest.approx(1 - 20 / 530)


def test_late_orders_come_in_runs_if_they_are_correlated():
    def short(correlation):
        lead = UncertainLeadTime(1.5, 0.5, correlation, radius=1)
        problem = LotSizing(
            [10] * 12, setup_cost=0, holding_cost=1, backlog_cost=1e6, initial_stock=20, lead_time=lead
        )
        found = simulate(solve(problem), samples=20_000)
        return found.shortage_rate.value[2], np.mean(found.costs < 1e6)

    (apart, never_apart), (together, never_together) = short(0), short(0.95)
    assert together == pytest.approx(1 - NormalDist().cdf(1), abs=0.015)
    assert apart == pytest.approx(together * NormalDist().cdf(1), abs=0.015)  # the next order may come first
    assert never_together > 2 * never_apart


def test_goods_expire_and_sales_are_lost():
    paths = {"demand": [40, 30, 100]}
    fresh = simulate([200, 0, 50], PLAIN.replace(shelf_life=2, lost_sale_cost=7), paths=paths)
    assert fresh.costs == pytest.approx([100 + 500 + 160 + 7 * 50])
    waiting = simulate([50, 0, 120], PLAIN.replace(backlog_cost=3), paths=paths)
    assert waiting.costs == pytest.approx([100 + 340 + 10 + 3 * 20])
    assert waiting.shortage_rate.value.tolist() == [0, 1, 0]


def test_the_intervals_hold_about_19_times_in_20():
    problem = LotSizing(UncertainDemand([100], sd=10, radius=1), setup_cost=0, holding_cost=1)
    loss = NormalDist().pdf(1) - (1 - NormalDist().cdf(1))
    truths = 10 * (1 + loss), 10, 1 - NormalDist().cdf(1), 1 - loss / 10
    hits = []
    for seed in range(200):
        found = simulate([110], problem, samples=400, seed=seed)
        estimates = found.mean_cost, found.cost_quantile(0.5), found.shortage_rate, found.fill_rate
        hits.append(
            [
                np.all((low <= truth) & (truth <= high))
                for truth, (_, low, high) in zip(truths, estimates, strict=True)
            ]
        )
    assert np.mean(hits, axis=0) == pytest.approx([0.95] * 4, abs=0.04)


def test_a_result_repeats_and_can_be_kept():
    plan = solve(varying())
    found = simulate(plan, samples=50, seed=3)
    assert pickle.loads(pickle.dumps(found)).to_dict() == simulate(plan, samples=50, seed=3).to_dict()
    assert found.costs.tolist() != simulate(plan, samples=50, seed=4).costs.tolist()
    assert "fill rate" in str(found)
    assert (
        json.loads(json.dumps(simulate(plan, paths={}).to_dict(), allow_nan=False))["mean_cost"]["low"]
        is None
    )


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ({"problem": None}, "give its problem too"),
        ({"plan": [1, 2]}, "2 values for 3 periods"),
        ({"distribution": "any"}, "distribution must be one of"),
        ({"samples": 10**9}, "samples must be at most"),
        ({"paths": {"price": [1, 2, 3]}}, "paths names 'price'"),
        ({"paths": {"demand": [1, 2]}}, "have 2 periods"),
        ({"paths": {"demand": [1, 2, np.nan]}}, "paths of demand"),
        ({"paths": {"demand": np.ones((2, 3)), "unit_cost": np.ones((4, 3))}}, "differ in number"),
        ({"paths": {}, "samples": 5}, "not both"),
    ],
)
def test_bad_arguments_are_named(arguments, fault):
    with pytest.raises(InputError, match=fault):
        simulate(**{"plan": [300, 0, 0], "problem": PLAIN} | arguments)


def test_planning_again_changes_nothing_where_nothing_is_uncertain():
    sources = {
        "far": Source(setup_cost=90, unit_cost=1, lead_time=2),
        "near": Source(setup_cost=20, unit_cost=3),
    }
    for problem in (
        LotSizing(
            MEAN[:9], holding_cost=0.5, sources=sources, lost_sale_cost=3.1, receipts=[0, 0, 40, *[0] * 6]
        ),
        LotSizing(
            MEAN[:9],
            setup_cost=400,
            holding_cost=1,
            lead_time=1,
            initial_stock=300,
            periods=list("abcdefghi"),
        ),
    ):
        assert simulate(solve, problem, paths={}).costs == pytest.approx([solve(problem).cost])


def test_planning_again_gets_most_of_what_the_policy_gets():
    problem = varying()
    plans = solve(problem), solve, solve(problem.replace(policy="order_up_to"))
    fixed, again, following = (simulate(plan, problem, samples=20).mean_cost.value for plan in plans)
    assert fixed - again > 0.5 * (fixed - following) > 0


def test_a_rule_sees_its_stock_its_open_orders_and_what_is_owed():
    seen = []

    def fifty(problem):
        seen.append((problem.initial_stock, problem.demand.tolist(), np.sum(problem.receipts)))
        return 50

    problem = LotSizing([100] * 4, setup_cost=1, holding_cost=0, lead_time=1, initial_stock=100)
    found = simulate(fifty, problem, paths={"demand": [130, 100, 100, 100], "lead_time": [2, 1, 1, 1]})
    assert seen == [(100, [100] * 4, None), (0, [50, 180, 100], 50), (0, [100, 230], 100)]
    assert found.costs.tolist() == [3]
    with pytest.raises(InputError, match="the rule's answer: an order must be a number"):
        simulate(lambda _: None, problem)
