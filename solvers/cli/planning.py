"""Commands that make plans and models."""

from pathlib import Path
from typing import Any

import click

import rww_models
from rww_models import InputError
from rww_models.arrays import Arrays
from rww_models.embedding import DEFAULT_ACCURACY
from rww_models.files.plan_writers import kind_of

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
    plot: Path | None,
    workers: int | None,
    scheduler: str | None,
    **how: Any,
) -> None:
    """Find the cheapest plan for FILE, which is CSV, TSV, xlsx or JSON.

    A table has one row a period, and the columns period, demand, setup_cost, unit_cost and holding_cost.
    With an item column it is a catalogue, and each item gets its plan.

    \b
      rww solve plan.csv --price-history prices.csv --confidence 0.95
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
        return solve_catalogue(file, how, output, as_json, workers, scheduler)
    with options.one_problem(workers, scheduler):
        plan = routes.solve(file.problem(), **how)
    if given.assumptions.confidence is None and not given.assumptions.history:
        options.show(plan, as_json)
    else:
        from ..studies.decision import Decision

        options.show(Decision(plan, given.assumptions.confidence), as_json)
    if output:
        rww_models.write_plan(plan, output)
    if plot:
        plan.plot(plot)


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
    problem = given.open().problem()
    rww_models.export(problem, model, **block_options)
    if not Arrays(problem).is_linear:
        click.echo(
            f"The linear model may understate each penalty by up to {100 * block_options['accuracy']:g}%.",
            err=True,
        )
