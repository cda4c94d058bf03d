"""Commands that make plans and models."""

import math
import warnings
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import Any, cast

import click
from click.core import ParameterSource

import rww_models
from rww_models import InputError, Plan, Portfolio, PortfolioPlan, SolverError
from rww_models.base.errors import note
from rww_models.files.problems.problem_file import Item, ProblemFile
from rww_models.formulations.embedding import DEFAULT_ACCURACY
from rww_models.problem.kinds import is_linear
from rww_models.problem.lot_sizing import costs_of
from rww_models.problem.portfolio_arrays import PortfolioArrays

from .. import routes
from ..base.progress import chatter_diverted
from ..base.settings import DEFAULT_GAP
from ..studies.quotes import quotes_hint, saving_from_quotes
from . import options
from .destination import Destination
from .help_groups import GroupedHelp
from .reading import Input, problem_file, sharing, take
from .remedies import with_a_remedy

_HINT_SECONDS = 2.0


@click.command(cls=GroupedHelp, short_help="Find the cheapest plan for a problem, catalogue or portfolio.")
@problem_file(
    click.option(
        "-o", "--output", type=options.PATH, metavar="FILE", help="Also write the plan as CSV, xlsx or JSON."
    ),
    options.as_json,
    click.option("--orders", is_flag=True, help="List just the orders to place, by supplier and date."),
    click.option("--excel", is_flag=True, help="Mark CSV as UTF-8, so that Excel shows its accents."),
    options.plot,
    click.option(
        "--method", type=click.Choice(["dp", "milp", "cvxpy"]), help="Default: dp, or milp with a solver."
    ),
    options.solver,
    click.option(
        "--gap",
        default=DEFAULT_GAP,
        help="The relative gap to prove. Default: 1e-6, or 1e-4 for a portfolio.",
    ),
    sharing,
    options.workers,
)
def solve(given: Input, workers: int | None, scheduler: str | None, **how: Any) -> None:
    """Find the cheapest plan for FILE, which is CSV, TSV, xlsx, xls or JSON.

    A table has one row a period, and the columns period, demand, setup_cost, unit_cost and holding_cost.
    With an item column, or a row for each item and a column for each period, it is a catalogue.

    \b
      rww solve plan.csv --price-history prices.csv --confidence 0.95
      rww solve demand.xlsx --setup-cost 100 --unit-cost 8 --holding-rate 0.2 --orders
      rww solve catalogue.csv --output plans.csv
      rww solve items.csv --price-history prices.csv --confidence 0.95 --pool --capacity press=160
    """
    to: Destination = take(Destination, how)
    given.protect(to.output, to.plot)
    to.kind()
    file = given.open()
    if file.is_portfolio:
        if workers or scheduler:
            note("--workers and --scheduler are for a plain catalogue; a portfolio uses this machine's cores")
        if click.get_current_context().get_parameter_source("gap") is ParameterSource.DEFAULT:
            del how["gap"]
        with with_a_remedy(given, file):
            plans, was_interrupted = _best_by_ctrl_c(cast(Portfolio, given.problem(file)), how)
        to.give(plans, plans, file.described)
        click.echo(quotes_hint(saving_from_quotes(plans), plans.cost), err=True, nl=False)
        if was_interrupted:
            raise KeyboardInterrupt
        return None
    if file.is_catalogue:
        from .catalogues import solve_catalogue

        if to.plot:
            raise InputError("--plot draws one plan, and this file has an item column")
        return solve_catalogue(given, file, how, to, workers, scheduler)
    with with_a_remedy(given, file), options.one_problem(workers, scheduler):
        problem, calibration = given.calibrated(file, item := file.only_item())
        began, plan = perf_counter(), routes.solve(problem, **how)
        seconds_left = (how["time_limit"] or math.inf) - (perf_counter() - began)
        is_budget = given.assumptions.confidence is not None or bool(given.assumptions.history)
        quoted = _with_a_quote(given, file, item, seconds_left) if is_budget else None
    if not is_budget:
        return to.give(plan, plan, file.described)
    from ..studies.decision import Decision

    decision = Decision(plan, given.assumptions.confidence, calibration, quoted)
    if calibration and (to.orders or to.as_json):
        click.echo(calibration, err=True)
    if to.orders:
        click.echo(decision.quote_hint(), err=True, nl=False)
    to.give(plan, decision, file.described)


def _with_a_quote(given: Input, file: ProblemFile, item: Item, seconds_left: float) -> Plan | None:
    """The plan at a quote of the expected price, if the first is unknown. A hint is worth little time."""
    price = costs_of(item.problem).unit
    if not price.root or not price.root.diagonal()[0]:
        return None
    with suppress(InputError, SolverError), warnings.catch_warnings(action="ignore"):
        problem, _ = given.calibrated(file, file.with_quote(item, float(price.mean[0])))
        return routes.solve(problem, time_limit=min(max(seconds_left, 1e-3), _HINT_SECONDS))
    return None


def _best_by_ctrl_c(portfolio: Portfolio, how: dict[str, Any]) -> tuple[PortfolioPlan, bool]:
    """Also tells whether the search was interrupted."""
    try:
        with chatter_diverted():
            return routes.solve(portfolio, **how), False
    except KeyboardInterrupt as stop:
        if (plan := getattr(stop, "plan", None)) is None:
            raise
        return plan, True


@click.command(cls=GroupedHelp)
@problem_file(
    click.argument("model", type=options.PATH),
    click.option("--max-lot-length", type=int, metavar="PERIODS", help="Leave out longer lots."),
    click.option(
        "--accuracy",
        default=DEFAULT_ACCURACY,
        show_default=True,
        help="In horizon scope, the share of a penalty that the linear model may leave out.",
    ),
    sharing,
)
def export(given: Input, model: Path, **block_options: Any) -> None:
    """Write the MILP for FILE to MODEL, which ends in .lp or .mps."""
    given.protect(model)
    problem = given.problem(given.open())
    rww_models.export(problem, model, **block_options)
    if not (PortfolioArrays(problem).is_linear if isinstance(problem, Portfolio) else is_linear(problem)):
        click.echo(
            f"The linear model may understate each penalty by up to {100 * block_options['accuracy']:g}%.",
            err=True,
        )
