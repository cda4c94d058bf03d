"""The executors that run batches: this machine's cores, or a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

import loky

from rww_models import InputError, SolverError
from rww_models.base.errors import needing_extra
from rww_models.base.inputs import whole_number

from .jobs import Job

_WATCH_SECONDS = 0.2
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ClusterLost(SolverError):
    """The Dask scheduler is gone, and no further item can be solved."""


class LocalCores(Executor):
    """Threads for the DP, which releases the GIL, and processes for the solvers, which do not.

    The processes are loky's, so that a user's script needs no `__main__` guard.
    """

    def __init__(self, workers: int | None = None) -> None:
        self._max_workers = loky.cpu_count() if workers is None else whole_number(workers, "workers", least=1)
        self._threads = ThreadPoolExecutor(self._max_workers)
        self._processes: Any = None

    def submit(self, job: Any, problems: Any, /, *more: Any) -> Future[Any]:  # type: ignore[override]
        if not isinstance(job, Job) or job.is_compiled(problems[0]):
            return self._threads.submit(job, problems, *more)
        try:
            future: Future[Any] = (self._processes or self._start_processes()).submit(job, problems, *more)
        except BrokenExecutor:  # a worker was killed, and took the pool with it
            future = self._start_processes().submit(job, problems, *more)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        if self._processes is not None:
            self._processes.shutdown(kill_workers=True)

    def _start_processes(self) -> Any:
        self._processes = loky.ProcessPoolExecutor(
            self._max_workers, initializer=_prepare_worker, env=_ONE_THREAD
        )
        return self._processes


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    os.dup2(2, 1)  # the parent's results may be going to standard output
    # Pyomo makes a lock on import. Under other start methods it is named, and a killed worker leaks it.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)


def result_of(future: Future[Any], executor: Executor) -> Any:
    """Dask leaves a future pending for ever when its scheduler dies, so its client is watched meanwhile."""
    client = getattr(executor, "_client", None)
    while client is not None:
        has_ended = future.cancelled() or wait([future], _WATCH_SECONDS).done
        if has_ended and not future.cancelled() and future.exception() is None:
            break
        if has_ended:
            time.sleep(_WATCH_SECONDS)  # a client learns of the loss after its futures do
        if client.status != "running":
            raise ClusterLost("the Dask scheduler no longer answers")
        if has_ended:
            break
    return future.result()


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    with needing_extra("dask"):
        from distributed import Client

    try:
        client: Any = Client(address, timeout=10, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    # Dask or its event loop may log a lost scheduler as a traceback. Two parts have levels of their own.
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with client:
        yield client.get_executor(pure=False)
