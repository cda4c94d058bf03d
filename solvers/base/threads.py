"""Work in other threads. Unlike `concurrent.futures`, it still starts after the main thread has ended."""

import threading
from collections.abc import Callable, Iterable
from contextvars import copy_context
from typing import Generic, TypeVar

_Result = TypeVar("_Result")
_Part = TypeVar("_Part")

_GLANCE = 0.05  # seconds


class Background(Generic[_Result]):
    """Starts the work at once. Compiled code hears no Ctrl-C, but the thread that waits for it does."""

    def __init__(self, work: Callable[[], _Result]) -> None:
        self._work, self._is_done = work, threading.Event()
        self._error: BaseException | None = None
        try:
            threading.Thread(target=copy_context().run, args=[self._run]).start()
        except RuntimeError:  # Python 3.12 starts no thread once the main one has ended
            self._run()

    def wait(self, gives_up: Callable[[], bool] = lambda: False) -> bool:
        """Whether the work has ended. If not, it goes on by itself."""
        while not self._is_done.wait(_GLANCE):
            if gives_up():
                return False
        return True

    def result(self) -> _Result:
        self.wait()
        if self._error is not None:
            raise self._error
        return self._result

    def _run(self) -> None:
        try:
            self._result = self._work()
        except BaseException as error:
            self._error = error
        finally:
            self._is_done.set()


def in_parallel(work: Callable[[_Part], None], parts: Iterable[_Part], threads: int) -> None:
    waiting = list(parts)[::-1]

    def take_parts() -> None:
        while True:
            try:
                part = waiting.pop()
            except IndexError:
                return
            work(part)

    helpers = [Background(take_parts) for _ in range(threads - 1)]
    try:
        take_parts()
    finally:
        waiting.clear()  # after Ctrl-C or an error, the helpers take no more
    for helper in helpers:
        helper.result()
