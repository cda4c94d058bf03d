import json

import numpy as np
import pandas as pd
import pytest

from rww_models import InputError, estimate, radius_for, read_problem
from rww_solvers import backtest, calibrate, solve
from support import EXAMPLES, rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

PROBLEM = read_problem(pd.read_csv(EXAMPLES / "plan.csv").iloc[:4, 1:])
NORMAL, CANTELLI = radius_for(0.9, "normal"), radius_for(0.9)


def trending(count):
    """Changes persist, so a random walk understates the risk."""
    shocks = np.random.default_rng(1).normal(0.01, 0.02, count + 3)
    return 20 * np.exp(np.convolve(shocks, np.ones(4), "valid").cumsum())


def test_the_radius_is_the_quantile_of_the_surprises():
    prices, surprises = trending(90), []
    for known in range(24, 87):
        cost = estimate(prices[:known], 4, radius=NORMAL)
        orders = solve(PROBLEM.replace(unit_cost=cost, scope="horizon")).orders
        surprises.append(
            (prices[known : known + 4] - cost.mean) @ orders / np.sqrt(orders @ cost.cov @ orders)
        )
    found = calibrate(PROBLEM, prices, confidence=0.9)
    assert NORMAL < found.radius < CANTELLI
    assert (found.plans, found.radius) == (63, pytest.approx(np.quantile(surprises, 0.9, method="higher")))
    assert found.apply(PROBLEM.replace(unit_cost=cost)).unit_cost.radius == found.radius


@pytest.mark.parametrize(
    ("prices", "radius", "words"),
    [(trending(30), CANTELLI, "too short"), (20 * 0.99 ** np.arange(60), NORMAL, "past the normal radius")],
)
def test_the_radius_keeps_to_its_limits_and_says_so(prices, radius, words):
    found = calibrate(PROBLEM, prices, confidence=0.9)
    assert found.radius == radius
    assert words in str(found)


def test_each_date_of_a_backtest_uses_only_what_was_known_then():
    prices = trending(80)
    changed = np.append(prices[:60], 3 * prices[60:])
    one, other = (
        backtest(PROBLEM, each, confidence=0.9, distribution="history") for each in (prices, changed)
    )
    dates = one.dates.index(60) + 1
    assert one.calibrations[:dates] == other.calibrations[:dates]
    assert one.calibrations[dates:] != other.calibrations[dates:]
    assert [plan.cost for plan in one.plans["horizon"][:dates]] == [
        plan.cost for plan in other.plans["horizon"][:dates]
    ]
    assert one.calibrations[dates - 1] == calibrate(PROBLEM, prices[:60], confidence=0.9)
    assert "too short" in str(one)


def test_kept_prices_make_a_backtest_free_of_the_history_s_level():
    one, other = (
        backtest(PROBLEM, trending(40) * level, confidence=0.9, keep_prices=True) for level in (1, 1000)
    )
    assert one.paid["horizon"] == pytest.approx(other.paid["horizon"])


def test_the_commands():
    options = EXAMPLES / "plan.csv", "--price-history", EXAMPLES / "prices.csv", "--confidence", 0.95
    calibrated = *options, "--distribution", "history"
    own, cautious = (json.loads(rww("solve", *each, "--json").stdout) for each in (calibrated, options))
    assert own["calibration"]["plans"] == 37
    assert own["budget"] < cautious["budget"]
    for command in ("solve", "compare", "backtest"):
        assert "no guarantee" in rww(command, *calibrated).output
    with pytest.raises(InputError, match="calibrate"):
        read_problem(EXAMPLES / "plan.csv", confidence=0.95, distribution="history")
