"""Commands that check results."""

import pkgutil
import re
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

import rww_models
from rww_models import InputError
from rww_models.base.errors import needing_extra
from rww_models.base.limits import require_milp
from rww_models.base.replacing import made_folder

from ..backends.backend import DEFAULT_SOLVER
from ..base import defaults
from ..base.progress import chatter_diverted
from . import options
from .help_groups import GroupedHelp
from .reading import Input, problem_file, sharing


@click.command(cls=GroupedHelp, short_help="Solve by every route, and compare.")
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
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    metavar="FOLDER",
    help="Also write them as CSV and LaTeX, with figures for the paper's claims.",
)
@click.option(
    "--study", is_flag=True, help="In their place, run the simulation study that the paper asks for."
)
@click.option(
    "--problems", type=int, help=f"With --study: for each mix of factors. Default: {defaults.STUDY_PROBLEMS}."
)
@click.option("--seed", type=int, help=f"With --study. Default: {defaults.SEED}.")
def replicate(output: Path | None, study: bool, **how: int | None) -> None:
    """Recompute the paper's Tables 5 to 8 beside the printed ones, or run its study."""
    sizes: dict[str, Any] = {name: figure for name, figure in how.items() if figure is not None}
    if study:
        return _study(output, sizes)
    for name in sizes:
        raise InputError(f"--{name} is for --study")
    from ..validation import replication

    result = replication.replicate()
    if output:
        result.write(output)
    click.echo(result)
    sys.exit(not result.matches)


def _study(output: Path | None, sizes: dict[str, Any]) -> None:
    from ..studies import factorial

    if output:  # before the wait
        with needing_extra("plot"):
            import_module("matplotlib")
        made_folder(output)
    result = factorial.study(**sizes)
    click.echo(result)
    if output:
        result.write(output)


_generated = options.together(
    click.option(
        "--count",
        default=defaults.AWKWARD_PROBLEMS,
        show_default=True,
        help="How many awkward problems to generate.",
    ),
    click.option("--seed", default=defaults.SEED, show_default=True, help="The seed of the first of them."),
    click.option(
        "--tier",
        "tiers",
        type=click.Choice(defaults.TIERS),
        multiple=True,
        help="Repeat it for more. Default: for files all, and otherwise small and awkward.",
    ),
)


@click.command(short_help="Write the conformance suite, for any solver.")
@click.argument("folder", type=options.PATH)
@click.option("--lp", is_flag=True, help="Write LP files in place of MPS.")
@_generated
def suite(folder: Path, lp: bool, count: int, seed: int, tiers: tuple[str, ...]) -> None:
    """Write NAME.mps for each problem to FOLDER, with optima.solu and manifest.json.

    Save your solver's answers there as NAME.sol. `rww validate --solutions FOLDER` judges them.
    """
    from ..validation.suite_files import write_suite

    written = write_suite(folder, "lp" if lp else "mps", count, seed, tiers or defaults.TIERS)
    click.echo(f"{written} problems are in {folder}")


def _function(_context: Any, _parameter: Any, name: str | None) -> Any:
    if name is None:
        return None
    sys.path.insert(0, "")  # as under `python -m`
    try:
        found = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise click.BadParameter(str(error)) from None
    if not callable(found):
        raise click.BadParameter(f"{name} is not a function")
    return found


@click.command(short_help="Judge a solver, a function, a program or files against the DP.")
@click.option("--solutions", type=options.PATH, metavar="FOLDER", help="Judge the NAME.sol files there.")
@click.option("--function", metavar="MODULE:NAME", callback=_function, help="Judge a Python function.")
@click.option(
    "--command", metavar="'PROGRAM {mps} {sol}'", help="Judge a program, which is run on each file."
)
@click.option(
    "--allowed-gap", type=float, help="Pass any true plan that is within this share of the optimum."
)
@options.solver
@click.option(
    "--method", type=click.Choice(["milp", "cvxpy"]), help="With cvxpy, the solver's name is cvxpy's."
)
@options.scope
@_generated
@click.option(
    "--features", metavar="NAME,...", help="What it supports beyond the classical problem, or none."
)
@click.option("--problem", type=options.PATH, metavar="FILE", help="One problem, in place of the suite.")
@click.option(
    "--failures",
    type=options.PATH,
    default="rww-failures",
    show_default=True,
    help="The folder for failing problems.",
)
@options.as_json
@click.option("--junit", type=options.PATH, metavar="FILE", help="Also write a JUnit XML report.")
def validate(
    solutions: Path | None, function: Any, features: str | None, as_json: bool, junit: Path | None, **how: Any
) -> None:
    """Judge a solver on known answers and on seeded, numerically awkward problems."""
    from ..validation import validating

    given = {name: value for name, value in how.items() if value is not None and value != ()}
    supported = (
        None if features is None else [name for name in re.findall(r"[^,\s]+", features) if name != "none"]
    )
    if junit and not junit.parent.is_dir():
        raise InputError(f"cannot write {junit}: there is no folder {junit.parent}")
    if function and (solutions or given.keys() & {"solver", "method", "command"}):
        raise InputError("give one of --solver, --function, --command and --solutions")
    if solutions:
        for name in sorted(given.keys() - {"count", "seed", "tiers", "failures", "allowed_gap"}):
            raise InputError(f"--{name.removesuffix('s').replace('_', '-')} cannot go with --solutions")
        tiers = given.get("tiers", defaults.TIERS)
        result = validating.validate_solutions(
            solutions,
            given["count"],
            given["seed"],
            supported,
            tiers,
            given["failures"],
            given.get("allowed_gap"),
        )
    else:
        if "problem" in given:  # a replay writes no failure again
            given |= {"problem": rww_models.read_problem(given["problem"]), "failures": None}
        with chatter_diverted():
            result = validating.validate(
                function or given.pop("solver", DEFAULT_SOLVER), features=supported, **given
            )
    options.show(result, as_json)
    for line in result.replays.values():
        click.echo(f"replay: {line}", err=True)
    if junit:
        result.write_junit(junit)
    sys.exit(not result.passed)
