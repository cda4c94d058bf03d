"""Commands that make plans and models."""

from pathlib import Path
from typing import Any

import click

import rww_models

from .. import routes
from ..settings import DEFAULT_GAP
from . import options


@click.command()
@click.argument("file", type=options.PATH)
@options.scope
@click.option("--method", type=click.Choice(["dp", "milp", "cvxpy"]), help="Default: the fastest exact one.")
@options.solver
@click.option(
    "--gap", default=DEFAULT_GAP, show_default=True, help="The relative gap to prove in horizon scope."
)
@options.as_json
def solve(file: Path, scope: str | None, as_json: bool, **how: Any) -> None:
    """Find the cheapest plan for the problem in FILE, which is JSON or CSV."""
    plan = routes.solve(options.read(file, scope), **how)
    click.echo(plan.to_json() if as_json else plan)


@click.command()
@click.argument("file", type=options.PATH)
@click.argument("model", type=options.PATH)
@options.scope
@click.option("--max-lot-length", type=int, metavar="PERIODS", help="Leave out longer lots.")
@click.option(
    "--accuracy",
    default=1e-3,
    show_default=True,
    help="In horizon scope, the share of a penalty that the linear model may leave out.",
)
def export(file: Path, model: Path, scope: str | None, **block_options: Any) -> None:
    """Write the MILP for FILE to MODEL, which ends in .lp or .mps."""
    options.require_new(model, file)
    problem = options.read(file, scope)
    rww_models.export(problem, model, **block_options)
    if not problem._is_linear:
        click.echo(
            f"The linear model may understate each penalty by up to {100 * block_options['accuracy']:g}%.",
            err=True,
        )
