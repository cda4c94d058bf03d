"""Histories in the shapes in which they are published."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rww_models import Dialect, InputError, InputWarning, estimate, read_catalogue, read_history, read_problem
from support import rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CASES = Path(__file__).parent / "cases"
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
PRICES = [50, 52, 51, 53, 55, 54, 56, 58, 57, 59, 61, 60]


def each_month(*patterns):
    return [p.format(m=m, name=MONTHS[m - 1], p=price) for m, price in enumerate(PRICES, 1) for p in patterns]


@pytest.mark.parametrize(
    ("line", "mean"),
    [
        ("late_series.csv --column history=resin", 60),
        ("items_by_months_prices.csv --column history=C-300", 1080),
        ("years_by_months_trend.csv", 140),
        ("years_by_months_trend.csv --as-series", 209),
        ("gap_dots.csv", 60),
        ("ohlc.csv", 60),
        ("year_month_columns.csv", 61),
        ("years_by_months_halves.csv", 104),
        ("long_prices.csv --column history=resin", 60),
        ("names_and_units.csv --column history=Resin", 60),
        ("two_price_sheets.xlsx --column history=RES_A", 60),
    ],
)
def test_known_means(line, mean):
    name, *options = line.split()
    result = rww("estimate", CASES / name, "--periods", 12, "--json", *options)
    assert json.loads(result.stdout)["mean"][0] == pytest.approx(mean)
    assert ("--as-series" in result.stderr) == (line == "years_by_months_trend.csv")


@pytest.mark.parametrize("name", ["late_series.csv", "items_by_months_prices.csv", "long_prices.csv"])
def test_of_several_series_it_asks_which(name):
    with pytest.raises(InputError, match="--column history=TITLE"):
        read_history(CASES / name)


@pytest.mark.parametrize(
    ("rows", "column"),
    [
        (["Price,Close,High", "Ticker,CL=F,CL=F", "Date,,", *each_month("2026-{m:02}-01,{p},99")], None),
        ([",Steel,,Resin,", "date,bid,ask,bid,ask", *each_month("2026-{m:02},1,2,3,{p}")], "Resin ask"),
        (["Prices", ",Oil,Resin", ",$/bbl,$/kg", ",OIL,RES", *each_month("2026M{m:02},1,{p}")], "res"),
        (["Year,Month,Price", *each_month("2026,{name},{p}")], None),
        (["Series ID,Year,Period,Value", *each_month("WPU1,2026,M{m:02},{p}"), "WPU1,2026,M13,55.5"], None),
        (["year,month,what,value", *each_month("2026,{m},oil,1", "2026,{m},resin,{p}")], "resin"),
        (["symbol,date,open,close", *each_month("A,2026-{m:02},1,2", "B,2026-{m:02},1,{p}")], "B"),
        ([f"Part,{','.join(MONTHS)}", "4711" + ",1" * 12, f"4712,{','.join(map(str, PRICES))}"], "4712"),
        (
            [
                f"Name,Code,{','.join(map(str, range(2015, 2027)))}",
                "Oil,O" + ",1" * 12,
                f"Resin,R,{','.join(map(str, PRICES))}",
            ],
            "R",
        ),
        (
            [
                "month,resin",
                *(f"{year}-{m:02}," for year in range(2010, 2026) for m in range(1, 13)),
                *each_month("2026-{m:02},{p}"),
            ],
            None,
        ),
    ],
)
def test_layouts(saved, rows, column):
    history = read_history(saved(*rows), dialect=Dialect(columns={"history": column} if column else {}))
    assert history.dropna().tolist() == PRICES


@pytest.mark.parametrize(
    ("frequency", "stray"), [("B", "2026-09-06"), ("MS", "2027-03-17"), ("W-FRI", "2026-09-14")]
)
def test_a_stray_row_does_not_change_the_frequency(frequency, stray):
    history = pd.Series([50.0, 51] * 15, pd.date_range("2026-09-01", periods=30, freq=frequency))
    with_stray = pd.concat(
        [history, pd.Series([history[:stray].iloc[-1]], [pd.Timestamp(stray)])]
    ).sort_index()
    assert estimate(with_stray, 3, radius=1).cov == pytest.approx(estimate(history, 3, radius=1).cov)


def test_since():
    history = read_history(CASES / "years_by_months_trend.csv", as_series=True, since="2025-03")
    assert (history.index[0], history.iloc[0]) == ("2025-03", 184)
    assert list(read_history(CASES / "years_by_months_trend.csv", since=2024).index) == [2024, 2025, 2026]
    for since, message in (("soon", "takes a date"), ("2030", "no prices since")):
        with pytest.raises(InputError, match=message):
            read_history(CASES / "ohlc.csv", since=since)


def test_a_history_at_another_level(saved):
    plan, options = (
        CASES / "plan_per_kg.csv",
        {"history": {"unit_cost": CASES / "price_per_tonne.csv"}, "radius": 1},
    )
    with pytest.warns(InputWarning, match="20 is replaced by 20,400.*--keep-prices"):
        replaced = read_problem(plan, **options).unit_cost
    kept = read_problem(plan, keep_prices=True, **options).unit_cost
    assert kept.mean.tolist() == [20] * 6
    assert kept.cov == pytest.approx(replaced.cov * (20 / 20400) ** 2)
    rising = read_problem(plan, keep_prices=True, unit_cost=[20, 20, 20, 20, 20, 40], **options).unit_cost
    assert rising.cov[-1, -1] == pytest.approx(4 * kept.cov[-1, -1])
    in_euros = saved("month,price (EUR/t)", *each_month("2026-{m:02},{p}000"))
    assert read_problem(plan, history={"unit_cost": in_euros}, radius=1).unit_cost.mean[0] == pytest.approx(
        60
    )


def test_each_item_takes_its_commodity_s_series(saved):
    items = saved(
        "item,commodity,price,2027-01,2027-02", "a,resin,6,1,1", "b,Steel,7,1,1", "c,,8,1,1", name="a.csv"
    )
    options = {
        "history": {"unit_cost": CASES / "long_prices.csv"},
        "radius": 1,
        "setup_cost": 1,
        "holding_rate": 0.12,
    }
    for keep, means in ((False, [60, 720, 8]), (True, [6, 7, 8])):
        problems = read_catalogue(items, keep_prices=keep, **options).values()
        assert [each.unit_cost.mean[0] for each in problems] == means
        assert [each.holding_cost.mean[0] for each in problems] == pytest.approx(np.divide(means, 100))
        assert [each.is_certain for each in problems] == [False, False, True]
    items.write_text(items.read_text().replace("Steel", "tin"))
    with pytest.raises(InputError, match=r"item b: .*no one series 'tin'"):
        read_catalogue(items, **options)
