"""Calls to highspy, which reports faults by a status and never raises."""

import math
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Any

import highspy

from rww_models import SolverError

from ..base.solution import Ending
from ..base.threads import Background

_ENDINGS: dict[str, Ending] = {
    "kOptimal": "optimal",
    "kTimeLimit": "time limit",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible or unbounded",
    **dict.fromkeys(("kIterationLimit", "kSolutionLimit", "kObjectiveBound", "kObjectiveTarget"), "stopped"),
    **dict.fromkeys(("kInterrupt", "kHighsInterrupt"), "stopped"),
}


def new_highs(options: Mapping[str, Any]) -> Any:
    """A silent solver, unless the options say otherwise."""
    highs = highspy.Highs()
    # At its default, 1e-9, HiGHS drops entries that a column of large values needs.
    set_options(highs, {"output_flag": False, "small_matrix_value": 1e-12, **options})
    return highs


def set_options(highs: Any, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        checked(highs.setOptionValue(name, value), f"{value!r} for its option {name}")


def checked(status: Any, what: str) -> None:
    """A warning passes: it is for entries too small to keep, and solutions are verified with those."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS rejects {what}")


def run(highs: Any, seconds: float | None, *, is_lp: bool, confirms: bool = True) -> Ending:
    limit = highspy.kHighsInf if seconds is None else seconds
    # On an LP, HiGHS counts all its earlier runs against the limit.
    set_options(highs, {"time_limit": limit + is_lp * highs.getRunTime()})
    ending = _run_once(highs)
    # A basis from before the last change may mislead it.
    if is_lp and confirms and ending in ("failed", "infeasible"):
        checked(highs.clearSolver(), "a fresh start")
        return _run_once(highs)
    return ending


def run_apart(
    highs: Any, seconds: float | None, *, is_lp: bool, patience: Callable[[], float]
) -> Ending | None:
    """Runs in a thread of its own. None if it is not back within `patience` seconds, once those are finite.

    HiGHS hears nothing while it solves an LP or separates cuts, which on a large model can take a minute.
    It is then left to end by itself, and must not be touched again.
    """

    def work() -> Ending:
        try:
            return run(highs, seconds, is_lp=is_lp)
        finally:
            release_threads()

    running = Background(work)
    if not running.wait(lambda: patience() < math.inf):
        deadline = perf_counter() + patience()
        if not running.wait(lambda: perf_counter() > deadline):
            highs.setOptionValue("time_limit", 0.0)  # which an LP reads as it goes
            return None
    return running.result()


def release_threads() -> None:
    """A thread's first run fixes the count of HiGHS's workers, and a run with another count would fail."""
    highspy.Highs.resetGlobalScheduler(False)


def _run_once(highs: Any) -> Ending:
    has_failed = highs.run() == highspy.HighsStatus.kError
    if (status := highs.getModelStatus().name) == "kMemoryLimit":
        raise MemoryError
    return "failed" if has_failed else _ENDINGS.get(status, "failed")
