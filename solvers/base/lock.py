"""Lets one thread at a time use a solver: Pyomo redirects the whole process's output while it solves."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from .settings import Settings

_LOCKS = [threading.RLock()]
if hasattr(os, "register_at_fork"):  # the thread that holds it does not live on in a child
    os.register_at_fork(after_in_child=lambda: _LOCKS.append(threading.RLock()))


@contextmanager
def solver_lock(settings: Settings | None = None) -> Iterator[None]:
    """The wait does not count against the time limit."""
    asked = perf_counter()
    with _LOCKS[-1]:
        if settings is not None:
            settings.discount(perf_counter() - asked)
        yield
