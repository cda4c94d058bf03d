"""Commands that check results."""

import json
import shlex
import sys
from typing import Any

import click

from rww_models.base.limits import require_milp

from ..backends.backend import DEFAULT_SOLVER
from ..base import defaults
from ..base.progress import chatter_diverted
from . import options
from .reading import Input, problem_file, sharing


@click.command(short_help="Solve by every route, and compare.")
@problem_file(options.as_json, options.solver, options.workers, sharing)
def check(given: Input, as_json: bool, workers: int | None, scheduler: str | None, **how: Any) -> None:
    """Solve FILE, or each item in it, by every route and compare: same, tie or mismatch."""
    file = given.open()
    if file.is_catalogue and not file.is_portfolio:
        from .catalogues import check_catalogue

        return check_catalogue(given, file, how, as_json, workers, scheduler)
    problem = given.problem(file)
    require_milp(len(problem.periods))  # before the solvers take their time to load

    from ..validation.crosscheck import crosscheck

    with options.one_problem(workers, scheduler):
        result = crosscheck(problem, **how)
    options.show(result, as_json)
    sys.exit(result.verdict == "mismatch")


@click.command()
def replicate() -> None:
    """Recompute the paper's Tables 5 to 8 beside the printed ones."""
    from ..validation import replication

    result = replication.replicate()
    click.echo(result)
    sys.exit(not result.matches)


@click.command(short_help="Judge a Pyomo solver against the DP.")
@options.scope
@options.solver
@click.option(
    "--count",
    default=defaults.AWKWARD_PROBLEMS,
    show_default=True,
    help="How many awkward problems to generate.",
)
@click.option("--seed", default=defaults.SEED, show_default=True, help="The seed of the first of them.")
@click.option(
    "--failures",
    type=options.PATH,
    default="rww-failures",
    show_default=True,
    help="The folder for failing problems.",
)
def validate(solver: str | None, scope: Any, **how: Any) -> None:
    """Judge a Pyomo solver on known answers and on seeded, numerically awkward problems."""
    from ..validation import conformance

    with chatter_diverted():
        result = conformance.validate(solver or DEFAULT_SOLVER, scope=scope or "lot", **how)
    click.echo(result)
    flags = ["--solver", result.solver]
    if how["time_limit"]:
        flags.append(f"--time-limit={how['time_limit']:g}")
    flags += (f"--option={name}={json.dumps(value)}" for name, value in (how["options"] or {}).items())
    for case in result.cases:
        if case.file is not None:
            click.echo(f"replay: {shlex.join(['rww', 'check', str(case.file), *flags])}", err=True)
    sys.exit(not result.passed)
