import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rww_models import Dialect, InputError, InputWarning, LotSizing, estimate, read_history, read_problem
from support import EXAMPLES, public_data

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
NEXT_YEAR = pd.period_range("2027-01", periods=12, freq="M")


def walk(count, frequency="MS", end="2026-12-31", seed=0):
    values = 20 * np.exp(np.random.default_rng(seed).normal(0, 0.05, count).cumsum())
    return pd.Series(values, pd.date_range(end=end, periods=count, freq=frequency))


def cycles(count):
    random = np.random.default_rng(1)
    values = 20 + np.arange(12) + random.normal(size=(count, 12)).cumsum(axis=1)
    return pd.DataFrame(values, range(2027 - count, 2027), MONTHS)


def test_a_series_gives_the_moments_of_its_random_walk():
    history = walk(2000, "D").to_numpy()
    with warnings.catch_warnings(action="error"):
        cost = estimate(history, 6, radius=1)
    paths = history[-1] * np.exp(
        np.random.default_rng(1).normal(-(0.05**2) / 2, 0.05, (200_000, 6)).cumsum(axis=1)
    )
    assert cost.mean == pytest.approx(paths.mean(axis=0), rel=2e-3)
    assert cost.cov == pytest.approx(np.cov(paths.T), rel=0.05)
    assert (np.diff(cost.cov.diagonal()) > 0).all()


def test_a_dated_plan_is_matched_to_the_history():
    history = walk(60)
    whole = estimate(history, NEXT_YEAR, radius=1)
    assert LotSizing([1] * 12, setup_cost=1, unit_cost=whole, holding_cost=1).periods == tuple(NEXT_YEAR)
    assert np.array_equal(estimate(history[::-1], 12, radius=1).cov, whole.cov)
    with pytest.warns(InputWarning, match="is 4 periods before the plan starts"):
        assert np.array_equal(estimate(history, NEXT_YEAR[3:], radius=1).cov, whole.cov[3:, 3:])
    with pytest.warns(InputWarning) as notes:
        inside = estimate(history, NEXT_YEAR - 12, radius=1)
    assert "prices from 2026-02-01 on are left out" in str(notes[0].message)
    assert (inside.mean[0], inside.cov[0, 0]) == (history["2026-01-01"], 0)


@pytest.mark.parametrize("frequency", ["D", "B", "W-FRI"])
def test_a_finer_history_is_resampled(frequency):
    history = walk(800, frequency)
    with pytest.warns(InputWarning, match="the plan is monthly; each period's last price is used"):
        cost = estimate(history, NEXT_YEAR, radius=1)
    assert cost.cov == pytest.approx(estimate(history.resample("MS").last(), NEXT_YEAR, radius=1).cov)


def test_a_coarser_history_is_refused():
    with pytest.raises(InputError, match="it is monthly and the plan is weekly"):
        estimate(walk(60), pd.date_range("2027-01-04", periods=8, freq="W-MON"), radius=1)


def test_a_change_across_a_gap_counts_for_its_length():
    history = pd.Series(np.exp([0, 1, 2, np.nan, np.nan, np.nan, 4, 5, 6]) ** 0.1, walk(9).index)
    for given_as in (history, history.dropna(), history.tolist()):
        with pytest.warns(InputWarning) as notes:
            cost = estimate(given_as, 1, radius=1)
        assert any("3 periods have no price" in str(note.message) for note in notes)
        assert cost.cov[0, 0] == pytest.approx(np.exp(1.2) * np.expm1(0.01))


def test_prices_that_are_not_positive_walk_in_money():
    with pytest.warns(InputWarning, match="the price at 2 is -1, so changes are measured in money"):
        cost = estimate([1, -1] * 15, 2, radius=1)
    assert (cost.mean.tolist(), cost.cov.tolist()) == ([-1, -1], [[4, 4], [4, 8]])


@pytest.mark.parametrize(
    ("history", "periods", "message"),
    [
        ([1, 2, 3], 2, "it has 3 prices, and an estimate needs at least 6"),
        ([1, 2, np.inf, 4, 5, 6], 2, "price at 3 must be finite"),
        (["a"] * 9, 2, "numbers only"),
        (walk(30), NEXT_YEAR - 120, "0 prices up to the plan's first period"),
        (walk(30), ["01/01/2027", "01/02/2027"], "--date-order"),
        (cycles(2), 12, "2 complete cycles"),
        (cycles(9), 13, "cannot cover"),
        (cycles(9), 5, "no labels to match"),
        (
            cycles(9),
            pd.date_range("2027-01-04", periods=12, freq="W"),
            "it is monthly and the plan is weekly",
        ),
    ],
)
def test_refusals(history, periods, message):
    with pytest.raises(InputError, match=message):
        estimate(history, periods, radius=1)


def test_many_cycles_give_the_sample_moments():
    cost = estimate(history := cycles(30), 12, radius=1)
    assert cost.mean == pytest.approx(history.mean().to_numpy())
    assert cost.cov == pytest.approx(history.cov().to_numpy())


