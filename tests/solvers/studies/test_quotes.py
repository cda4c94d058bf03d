"""Today's price: a quote makes the first period certain."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from rww_models import (
    InputError,
    InputWarning,
    LotSizing,
    Portfolio,
    UncertainCost,
    estimate,
    evaluate,
    read_catalogue,
    read_history,
    read_portfolio,
    read_problem,
    with_price_factors,
)
from rww_models.samples.generated import awkward_problem, family_problem
from rww_solvers import backtest, calibrate, crosscheck, solve
from rww_solvers.studies.quotes import saving_from_quotes
from support import EXAMPLES, covariance, rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

PLAN, PRICES = EXAMPLES / "plan.csv", EXAMPLES / "prices.csv"
BUDGET = ("--price-history", PRICES, "--confidence", 0.95)
BY_HISTORY = {"history": {"unit_cost": PRICES}, "confidence": 0.95}
BY_COMMODITY = {
    "history": {"unit_cost": EXAMPLES / "commodities.csv"},
    "confidence": 0.95,
    "holding_rate": 0.2,
}


def solved(*options):
    result = rww("solve", PLAN, *BUDGET, *options, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def quoted_items(*quotes):
    return pd.read_csv(EXAMPLES / "demand.csv").assign(price_today=quotes)


def test_a_series_walks_on_from_the_quote_however_old_it_is():
    prices = read_history(PRICES)
    step = np.mean(np.diff(np.log(prices)) ** 2)
    cost = estimate(prices, ["2029-01", "2029-02", "2029-03"], radius=2, price_today=30)
    variances = 30**2 * np.expm1(step * np.arange(3))
    assert cost.mean.tolist() == [30, 30, 30]
    assert cost.cov == pytest.approx(np.minimum.outer(variances, variances))


def test_other_costs_have_the_moments_of_a_regression_on_the_first_price():
    problem = family_problem("usual", 5, 0, "horizon")
    price = problem.unit_cost
    draws = np.random.default_rng(0).multivariate_normal(price.mean, covariance(price), 200_000)
    slopes, intercepts = np.polyfit(draws[:, 0], draws, 1)
    errors = draws - intercepts - np.outer(draws[:, 0], slopes)
    cost = problem.with_price_today(8).unit_cost
    assert cost.mean == pytest.approx(intercepts + 8 * slopes, abs=0.02)
    assert cost.cov == pytest.approx(np.cov(errors.T), abs=0.03)
    assert (cost.mean[0], cost.radius, cost.cov[0].any()) == (8, price.radius, False)


@pytest.mark.parametrize(
    ("price", "mean", "sd"),
    [
        ([5, 6, 7], [4, 6, 7], [0, 0, 0]),
        (UncertainCost([5, 6, 7], sd=1, gamma=1), [4, 6, 7], [0, 1, 1]),
        (UncertainCost([5, 6, 7], sd=[1, 2, 3], correlation=1, radius=1), [4, 4, 4], [0, 0, 0]),
        (UncertainCost([5, 6, 7], sd=[0, 2, 3], correlation=0.5, radius=1), [4, 6, 7], [0, 2, 3]),
    ],
)
def test_the_ends_of_the_range(price, mean, sd):
    cost = LotSizing([1, 1, 1], setup_cost=1, unit_cost=price, holding_cost=1).with_price_today(4).unit_cost
    assert (cost.mean, covariance(cost).diagonal() ** 0.5) == (pytest.approx(mean), pytest.approx(sd))


@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_the_routes_agree_once_the_first_price_is_known(scope):
    problems = [awkward_problem(seed, scope, 6) for seed in range(6)]
    for problem in (*problems, read_problem(PLAN, **BY_HISTORY, scope=scope)):
        quoted = problem.with_price_today(
            problem.unit_cost.mean[0] + covariance(problem.unit_cost)[0, 0] ** 0.5
        )
        assert crosscheck(quoted).verdict in ("same", "tie")


def test_with_a_quote_the_example_buys_the_year_at_once_and_has_no_risk():
    plan = solved("--price-today", 21)
    assert (plan["orders"][0], plan["cost_sd"], "with_quote" in plan) == (1980, 0, False)
    assert plan["budget"] == pytest.approx(400 + 21 * 1980 + 4420)


@pytest.mark.parametrize("options", [(), ("--keep-prices",), ("--distribution", "history")])
def test_the_hint_says_what_the_option_then_gives(options):
    hinted = solved(*options)["with_quote"]
    assert hinted["budget"] == pytest.approx(
        solved(*options, "--price-today", hinted["price_today"])["budget"]
    )
    assert "(--price-today) would make the budget" in rww("solve", PLAN, *BUDGET, *options).stdout
    assert "(--price-today) would make the budget" in rww("solve", PLAN, *BUDGET, *options, "--orders").stderr


def test_a_column_gives_each_item_its_quote_and_may_be_empty():
    items = read_catalogue(quoted_items(3.0, None, 9.0, None), **BY_COMMODITY, keep_prices=True)
    own = read_catalogue(EXAMPLES / "demand.csv", **BY_COMMODITY, keep_prices=True)
    for (name, item), quote in zip(items.items(), (3, None, 9, None), strict=True):
        assert item.unit_cost.mean == pytest.approx(own[name].unit_cost.mean if quote is None else quote)
        assert item.holding_cost.mean == pytest.approx(item.unit_cost.mean * 0.2 / 12)
        assert (item.unit_cost.cov[0, 0] == 0) == (quote is not None)
        if quote:  # the relative risk is that of one period fewer
            relative = own[name].unit_cost.cov[:-1, :-1] / own[name].unit_cost.mean[0] ** 2
            assert item.unit_cost.cov[1:, 1:] / quote**2 == pytest.approx(relative)


def test_a_quote_has_the_unit_of_the_price_and_may_stand_for_it():
    table = pd.DataFrame({"demand (kg)": [5, 5], "price (EUR/t)": 2000, "price today": [1500, None]})
    assert read_problem(table, setup_cost=1, holding_cost=1).unit_cost.mean.tolist() == [1.5, 2]
    with pytest.warns(InputWarning, match="no other price"):
        problem = read_problem(table[["demand (kg)"]], setup_cost=1, holding_cost=1, price_today=3)
    assert problem.unit_cost.mean.tolist() == [3, 3]


def test_a_quoted_item_of_a_pool_bears_no_risk_in_the_first_period_and_the_others_keep_theirs():
    prices = read_history(PRICES).tolist()
    item = LotSizing([10, 10, 10], setup_cost=1, holding_cost=1)
    pair, commodities = Portfolio({"a": item, "b": item}, radius=2), {"a": "oil", "b": "oil"}

    def penalty(quotes, a, b):
        pooled = with_price_factors(pair, {"oil": prices}, commodities, price_today=quotes)
        return evaluate(pooled, {"a": a, "b": b}).unit_penalty

    at_once, as_needed = [30, 0, 0], [10, 10, 10]
    assert penalty({"a": 25, "b": 30}, at_once, at_once) == 0
    assert penalty({"a": 25}, at_once, at_once) == pytest.approx(penalty(None, at_once, at_once) / 2)
    assert penalty({"a": 25}, at_once, as_needed) < penalty(None, at_once, as_needed)
    with pytest.raises(InputError, match="price_today names 'c'"):
        penalty({"c": 1}, at_once, at_once)


@pytest.mark.parametrize("pool", [False, True])
def test_the_hint_for_many_items_is_what_quotes_take_off_their_orders(pool):
    options = BY_COMMODITY | {"keep_prices": True, "pool": pool}
    plan = solve(read_portfolio(EXAMPLES / "demand.csv", **options))
    quotes = [item.unit_cost.mean[0] for item in plan.portfolio.items.values()]
    orders = {name: own.orders for name, own in plan.plans.items()}
    saving = plan.cost - evaluate(read_portfolio(quoted_items(*quotes), **options), orders).cost
    assert saving_from_quotes(plan) == pytest.approx(saving, rel=0.01)
    line = "--holding-rate 0.2 --keep-prices --confidence 0.95" + " --pool" * pool
    shown = rww(
        "solve", EXAMPLES / "demand.csv", *line.split(), "--price-history", EXAMPLES / "commodities.csv"
    )
    hinted = re.search(r"would take about ([\d,.]+)", shown.stderr)[1]
    assert float(hinted.replace(",", "")) == pytest.approx(saving, rel=0.01)


def test_a_backtest_knows_the_first_price_and_no_later_one():
    problem, prices = read_problem(PLAN), read_history(PRICES)
    known, unknown = (backtest(problem, prices, confidence=0.95, known_price=flag) for flag in (True, False))
    assert known.dates == unknown.dates
    for date, plan, paid in zip(known.dates, known.plans["lot"], known.paid["lot"], strict=True):
        at = prices.index.get_loc(date) + 1
        expected = estimate(prices.to_numpy()[:at], 12, radius=1, price_today=prices.iloc[at])
        assert plan.problem.unit_cost.cov == pytest.approx(expected.cov)
        split = plan.cost_split
        assert paid == pytest.approx(
            split["setup"] + split["holding"] + plan.orders @ prices.iloc[at : at + 12]
        )
    by_command = json.loads(rww("backtest", PLAN, *BUDGET, "--known-price", "--json").stdout)
    assert by_command == known.to_dict()


@pytest.mark.parametrize("keep_prices", [False, True])
def test_so_does_that_of_a_basket(keep_prices):
    item, prices = read_problem(PLAN), read_history(PRICES).iloc[:38]
    basket, how = Portfolio({"a": item, "b": item}), {"confidence": 0.95, "keep_prices": keep_prices}
    result = backtest(basket, {"a": prices, "b": 2 * prices}, known_price=True, **how)
    for plan, paid in zip(result.plans["pooled"], result.paid["pooled"], strict=True):
        at_once = evaluate(plan.portfolio, dict.fromkeys("ab", [1980] + [0] * 11))
        assert at_once.unit_penalty == 0
        assert paid <= plan.cost * (1 + 1e-12)


def test_a_calibrated_radius_comes_from_plans_that_had_quotes():
    problem, prices = read_problem(PLAN).replace(holding_cost=1.5), read_history(PRICES)
    known, unknown = (calibrate(problem, prices, confidence=0.95, known_price=flag) for flag in (True, False))
    assert known.quantile != unknown.quantile


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (("backtest", PLAN, *BUDGET, "--price-today", 20), "--known-price"),
        (("solve", PLAN, "--price-today", "nan"), "price_today"),
        (("solve", PLAN, *BUDGET, "--keep-prices", "--price-today", 0), "must be above 0"),
    ],
)
def test_refusals(command, message):
    result = rww(*command)
    assert (result.exit_code, message in result.stderr) == (2, True)
