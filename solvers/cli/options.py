"""Options that several commands share."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import rww_models
from rww_models import InputError, LotSizing

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path)


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def require_new(output: Path | None, *inputs: Path | None) -> None:
    """An input is never overwritten, under whatever name it is reached."""
    for source in inputs:
        if output and source and output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output} is an input of this command; write to another file")


def _solver_options(_context: Any, _parameter: Any, pairs: tuple[str, ...]) -> dict[str, Any] | None:
    options = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"{pair!r} is not NAME=VALUE")
        try:
            options[name] = json.loads(text)
        except ValueError:
            options[name] = text
    return options or None


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
solver = together(
    click.option(
        "--solver", metavar="NAME", help="A Pyomo solver, such as highs (the default), scip or glpk."
    ),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop each solve after this long."),
    click.option(
        "--option",
        "options",
        multiple=True,
        metavar="NAME=VALUE",
        callback=_solver_options,
        help="One of the solver's own options. Repeat it for more.",
    ),
)
scope = click.option(
    "--scope",
    type=click.Choice(["lot", "horizon"]),
    help="One worst case for each lot (the paper's model), or one for the whole plan.",
)


def read(file: Path, scope: str | None) -> LotSizing:
    problem = rww_models.read_problem(file)
    return problem.replace(scope=scope or problem.scope)
