"""Feeds an executor with batches, a bounded number at a time, and hands back results in order."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing
from copy import copy
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rww_models import InputError, LotSizing, Plan, SolverError
from rww_models.files.problems.stacks import StackedItems
from rww_models.plan.stack import PlanStack
from rww_models.problem.kinds import couples_lots

from ..dp.stacking import kind_of, roots_of
from .jobs import Job
from .pools import ClusterLost, LocalCores, result_of

Entry: TypeAlias = tuple[Any, Any]  # an item's name, and its problem or result or error

_BATCH_NUMBERS = 2**18  # about 1,300 items of 52 weeks: beside their time, a wait for the GIL is short
_SEARCH_WEIGHT = 400  # so that about a dozen horizon-scope items of 52 weeks make a batch
_BATCHES_A_WORKER = 3
_SINGLES_A_WORKER = 16  # their times differ widely, and results wait for their turn
_WORKERS_IF_UNKNOWN = 16


class _Batch(NamedTuple):
    names: list[Any]
    problems: Any  # a list, or `StackedItems`
    kinds_begin: list[int]  # the index of each problem that is unlike the one before


def run_each(entries: Iterable[Entry], job: Job, executor: Executor) -> Generator[Entry, None, None]:
    """An item that fails gives an error that names it, and the others go on.

    `StackedItems` come under a list of names, and their plans as `PlanStack`s under parts of that list.
    """
    job = copy(job)  # this run's own, to cancel
    workers = getattr(executor, "_max_workers", _WORKERS_IF_UNKNOWN)
    running: deque[tuple[_Batch, Future[Any]]] = deque()
    try:
        for batch in _batches(entries, job):
            running.append((batch, _submit(executor, job, batch)))
            most = workers * (_BATCHES_A_WORKER if len(batch.names) > 1 else _SINGLES_A_WORKER)
            while running and (len(running) >= most or running[0][1].done()):
                yield from _results(executor, job, *running.popleft())
        while running:
            yield from _results(executor, job, *running.popleft())
    finally:
        job.is_cancelled = True
        if not isinstance(executor, LocalCores):  # its own shutdown does it, and trips on a cancelled future
            for _, future in running:
                future.cancel()


def _batches(entries: Iterable[Entry], job: Job) -> Iterator[_Batch]:
    """Problems for the DP go together, and anything else goes alone."""
    batch = _Batch([], [], [])
    counted: set[int] = set()
    weights: dict[object, int] = {}
    numbers, weight, kind = 0, 0, None
    for name, problem in entries:
        if not isinstance(problem, LotSizing):
            weight, kind = 0, None
        elif is_new := kind != (kind := kind_of(problem)):  # most are like the last
            if kind not in weights:
                weights[kind] = job.is_compiled(problem) * (_SEARCH_WEIGHT if couples_lots(problem) else 4)
            weight = weights[kind] * len(problem.demand)
        if numbers and (numbers >= _BATCH_NUMBERS or not weight):
            yield batch
            batch, numbers, counted, weights = _Batch([], [], []), 0, set(), {}
        if not weight:
            weights.clear()  # a kind keeps its roots alive
            yield _Batch(name, problem, []) if isinstance(problem, StackedItems) else _single(name, problem)
            continue
        if is_new or not numbers:
            batch.kinds_begin.append(len(batch.names))
            for root in filter(None, roots_of(problem)):
                numbers += 0 if id(root.entries) in counted else root.entries.size
                counted.add(id(root.entries))
        numbers += weight
        batch.names.append(name)
        batch.problems.append(problem)
    if numbers:
        yield batch


def _single(name: Any, problem: Any) -> _Batch:
    return _Batch([name], [problem], [0])


def _submit(executor: Executor, job: Job, batch: _Batch) -> Future[Any]:
    settled: Future[Any] = Future()
    try:
        if isinstance(items := batch.problems, StackedItems):
            from ..dp.batches import solve_stack  # only now, as it loads Numba

            return executor.submit(solve_stack, items.problems, items.is_usual)
        if isinstance(first := items[0], LotSizing):
            return executor.submit(job, items, batch.kinds_begin)
    except Exception as error:  # each kind of executor breaks in a way of its own
        settled.set_exception(error)
        return settled
    fault = InputError(f"a problem must be a LotSizing, not {type(first).__name__}")
    settled.set_result([first if isinstance(first, InputError) else fault])
    return settled


def _results(executor: Executor, job: Job, batch: _Batch, future: Future[Any]) -> Iterator[Entry]:
    try:
        returned = result_of(future, executor)
    except ClusterLost:
        raise
    except Exception:  # a lost worker takes sound items with it, so each gets one more try
        returned = None
    if isinstance(batch.problems, StackedItems):
        yield from _results_of_stack(executor, job, batch.names, batch.problems, returned)
        return
    if returned is None:
        returned = [_alone(executor, job, *entry) for entry in zip(batch.names, batch.problems, strict=True)]
    for name, problem, result in zip(batch.names, batch.problems, returned, strict=True):
        if type(result) is not tuple and (follow_up := job.follow_up(result)):
            result = _alone(executor, follow_up, name, problem)
        if isinstance(result, tuple):
            result[0].setflags(False)  # pickling unlocks the orders
            yield name, Plan(problem, *result)
        else:
            yield name, type(result)(f"item {name}: {result}") if isinstance(result, Exception) else result


def _results_of_stack(
    executor: Executor, job: Job, names: list[str], items: StackedItems, plans: PlanStack | None
) -> Iterator[Entry]:
    """What the stack has left unsolved takes the way of any other item, and then its place in the order."""
    rest = range(len(names)) if plans is None else np.isnan(plans.costs).nonzero()[0].tolist()
    with closing(run_each(((names[at], items.alone(at)) for at in rest), job, executor)) as others:
        for before, after in pairwise([-1, *rest, len(names)]):
            if plans is not None and after > before + 1:
                yield names[before + 1 : after], plans.part(slice(before + 1, after))
            if after < len(names):
                yield next(others)


def _alone(executor: Executor, job: Job, name: Any, problem: LotSizing) -> Any:
    try:
        return result_of(_submit(executor, job, _single(name, problem)), executor)[0]
    except ClusterLost:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200]
        return SolverError(f"not solved, as its worker failed twice ({type(error).__name__}: {reason})")
