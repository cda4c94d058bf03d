"""Calls to highspy, which reports faults by a status and never raises."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy

from rww_models import SolverError

from ..base.solution import Ending

_GRACE = 0.5  # seconds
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


def run(highs: Any, seconds: float | None, *, is_lp: bool) -> Ending:
    limit = highspy.kHighsInf if seconds is None else seconds
    # On an LP, HiGHS counts all its earlier runs against the limit.
    set_options(highs, {"time_limit": limit + is_lp * highs.getRunTime()})
    ending = _run_once(highs)
    if is_lp and ending in ("failed", "infeasible"):  # a basis from before the last change may mislead it
        checked(highs.clearSolver(), "a fresh start")
        return _run_once(highs)
    return ending


def search_within(highs: Any, limit: float | None, deadline: float) -> Ending | None:
    """Runs a MILP, and gives None if it is not back soon after `deadline` seconds.

    HiGHS does not look at the clock while it separates cuts, which on a large model can take a minute.
    It is then left to end in its own thread, and must not be touched again.
    """

    def search() -> Ending:
        try:
            return run(highs, limit, is_lp=False)
        finally:
            highspy.Highs.resetGlobalScheduler(False)  # this thread's own

    thread = ThreadPoolExecutor(1)
    try:
        return thread.submit(search).result(deadline + _GRACE)
    except TimeoutError:
        return None
    finally:
        thread.shutdown(wait=False)


def _run_once(highs: Any) -> Ending:
    has_failed = highs.run() == highspy.HighsStatus.kError
    if (status := highs.getModelStatus().name) == "kMemoryLimit":
        raise MemoryError
    return "failed" if has_failed else _ENDINGS.get(status, "failed")