def test_few_cycles_are_shrunk_and_come_closer_to_the_truth():
    truth, random, errors = (
        0.6 ** np.abs(np.subtract.outer(range(12), range(12))),
        np.random.default_rng(0),
        [],
    )
    for _ in range(40):
        history = random.multivariate_normal(np.full(12, 20), truth, 5)
        with pytest.warns(InputWarning, match="5 cycles are few for 12 periods"):
            shrunk = estimate(history, 12, radius=1).cov
        plain = estimate(history, 12, radius=1, shrinkage=0).cov
        assert np.linalg.matrix_rank(plain, 1e-9) < np.linalg.matrix_rank(shrunk, 1e-9) == 12
        assert shrunk.diagonal() == pytest.approx(plain.diagonal())
        errors.append([np.linalg.norm(cov - truth) for cov in (shrunk, plain)])
    assert np.mean(errors, axis=0)[0] < 0.85 * np.mean(errors, axis=0)[1]


def test_a_plan_that_crosses_the_new_year_joins_cycles():
    history = cycles(30)
    history.loc[2010, "Feb"] = np.nan
    with pytest.warns(InputWarning, match="2 cycles have gaps and are left out: 2009, 2026"):
        cost = estimate(history, (NEXT_YEAR + 10)[:4], radius=1)
    joined = pd.concat([history[["Nov", "Dec"]], history[["Jan", "Feb"]].shift(-1)], axis=1).dropna()
    assert cost.cov == pytest.approx(joined.cov().to_numpy())


@given(
    st.integers(0, 10**6), st.integers(6, 15), st.sampled_from([0, 1, 4, 9]), st.sampled_from([1e-9, 1, 1e13])
)
def test_estimates_are_positive_semidefinite(seed, count, width, scale):
    random = np.random.default_rng(seed)
    history = scale * random.integers(random.choice([-2, 1]), 4, (count + 3, width or 1)).astype(float)
    history[random.integers(count, size=3), random.integers(width or 1, size=3)] = np.nan
    eigenvalues = np.linalg.eigvalsh(estimate(history, width or 5, radius=1).cov)
    assert eigenvalues[0] >= -1e-12 * eigenvalues[-1]


@pytest.mark.parametrize(
    "save",
    [
        lambda series, path: series.to_csv(path),
        lambda series, path: series.to_csv(path, header=False),
        lambda series, path: series[::-1].to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y"),
        lambda series, path: series.to_csv(path, date_format="%m/%d/%Y", encoding="utf-16", sep="\t"),
        lambda series, path: series.reset_index().assign(volume=1, source="a").to_csv(path),
        lambda series, path: series.to_csv(path, index=False, decimal=",", sep=";"),
        lambda series, path: series.to_excel(path.with_suffix(".xlsx"), startrow=2, startcol=1),
    ],
)
def test_a_series_as_people_save_it(tmp_path, save):
    series = walk(30).round(2).rename("Price").rename_axis("Date")
    save(series, tmp_path / "prices.csv")
    assert read_history(next(tmp_path.iterdir())).tolist() == series.tolist()


def test_a_choice_of_columns(tmp_path):
    pd.DataFrame({"Bid": walk(30), "Ask": walk(30, seed=1)}).to_csv(path := tmp_path / "a.csv")
    with pytest.raises(InputError, match="choose among 'Bid', 'Ask' with --column history=TITLE"):
        read_history(path)
    dialect = Dialect(columns={"history": "ask"})
    problem = read_problem(EXAMPLES / "plan.csv", history={"holding_cost": path}, radius=1, dialect=dialect)
    assert problem.holding_cost.mean[0] == walk(30, seed=1).iloc[-1]


@pytest.mark.parametrize(
    "arrange",
    [
        lambda table: table,
        lambda table: table.T,
        lambda table: table[::-1].assign(Average=1, Remarks="fine"),
        lambda table: table.set_axis(range(1, 13), axis=1),
    ],
)
def test_a_table_of_cycles_as_people_save_it(tmp_path, arrange):
    arrange(cycles(20)).to_csv(tmp_path / "a.csv")
    cost = read_problem(
        EXAMPLES / "plan.csv", history={"setup_cost": tmp_path / "a.csv"}, radius=1
    ).setup_cost
    assert cost.cov == pytest.approx(cycles(20).cov().to_numpy())


@pytest.mark.parametrize(
    ("name", "first", "price"),
    [
        ("eia_wti_monthly.csv", "1986-01-15", 22.93),
        ("eia_henry_hub_monthly.csv", "1997-01", 3.45),
        ("eia_gasoline_demand_weekly.csv", "1991-02-08", 6621),
    ],
)
def test_public_series(name, first, price):
    history = read_history(public_data(name))
    assert (history.index[0], history.iloc[0]) == (first, price)
    assert estimate(history, 12, radius=1).mean[0] == history.iloc[-1]


@pytest.mark.parametrize("name", ["prices", "commodities"])
def test_an_example_history_is_what_its_script_generates(name):
    made = subprocess.run(
        [sys.executable, EXAMPLES / "generate_prices.py", name], capture_output=True, text=True
    )
    assert made.stdout == (EXAMPLES / f"{name}.csv").read_text()
