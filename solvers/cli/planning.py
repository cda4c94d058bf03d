"""Commands that make plans and models."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

import rww_models
from rww_models import InputError, Plan
from rww_models.arrays import Arrays
from rww_models.base.replacing import replacing
from rww_models.embedding import DEFAULT_ACCURACY
from rww_models.files.order_list import order_writer
from rww_models.files.plan_writers import kind_of
from rww_models.plan import closing_text
from rww_models.problem import rules_of
from rww_models.reports.text import figure

from .. import routes
from ..settings import DEFAULT_GAP
from . import options
from .reading import Input, problem_file


@click.command(short_help="Find the cheapest plan for a problem or a catalogue.")
@problem_file(
    click.option(
        "-o", "--output", type=options.PATH, metavar="FILE", help="Also write the plan as CSV, xlsx or JSON."
    ),
    options.as_json,
    click.option("--orders", is_flag=True, help="List just the orders to place, by date."),
    options.plot,
    click.option(
        "--method", type=click.Choice(["dp", "milp", "cvxpy"]), help="Default: dp, or milp with a solver."
    ),
    options.solver,
    click.option(
        "--gap", default=DEFAULT_GAP, show_default=True, help="The relative gap to prove in horizon scope."
    ),
    options.workers,
)
def solve(
    given: Input,
    output: Path | None,
    as_json: bool,
    orders: bool,
    plot: Path | None,
    workers: int | None,
    scheduler: str | None,
    **how: Any,
) -> None:
    """Find the cheapest plan for FILE, which is CSV, TSV, xlsx, xls or JSON.

    A table has one row a period, and the columns period, demand, setup_cost, unit_cost and holding_cost.
    With an item column, or a row for each item and a column for each period, it is a catalogue.

    \b
      rww solve plan.csv --price-history prices.csv --confidence 0.95
      rww solve demand.xlsx --setup-cost 100 --unit-cost 8 --holding-rate 0.2 --orders
      rww solve catalogue.csv --output plans.csv
    """
    given.protect(output, plot)
    if output:
        kind_of(output)
    file = given.open()
    if file.is_catalogue:
        from .catalogues import solve_catalogue

        if plot:
            raise InputError("--plot draws one plan, and this file has an item column")
        return solve_catalogue(given, file, how, output, as_json, orders, workers, scheduler)
    with options.one_problem(workers, scheduler):
        problem, calibration = given.calibrated(file, file.only_item())
        plan = routes.solve(problem, **how)
    if orders:
        _list_orders(plan, output, as_json)
    elif given.assumptions.confidence is None and not given.assumptions.history:
        options.show(plan, as_json)
    else:
        from ..studies.decision import Decision

        options.show(Decision(plan, given.assumptions.confidence, calibration), as_json)
    if calibration and (orders or as_json):
        click.echo(calibration, err=True)
    if output and not orders:
        rww_models.write_plan(plan, output)
    if plot:
        plan.plot(plot)


def _list_orders(plan: Plan, output: Path | None, as_json: bool) -> None:
    kind = kind_of(output) if output else "json" if as_json else "csv"
    with ExitStack() as stack:
        stream = (
            stack.enter_context(stack.enter_context(replacing(output)).open("wb"))
            if output
            else sys.stdout.buffer
        )
        with order_writer(stream, kind, items=False, rules=rules_of(plan.problem)) as write:
            write(None, plan)
    click.echo(f"total cost {figure(plan.cost)}\n{closing_text(plan)}", err=True)


@click.command()
@problem_file(
    click.argument("model", type=options.PATH),
    click.option("--max-lot-length", type=int, metavar="PERIODS", help="Leave out longer lots."),
    click.option(
        "--accuracy",
        default=DEFAULT_ACCURACY,
        show_default=True,
        help="In horizon scope, the share of a penalty that the linear model may leave out.",
    ),
)
def export(given: Input, model: Path, **block_options: Any) -> None:
    """Write the MILP for FILE to MODEL, which ends in .lp or .mps."""
    given.protect(model)
    problem = given.problem()
    rww_models.export(problem, model, **block_options)
    if not Arrays(problem).is_linear:
        click.echo(
            f"The linear model may understate each penalty by up to {100 * block_options['accuracy']:g}%.",
            err=True,
        )
