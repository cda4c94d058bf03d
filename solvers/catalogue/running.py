"""Feeds an executor with batches, a bounded number at a time, and hands back results in order."""

from collections import deque
from collections.abc import Generator, Hashable, Iterable, Iterator
from concurrent.futures import Executor, Future
from copy import copy
from typing import Any, TypeAlias

from rww_models import InputError, LotSizing, SolverError
from rww_models.problem.kinds import couples_lots, is_restricted

from ..dp.stacking import roots_of, size_and_risk_of
from .jobs import Job
from .pools import ClusterLost, LocalCores, result_of

Entry: TypeAlias = tuple[Hashable, Any]  # an item's name, and its problem or result or error

_BATCH_NUMBERS = 2**18  # about 1,300 items of 52 weeks: beside their time, a wait for the GIL is short
_SEARCH_WEIGHT = 400  # so that about a dozen horizon-scope items of 52 weeks make a batch
_BATCHES_A_WORKER = 3
_SINGLES_A_WORKER = 16  # their times differ widely, and results wait for their turn
_WORKERS_IF_UNKNOWN = 16


def run_each(entries: Iterable[Entry], job: Job, executor: Executor) -> Generator[Entry, None, None]:
    """An item that fails gives an error that names it, and the others go on."""
    job = copy(job)  # this run's own, to cancel
    workers = getattr(executor, "_max_workers", _WORKERS_IF_UNKNOWN)
    running: deque[tuple[list[Entry], Future[list[Any]]]] = deque()
    try:
        for batch in _batches(entries, job):
            running.append((batch, _submit(executor, job, batch)))
            most = workers * (_BATCHES_A_WORKER if len(batch) > 1 else _SINGLES_A_WORKER)
            while running and (len(running) >= most or running[0][1].done()):
                yield from _results(executor, job, *running.popleft())
        while running:
            yield from _results(executor, job, *running.popleft())
    finally:
        job.is_cancelled = True
        if not isinstance(executor, LocalCores):  # its own shutdown does it, and trips on a cancelled future
            for _, future in running:
                future.cancel()


def _batches(entries: Iterable[Entry], job: Job) -> Iterator[list[Entry]]:
    """Problems for the DP go together, and anything else goes alone."""
    batch: list[Entry] = []
    counted: set[int] = set()
    weights: dict[object, int] = {}
    numbers, weight, kind = 0, 0, None
    for entry in entries:
        if not isinstance(problem := entry[1], LotSizing):
            weight, kind = 0, None
        elif is_new := kind != (kind := _kind(problem)):  # most are like the last
            if kind not in weights:
                weights[kind] = job.is_compiled(problem) * (_SEARCH_WEIGHT if couples_lots(problem) else 4)
            weight = weights[kind]
        if batch and (numbers >= _BATCH_NUMBERS or not weight):
            yield batch
            batch, numbers, counted, weights = [], 0, set(), {}
        if not weight:
            weights.clear()  # a kind keeps its roots alive
            yield [entry]
            continue
        numbers += len(problem.demand) * weight
        if is_new or not batch:
            for root in filter(None, roots_of(problem)):
                numbers += 0 if id(root.entries) in counted else root.entries.size
                counted.add(id(root.entries))
        batch.append(entry)
    if batch:
        yield batch


def _kind(problem: LotSizing) -> object:
    """All that the route depends on."""
    return problem.scope, is_restricted(problem), size_and_risk_of(problem)


def _submit(executor: Executor, job: Job, batch: list[Entry]) -> Future[list[Any]]:
    settled: Future[list[Any]] = Future()
    if isinstance(first := batch[0][1], LotSizing):
        try:
            return executor.submit(job, [problem for _, problem in batch])
        except Exception as error:  # each kind of executor breaks in a way of its own
            settled.set_exception(error)
    elif isinstance(first, InputError):
        settled.set_result([first])
    else:
        settled.set_result([InputError(f"a problem must be a LotSizing, not {type(first).__name__}")])
    return settled


def _results(executor: Executor, job: Job, batch: list[Entry], future: Future[list[Any]]) -> Iterator[Entry]:
    try:
        returned = result_of(future, executor)
    except ClusterLost:
        raise
    except Exception:
        # A lost worker takes sound items with it, so each gets one more try by itself.
        returned = [_alone(executor, job, entry) for entry in batch]
    for (name, problem), result in zip(batch, returned, strict=True):
        if follow_up := job.follow_up(result):
            result = _alone(executor, follow_up, (name, problem))
        if isinstance(result, Exception):
            yield name, type(result)(f"item {name}: {result}")
        else:
            yield name, job.result(problem, result)


def _alone(executor: Executor, job: Job, entry: Entry) -> Any:
    try:
        return result_of(_submit(executor, job, [entry]), executor)[0]
    except ClusterLost:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200]
        return SolverError(f"not solved, as its worker failed twice ({type(error).__name__}: {reason})")
