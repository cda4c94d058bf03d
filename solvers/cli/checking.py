"""Commands that check results."""

import json
import sys
from pathlib import Path

import click

import rww_models


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
def check(file: Path, as_json: bool) -> None:
    """Solve FILE by every route and compare: same, tie or mismatch."""
    from ..checking.crosscheck import crosscheck

    result = crosscheck(rww_models.read_problem(file))
    click.echo(json.dumps(result.to_dict()) if as_json else result)
    sys.exit(result.verdict == "mismatch")


@click.command()
def replicate() -> None:
    """Recompute the paper's Tables 5 to 8 beside the printed ones."""
    from .. import replication

    result = replication.replicate()
    click.echo(result)
    sys.exit(not result.matches)
