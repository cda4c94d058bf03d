"""Commands that make plans and models."""

from pathlib import Path
from typing import Any

import click

import rww_models

from .. import routes
from . import options


@click.command()
@click.argument("file", type=options.PATH)
@click.option("--method", type=click.Choice(["dp", "milp", "cvxpy"]), help="Default: the fastest exact one.")
@options.solver
@options.as_json
def solve(file: Path, as_json: bool, **how: Any) -> None:
    """Find the cheapest plan for the problem in FILE, which is JSON or CSV."""
    plan = routes.solve(rww_models.read_problem(file), **how)
    click.echo(plan.to_json() if as_json else plan)


@click.command()
@click.argument("file", type=options.PATH)
@click.argument("model", type=options.PATH)
@click.option("--max-lot-length", type=int, metavar="PERIODS", help="Leave out longer lots.")
def export(file: Path, model: Path, **block_options: Any) -> None:
    """Write the MILP for FILE to MODEL, which ends in .lp or .mps."""
    options.require_new(model, file)
    rww_models.export(rww_models.read_problem(file), model, **block_options)
