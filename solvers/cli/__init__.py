"""The `rww` command."""

from typing import Any

import click

from rww_models import InputError, SolverError

from . import checking, planning


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Turns the library's errors into one line and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from None
        except SolverError as error:
            raise click.ClickException(str(error)) from None


@click.group(
    cls=_Commands,
    commands=[planning.solve, checking.check, checking.replicate, checking.validate, planning.export],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 for success, 1 for a mismatch or no solution, 2 for bad input.",
)
@click.version_option(package_name="rww-models")
def main() -> None:
    """Lot sizing when setup, unit and holding costs are uncertain and correlated."""
