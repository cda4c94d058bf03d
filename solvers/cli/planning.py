"""Commands that make plans."""

from pathlib import Path
from typing import Any

import click

import rww_models

from .. import routes


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--method", type=click.Choice(["dp", "milp"]), help="Default: the fastest exact one.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
def solve(file: Path, method: Any, as_json: bool) -> None:
    """Find the cheapest plan for the problem in FILE, which is JSON or CSV."""
    plan = routes.solve(rww_models.read_problem(file), method)
    click.echo(plan.to_json() if as_json else plan)
