"""Finds a Pyomo solver by its name, and gives it the adapter for its interface."""

import logging
import shutil
import sysconfig
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory

from rww_models import InputError

from .backend import DEFAULT_SOLVER, SUGGESTED_SOLVERS
from .highs_options import prepare_highs
from .pyomo_base import PyomoBackend
from .pyomo_current import CurrentInterface
from .pyomo_older import OlderInterface
from .traits import Options, Purpose, traits_of


def backend(
    name: str | None, options: Options | None, purpose: Purpose = "any", threads: int | None = None
) -> PyomoBackend:
    """The user's options go over those that suit the purpose."""
    name = (name or DEFAULT_SOLVER).lower()
    options = {
        key: each.item() if isinstance(each, np.generic) else each for key, each in (options or {}).items()
    }
    traits = traits_of(name)
    ours = {**traits.always, **traits.tunings.get(purpose, {})}
    if threads and traits.threads_option:
        ours[traits.threads_option] = threads
    elif threads and threads > 1:
        raise InputError(
            f"threads={threads} cannot be passed on to {name}; leave it out, or use its own option"
        )
    if "highs" in name:
        prepare_highs({"threads": threads, **options} if threads else options)
    with LoggingIntercept(module="pyomo", level=logging.WARNING):  # a failed look-up logs a traceback
        for known_as in filter(None, (name, traits.current_name)):
            if known_as in SolverFactory and SolverFactory(known_as).available():
                return CurrentInterface(name, partial(SolverFactory, known_as), ours, options)
        for known_as in filter(None, (name, traits.older_name)):
            if known_as in pyo.SolverFactory and _older_solver(known_as).available(exception_flag=False):
                return OlderInterface(name, partial(_older_solver, known_as), ours, options)
    if name not in pyo.SolverFactory:
        raise InputError(f"Pyomo knows no solver named {name!r}; try {SUGGESTED_SOLVERS}")
    hint = f"; `pip install {traits.package}` provides it" if traits.package else ""
    raise InputError(f"the solver {name!r} is not installed{hint}")


def _older_solver(name: str) -> Any:
    # pip puts glpsol beside `rww`, which is not on PATH unless the environment is activated.
    if name == "glpk" and not shutil.which("glpsol"):
        return pyo.SolverFactory(name, executable=shutil.which("glpsol", path=sysconfig.get_path("scripts")))
    return pyo.SolverFactory(name)
