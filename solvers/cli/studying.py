"""Commands that say what the prices may do, and whether robustness is worth its price."""

import json
from pathlib import Path
from typing import Any

import click
import numpy as np

import rww_models
from rww_models import Dialect, InputError
from rww_models.estimation.series import ENOUGH_PRICES
from rww_models.files.problems.portfolio_table import basket_of
from rww_models.plan.text import table

from ..base import defaults
from . import options, reading
from .help_groups import GroupedHelp
from .reading import Input, problem_file

_FRONTIER_RADIUS = 5
_buffer = click.option(
    "--buffer",
    default=defaults.BUFFER,
    show_default=True,
    help="The share that the baseline adds to the classical plan.",
)


@click.command(short_help="Estimate a cost's mean and covariance from its past.")
@click.argument("history", type=options.PATH)
@click.option("--periods", type=int, required=True, help="How many periods to estimate.")
@click.option(
    "--shrinkage", type=float, help="For cycles: from 0 to 1. Default: estimated where cycles are few."
)
@click.option("--price-today", type=float, metavar="PRICE", help="A quote for the first period.")
@options.as_json
@reading.history
@reading.dialect
def estimate(
    history: Path,
    periods: int,
    shrinkage: float | None,
    price_today: float | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Estimate a cost's mean and covariance from HISTORY: one long series, or a table of cycles."""
    dialect = reading.take(Dialect, settings)
    past = rww_models.read_history(history, dialect=dialect, **settings)
    cost = rww_models.estimate(past, periods, radius=0, shrinkage=shrinkage, price_today=price_today)
    cov = cost.cov if cost.sd is None else np.diag(cost.sd**2)
    assert cov is not None
    if as_json:
        click.echo(json.dumps({"mean": cost.mean.tolist(), "cov": cov.tolist()}))
    else:
        rows = zip(range(1, periods + 1), cost.mean, cov.diagonal() ** 0.5, strict=True)
        click.echo(table(rows, ("period", "mean", "sd")))


@click.command(cls=GroupedHelp, short_help="Compare classical and robust plans by simulation.")
@problem_file(
    options.as_json,
    options.plot,
    click.option(
        "--samples", default=defaults.SAMPLES, show_default=True, help="Draws from each distribution."
    ),
    click.option(
        "--seed", default=defaults.SEED, show_default=True, help="The same seed gives the same draws."
    ),
    _buffer,
    click.option("--rules", "by_rules", is_flag=True, help="Add the plans of the textbook rules."),
    options.time_limit,
    reading.sharing,
)
def compare(given: Input, as_json: bool, plot: Path | None, by_rules: bool, **how: Any) -> None:
    """Run the classical plan, that plan with a buffer, and the robust plans through the same futures.

    With --pool they are the classical plans, those with separate budgets, and the pooled ones.
    """
    from ..studies import comparison

    given.protect(plot)
    how["distribution"] = "normal" if given.assumptions.distribution == "normal" else "any"
    result = comparison.compare(given.problem(given.open()), rules=by_rules, **how)
    options.show(result, as_json)
    if plot:
        result.plot(plot)


@click.command(cls=GroupedHelp, short_help="Trace expected cost against worst case.")
@problem_file(options.as_json, options.plot, options.time_limit)
def frontier(given: Input, as_json: bool, plot: Path | None, **how: Any) -> None:
    """Show expected cost against worst case as the radius grows from 0, and where the plan changes.

    It ends at the radius of --radius, --confidence or a JSON problem, and otherwise at 5.
    """
    from ..studies import tradeoff

    given.protect(plot)
    file = given.open(_FRONTIER_RADIUS)
    result = tradeoff.frontier(given.finished(file, file.only_item()), **how)
    options.show(result, as_json)
    if plot:
        result.plot(plot)


@click.command(cls=GroupedHelp, short_help="Replay the plans on past prices.")
@problem_file(
    options.as_json,
    click.option(
        "--warmup", default=ENOUGH_PRICES, show_default=True, help="How many prices the first estimate has."
    ),
    _buffer,
    click.option("--known-price", is_flag=True, help="Each plan knows the price of its first period."),
    options.time_limit,
    reading.sharing,
)
def backtest(given: Input, as_json: bool, **how: Any) -> None:
    """Plan at each past date of --price-history from earlier prices alone, and pay the real ones."""
    from ..studies import backtesting

    said = given.assumptions
    if list(said.history) != ["unit_cost"] or said.confidence is None or "unit_cost" in said.cov:
        raise InputError("a backtest needs --confidence and --price-history, and takes no other history")
    file = given.open(is_replayed=True)
    how |= {"confidence": said.confidence, "distribution": said.distribution, "keep_prices": said.keep_prices}
    if said.pool:
        portfolio, histories, commodities, _ = basket_of(file)
        return options.show(
            backtesting.backtest(portfolio, histories, commodities=commodities, **how), as_json
        )
    if file.is_portfolio:
        raise InputError("a backtest of a portfolio needs --pool")
    item = file.only_item()
    if (prices := file.prices_of(item)) is None:
        raise InputError("a backtest needs the item's commodity")
    options.show(backtesting.backtest(item.problem, prices, **how), as_json)
