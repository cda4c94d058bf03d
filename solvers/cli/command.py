"""The `rww` command."""

import atexit
import gc
import io
import os
import sys
from contextlib import suppress
from typing import Any

import click

from rww_models import InputError, SolverError
from rww_models.plan.text import printable

from . import checking, notes, planning, precompiling, studying


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Turns the library's errors into one line and an exit status, and its warnings into notes."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with notes.gathered(ctx):
                return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(printable(str(error))) from None
        except SolverError as error:
            raise click.ClickException("\n".join(map(printable, str(error).split("\n")))) from None
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)
        except MemoryError:
            raise click.ClickException("this machine has too little memory for the problem") from None


@click.group(
    cls=_Commands,
    commands=[
        planning.solve,
        checking.check,
        checking.replicate,
        checking.suite,
        checking.validate,
        planning.export,
        studying.estimate,
        studying.compare,
        studying.frontier,
        studying.backtest,
        precompiling.compile_command,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 for success, 1 for a mismatch or no solution, 2 for bad input, 130 after Ctrl-C.",
)
@click.version_option(package_name="rww-models")
def main() -> None:
    """Lot sizing when setup, unit and holding costs are uncertain and correlated."""


def run() -> None:
    """The script. It collects garbage rarely, as searching Numba's many objects is much of a short run."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):  # redirected on Windows, they lack most letters
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        main()
    finally:
        with suppress(OSError):  # solvers print as they release their licences
            sys.stdout.flush()
            os.dup2(2, 1)
