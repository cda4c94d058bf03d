"""A Python function as a contestant. Under a time limit it runs in a process that can be stopped."""

import sysconfig
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import TimeoutError as WaitedTooLong
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import loky
import numpy as np

import rww_models
from rww_models import (
    InfeasibleError,
    InputError,
    NoSolutionError,
    Plan,
    PortfolioPlan,
    SolverError,
    evaluate,
)
from rww_models.evaluation.item import evaluate_decisions
from rww_models.plan.item import FlowOrders, decisions_of
from rww_models.problem.flows import flows_of

from ..base.settings import Settings
from ..base.solution import Solution
from ..routes import solution_of
from .features import Problem
from .judging import Contestant, NoPlan, claimed

_KEYS = "orders", "setups", "lost"
_LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    str(Path(rww_models.__file__).parent),
    str(Path(__file__).parents[1]),
)
_held: dict[str, Callable[[Any], Any]] = {}  # in a worker


def by_function(function: Callable[[Any], Any]) -> Contestant:
    return Contestant("the function", partial(_answer, partial(_called, function)))


@contextmanager
def by_timed_function(function: Callable[[Any], Any], seconds: float) -> Iterator[Contestant]:
    with closing(_Worker(function, seconds)) as worker:
        yield Contestant("the function", partial(_answer, worker.call))


class _Worker:
    """Starting it does not count against the limit. After a hang or a crash, another takes its place."""

    def __init__(self, function: Callable[[Any], Any], seconds: float) -> None:
        self._function, self._seconds = function, seconds
        self._pool: Any = None

    def call(self, problem: Problem) -> Any:
        if self._pool is None:
            self._pool = loky.ProcessPoolExecutor(1)
            try:
                self._pool.submit(_hold, self._function).result()
            except Exception as error:
                raise InputError(
                    f"under a time limit the function must be one that can be pickled: {error}"
                ) from None
        try:
            return self._pool.submit(_call_held, problem).result(self._seconds)
        except WaitedTooLong:
            self.close()
            raise NoSolutionError(f"the function was still running after {self._seconds:g} s") from None
        except loky.BrokenProcessPool:
            self.close()
            raise SolverError("the function ended its process") from None

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
        self._pool = None


def _hold(function: Callable[[Any], Any]) -> None:
    _held["function"] = function


def _call_held(problem: Problem) -> Any:
    return _called(_held["function"], problem)


def _called(function: Callable[[Any], Any], problem: Problem) -> Any:
    try:
        return function(problem)
    except InfeasibleError:
        return None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        where = next(
            (frame for frame in reversed(frames) if not frame.filename.startswith(_LIBRARIES)), frames[-1]
        )
        raise SolverError(
            f"the function raised {error!r} at {Path(where.filename).name}, line {where.lineno}"
        ) from error


def _answer(call: Callable[[Problem], Any], problem: Problem) -> Solution[Any]:
    """Orders claim to be the best, and a plan claims what its status says."""
    if (given := call(problem)) is None:
        raise InfeasibleError
    try:
        plan = _evaluated(problem, given)
    except InputError as violation:
        raise NoPlan(f"its orders are no plan: {violation}", getattr(given, "orders", given)) from None
    return claimed(
        replace(plan, status=given.status if isinstance(given, Plan | PortfolioPlan) else "optimal")
    )


def _evaluated(problem: Any, given: Any) -> Any:
    if isinstance(given, PortfolioPlan):
        by_item = {name: _as_given(own) for name, own in given.plans.items()}
        arguments: Any = {key: {name: own[key] for name, own in by_item.items()} for key in _KEYS}
        return evaluate(problem, **arguments)
    if isinstance(given, Plan):
        return evaluate(problem, **_as_given(given))
    plan = evaluate(problem, given)
    if (
        isinstance(plan, Plan)
        and any(not flow.setup_cost.is_certain for flow in flows_of(problem))
        and problem.scope == "horizon"
    ):
        # A setup without an order can be a hedge, and orders alone cannot say so.
        (quantities, setups), best = (
            decisions_of(plan),
            decisions_of(solution_of(problem, None, Settings()).plan),
        )
        hedges = np.logical_and(best.setups, np.equal(best.quantities, 0))
        hedged = evaluate_decisions(problem, FlowOrders(quantities, np.logical_or(setups, hedges)))
        return min(plan, hedged, key=lambda each: each.cost)
    return plan


def _as_given(plan: Plan) -> dict[str, Any]:
    """The arguments of `evaluate`."""
    orders, setups = (
        {name: getattr(own, part) for name, own in plan.sources.items()} or getattr(plan, part)
        for part in _KEYS[:2]
    )
    return dict(zip(_KEYS, (orders, setups, plan.lost), strict=True))
