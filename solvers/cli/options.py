"""Options that several commands share."""

import json
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from rww_models.base.errors import note

from ..backends.backend import SUGGESTED_SOLVERS
from ..base.progress import chatter_diverted

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path)


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def pairs(_context: Any, parameter: Any, texts: tuple[str, ...]) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise click.BadParameter(f"{text!r} is not {parameter.metavar}")
    return dict(text.split("=", 1) for text in texts)


def _solver_options(*arguments: Any) -> dict[str, Any] | None:
    options: dict[str, Any] = pairs(*arguments)
    for name, text in options.items():
        with suppress(ValueError):
            options[name] = json.loads(text)
    return options or None


def _picture(_context: Any, _parameter: Any, path: Path | None) -> Path | None:
    """Fails before the work, not after it."""
    if path is not None:
        from rww_models.plan.plots import require_format

        require_format(path)
    return path


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
plot = click.option(
    "--plot", type=PATH, metavar="FILE", callback=_picture, help="Draw it, as PNG, SVG or PDF."
)
time_limit = click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="Stop each solve after this long, which may be inf. Default: when the gap has stopped closing.",
)
solver = together(
    click.option("--solver", metavar="NAME", help=f"A Pyomo solver, such as {SUGGESTED_SOLVERS}."),
    time_limit,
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
workers = together(
    click.option(
        "--workers", type=click.IntRange(1), help="For a catalogue: the cores to use. Default: all."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="For a catalogue: the Dask scheduler to run it on."),
)


@contextmanager
def one_problem(workers: int | None, scheduler: str | None) -> Iterator[None]:
    """Round a solve that has nothing to save, so that Ctrl-C may end it even inside compiled code."""
    if workers or scheduler:
        note("--workers and --scheduler share out a catalogue, and this file has no item column")
    before = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        with chatter_diverted():
            yield
    finally:
        signal.signal(signal.SIGINT, before)


def show(result: Any, as_json: bool) -> None:
    click.echo(json.dumps(result.to_dict(), allow_nan=False) if as_json else result)
