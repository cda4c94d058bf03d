"""Commands that make plans and models."""

from pathlib import Path
from typing import Any, cast

import click
from click.core import ParameterSource

import rww_models
from rww_models import InputError, Portfolio, PortfolioPlan
from rww_models.base.errors import note
from rww_models.formulations.embedding import DEFAULT_ACCURACY
from rww_models.problem.kinds import is_linear
from rww_models.problem.portfolio_arrays import PortfolioArrays

from .. import routes
from ..base.progress import chatter_diverted
from ..base.settings import DEFAULT_GAP
from . import options
from .destination import Destination
from .help_groups import GroupedHelp
from .reading import Input, problem_file, sharing, take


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
    to = take(Destination, how)
    given.protect(to.output, to.plot)
    to.kind()
    file = given.open()
    if file.is_portfolio:
        if workers or scheduler:
            note("--workers and --scheduler are for a plain catalogue; a portfolio uses this machine's cores")
        if click.get_current_context().get_parameter_source("gap") is ParameterSource.DEFAULT:
            del how["gap"]
        plans, was_interrupted = _best_by_ctrl_c(cast(Portfolio, given.problem(file)), how)
        to.give(plans, plans)
        if was_interrupted:
            raise KeyboardInterrupt
        return None
    if file.is_catalogue:
        from .catalogues import solve_catalogue

        if to.plot:
            raise InputError("--plot draws one plan, and this file has an item column")
        return solve_catalogue(given, file, how, to, workers, scheduler)
    with options.one_problem(workers, scheduler):
        problem, calibration = given.calibrated(file, file.only_item())
        plan = routes.solve(problem, **how)
    shown: Any = plan
    if given.assumptions.confidence is not None or given.assumptions.history:
        from ..studies.decision import Decision

        shown = Decision(plan, given.assumptions.confidence, calibration)
    if calibration and (to.orders or to.as_json):
        click.echo(calibration, err=True)
    to.give(plan, shown)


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
