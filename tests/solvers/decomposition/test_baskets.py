"""Pooled risk from price files, in the command and the studies."""

import json

import numpy as np
import pandas as pd
import pytest

from portfolios import POOLED
from rww_models import InputError, InputWarning, LotSizing, Portfolio, read_portfolio, with_price_factors
from rww_solvers import backtest, compare, solve
from support import EXAMPLES, rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

ITEM = LotSizing(
    [10, 20, 15, 30, 10, 20],
    setup_cost=20,
    unit_cost=5,
    holding_cost=0.1,
    periods=pd.period_range("2027-01", periods=6, freq="M"),
)
POOL = (
    EXAMPLES / "demand.csv",
    "--holding-rate",
    0.2,
    "--price-history",
    EXAMPLES / "commodities.csv",
    "--keep-prices",
    "--confidence",
    0.95,
    "--pool",
)


def prices(changes):
    return pd.DataFrame(
        50 * np.exp(changes.cumsum(axis=0)), pd.period_range(end="2026-12", periods=len(changes), freq="M")
    )


def estimated(histories):
    return with_price_factors(
        Portfolio(dict.fromkeys(histories, ITEM), radius=2), histories, {k: k for k in histories}
    )


def first_period_covariance(portfolio):
    weights = np.array(
        [[f.weights.get(name, 0) for name in portfolio.items] for f in portfolio.factors.values()]
    )
    return weights.T * [f.cov[0, 0] for f in portfolio.factors.values()] @ weights


def test_prices_that_move_together_only_after_a_while():
    common, own = np.random.default_rng(0).normal(0, 0.02, (2, 1001))
    history = prices(np.column_stack([common[1:], common[:-1], own[1:]]))
    cov = first_period_covariance(estimated(history)) / np.outer(history.iloc[-1], history.iloc[-1])
    assert cov / 0.02**2 == pytest.approx(np.array([[3, 2, 0], [2, 3, 0], [0, 0, 3]]) / 3, abs=0.13)


def test_ragged_series_that_outnumber_their_observations():
    random = np.random.default_rng(1)
    history = prices(random.normal(0, 0.03, (30, 1)) + random.normal(0, 0.01, (30, 60)))
    history = history.mask(random.random(history.shape) < 0.1)
    history.iloc[:18, :20] = history.iloc[-4:, 59] = np.nan
    portfolio = estimated(history)
    sd = np.sqrt((cov := first_period_covariance(portfolio)).diagonal())
    assert np.linalg.eigvalsh(cov)[0] > -1e-12
    assert (cov / np.outer(sd, sd))[:20, 20:59].mean() > 0.6  # late starters keep their correlation
    assert "59, unseen" in portfolio.factors
    assert portfolio.items[3].unit_cost.mean[0] == history[3].dropna().iloc[-1]
    assert solve(portfolio).saving > 0


def test_a_backtest_uses_only_what_was_known():
    history = prices(np.random.default_rng(2).normal(0, 0.03, (50, 3)))
    changed = pd.concat([history[:40], 2 * history[40:]])
    one, other = (
        backtest(Portfolio(dict.fromkeys(history, ITEM)), each, confidence=0.95)
        for each in (history, changed)
    )
    budgets = [[plan.cost for plan in result.plans["pooled"]] for result in (one, other)]
    assert (budgets[0][:17], len(budgets[0])) == (budgets[1][:17], 21)
    assert budgets[0][17] != budgets[1][17]
    orders = one.plans["pooled"][0].orders
    plans = one.plans["pooled"][0].plans.values()
    fixed = sum(plan.cost_split["setup"] + plan.cost_split["holding"] for plan in plans)
    assert one.paid["pooled"][0] == pytest.approx(fixed + (history[24:30].to_numpy().T * orders).sum())


def test_compare_draws_the_pooled_risk():
    result = compare(POOLED)
    figures, plan = result.to_dict(), result.plans["pooled"]
    assert figures["pooled"]["normal"]["sd"] == pytest.approx(plan.unit_penalty / 2, rel=0.02)
    assert plan.cost < figures["separate"]["stated_cost"] <= plan.separate_cost * (1 + 1e-4)


def test_the_command_gives_one_budget(tmp_path):
    plan = json.loads(rww("solve", *POOL, "--json", "--plot", tmp_path / "a.png").stdout)
    assert [entry["item"] for entry in plan["plans"]] == ["granulate", "film", "wire", "brackets"]
    assert sum(entry["penalty_share"] for entry in plan["plans"]) == pytest.approx(
        plan["cost"] - plan["nominal_cost"]
    )
    assert plan["saving"] > 0
    assert (tmp_path / "a.png").stat().st_size > 5000
    assert "separate" in rww("compare", *POOL, "--samples", 100).stdout
    assert json.loads(rww("backtest", *POOL, "--warmup", 130, "--json").stdout)["pooled"]["plans"] == 3


@pytest.mark.parametrize("distribution", ["normal", "history"])
def test_a_smaller_radius_draws_a_warning(distribution):
    result = rww("solve", *POOL, "--distribution", distribution, "--since", "2022-01")
    assert (result.exit_code, "kept its promise" in result.stderr) == (0, True)
    with pytest.warns(InputWarning, match="basket"):
        POOLED.with_confidence(0.95, "normal")


def test_resources_from_a_sheet(tmp_path):
    weeks = [f"w{t}" for t in range(1, 7)]
    resources = pd.DataFrame(
        {
            "Resource": ["press"] * 6 + ["oven", "store"],
            "Week": [*weeks[::-1], None, None],
            "Capacity": [20, 20, 20, 20, 20, 21, 5, 250],
            "Overtime cost": [15] * 6 + [None] * 2,
        }
    )
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        resources.to_excel(book, sheet_name="Resources", index=False)
        pd.read_csv(EXAMPLES / "workshop.csv").to_excel(book, sheet_name="Items", index=False)
    result = rww("solve", path, "--json")
    plan = json.loads(result.stdout)
    assert (plan["cost"], plan["resources"]["press"]["capacity"][:2]) == (pytest.approx(1560), [21, 20])
    assert "oven is not used" in result.stderr
    assert read_portfolio(path, capacity={"store": 99}).resources["store"].capacity == 99


def test_resources_from_a_table(tmp_path):
    path, options = EXAMPLES / "workshop.csv", ("--capacity", "press=20", "--overtime-cost", "press=15")
    press = read_portfolio(path, capacity={"press": 20, "store": 99}).resources["press"]
    assert (press.per_unit["nut"], press.per_setup["washer"]) == (0.1, 4)
    result = rww("solve", path, *options, "--json", "--plot", tmp_path / "a.svg")
    load = json.loads(result.stdout)["resources"]["press"]
    assert (load["overtime"][0], load["worth"][0]) == pytest.approx((3, 15))
    assert "verdict: same" in rww("check", path, *options).stdout
    assert rww("export", path, tmp_path / "a.lp", *options).exit_code == 0
    assert rww("solve", path, *options, "--orders").stdout.count("\n") == 7
    assert rww("solve", path, "--capacity", "press=16").exit_code == 1
    with pytest.raises(InputError, match="add a column oven_per_unit"):
        read_portfolio(path, capacity={"oven": 1})
    (tmp_path / "a.csv").write_text(
        path.read_text().replace("_unit", "_unit (min)").replace("_setup", "_setup (h)")
    )
    with pytest.raises(InputError, match="different units"):
        read_portfolio(tmp_path / "a.csv", capacity={"press": 1})
