"""What a confidence is worth on the World Bank's commodity prices: twelve-month plans, made every month."""

import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from rww_models import LotSizing, Portfolio, read_history, read_problem
from rww_solvers import backtest

from .sizes import sized

ROOT = Path(__file__).parents[1]
PRICES = ROOT.parent / "shared" / "data" / "world_bank_monthly.csv"
CONFIDENCE, WARMUP = 0.95, 120


def all_series() -> dict[str, pd.Series]:
    names = pd.read_csv(PRICES, nrows=0).columns[1 : sized(None, 3)]
    return {name: read_history(PRICES, column=name).iloc[: sized(None, WARMUP + 15)] for name in names}


def plan_for(prices: pd.Series) -> LotSizing:
    """The example's costs suit a price of 20, so they follow the market's level during the warm-up."""
    plan, level = read_problem(ROOT / "examples" / "plan.csv"), prices.iloc[:WARMUP].mean() / 20
    return plan.replace(setup_cost=plan.setup_cost.mean * level, holding_cost=plan.holding_cost.mean * level)


def one_by_one(series: dict[str, pd.Series]) -> None:
    for known_price, distribution in product((False, True), ("any", "normal", "history")):
        how = {"confidence": CONFIDENCE, "distribution": distribution, "known_price": known_price}
        rates, figures = {}, []
        for name, prices in series.items():
            result = backtest(plan_for(prices), prices, warmup=WARMUP, **how)
            plans, paid = result.plans["horizon"], result.paid
            assert all(plan.status == "optimal" for plan in plans)
            rates[name] = result.to_dict()["horizon"]["overrun_rate"]
            budgets, stated = ([plan.cost for plan in own] for own in (plans, result.plans["classical"]))
            first_orders = [plan.orders[0] / plan.orders.sum() for plan in plans]
            paid_more = paid["horizon"].mean() / paid["classical"].mean() - 1
            figures.append((np.mean(np.divide(budgets, stated)) - 1, np.mean(first_orders), paid_more))
        (margin, at_once, paid_more), worst = np.mean(figures, axis=0), max(rates, key=rates.get)
        print(
            f"| {'known' if known_price else 'unknown'} | {distribution} "
            f"| {np.mean(list(rates.values())):.1%} | {sum(r > 0.05 for r in rates.values())} "
            f"| {rates[worst]:.1%}, {worst} | {margin:.1%} | {at_once:.0%} | {paid_more:+.1%} |",
            flush=True,
        )
    print(f"{len(series)} series, {len(result.dates)} dates")
    print("Target for history: at most 6.5% overruns, at 0.7 of Cantelli's margin")
    print("Target for a known price: at most 1% overruns, at a margin of at most 8%")


def as_a_basket(series: dict[str, pd.Series]) -> None:
    """With each item at its market's own prices, and then with all at one price, so that they weigh alike."""
    alike = read_problem(ROOT / "examples" / "plan.csv")
    for weights, keep_prices in (("by price", False), ("alike", True)):
        basket = Portfolio(
            {name: alike if keep_prices else plan_for(prices) for name, prices in series.items()}
        )
        for distribution in ("any", "normal", "history") if keep_prices else ("any",):
            how = {"confidence": CONFIDENCE, "distribution": distribution, "keep_prices": keep_prices}
            result = backtest(basket, series, warmup=WARMUP, **how)
            costs = {name: np.array([plan.cost for plan in plans]) for name, plans in result.plans.items()}
            pooled, separate = (
                np.mean(costs[name] / costs["classical"] - 1) for name in ("pooled", "separate")
            )
            rate = result.to_dict()["pooled"]["overrun_rate"]
            print(
                (
                    f"| {weights} | {distribution} | {rate:.1%} | {pooled:.1%} | "
                    f"{separate:.1%} | {pooled / separate:.2f} |"
                ),
                flush=True,
            )
    print("Target for the default radius: at most 5%, at 0.65 of the separate margins")


def main() -> None:
    if not PRICES.exists():
        return print(f"skipped: {PRICES.name} is not at ../shared/data")
    with warnings.catch_warnings(action="ignore"):
        one_by_one(series := all_series())
        as_a_basket(series)
