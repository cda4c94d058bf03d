"""`rww compile`: one small solve for each kernel, so that no later run has to wait."""

import os
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any

import click

from rww_models import InputError, Portfolio, Resource

from ..routes import solve


@click.command("compile", short_help="Compile everything now, as when building an image.")
def compile_command() -> None:
    """Compile every kernel for this machine, and keep the code for later runs.

    It goes beside the package, or into the user's cache folder, or where NUMBA_CACHE_DIR says. For an image
    that will run on other processors, set NUMBA_CPU_NAME=generic both now and then.
    """
    began = perf_counter()
    folders = compile_kernels(partial(click.echo, err=True))
    click.echo(
        f"Everything is compiled, after {perf_counter() - began:.0f} s, under {os.path.commonpath(folders)}"
    )


def compile_kernels(report: Callable[[str], None] = lambda step: None) -> list[str]:
    """Returns the folders that hold the code."""
    from ..jit.compiling import KERNELS, compiling_at_once

    checked: list[Any] = []
    with compiling_at_once():
        for name, sample in _samples().items():
            report(f"Preparing {name}...")
            solve(sample, "dp", gap=0.03)
            new = [kernel for kernel in KERNELS if kernel.compiled.signatures and kernel not in checked]
            if not all(kernel.is_stored for kernel in new):
                raise InputError(
                    "the compiled code cannot be stored; set NUMBA_CACHE_DIR to a writable folder"
                )
            checked += new
    return sorted({kernel.compiled.stats.cache_path for kernel in KERNELS})


def _samples() -> dict[str, Any]:
    from rww_models.samples.generated import family_problem
    from rww_models.samples.portfolios import machine_family

    certain, by_lot = family_problem("certain", 4, 0), family_problem("usual", 4, 0)
    by_horizon, in_packs = by_lot.replace(scope="horizon"), certain.replace(order_multiple=10)
    press = Resource(600, per_unit=1)
    return {
        "certain costs": certain,
        "lot scope": by_lot,
        "ordering rules": in_packs,
        "horizon scope": by_horizon,
        "horizon scope with ordering rules": by_horizon.replace(order_multiple=10),
        "the decomposition": Portfolio({"a": by_lot, "b": in_packs}, resources={"press": press}),
        "its local search": machine_family(40, 8, 1),
    }
