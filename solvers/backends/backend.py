"""One small adapter for each solver interface. Nothing outside this folder knows a solver's name."""

import re
import signal
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Self

from rww_models import InputError, SolverError

from ..base.solution import Outcome

DEFAULT_SOLVER = "highs"
SUGGESTED_SOLVERS = "highs (the default), scip or glpk"

_ABOUT_OPTIONS = re.compile(r"option|param|control", re.IGNORECASE)
_ABOUT_LICENCE = re.compile(r"licen[cs]e|community|size limit|too many rows", re.IGNORECASE)


class Backend(ABC):
    """Its `run` raises `KeyboardInterrupt` on Ctrl-C, also where the solver catches it."""

    name: str
    users_options: Mapping[str, Any]
    logs: Sequence[Any] = ()  # streams that are to get the solver's output
    latest: Outcome | None = None  # of the last run, which Ctrl-C may have kept from being returned

    @abstractmethod
    def cautious(self) -> Self:
        """A fresh solver, slower and stricter, for a second attempt."""

    def _blame(self, complaint: object) -> InputError | SolverError:
        """Each solver has exceptions of its own, so only their words tell what went wrong."""
        words = " ".join(str(complaint).split())[-300:]
        if _ABOUT_LICENCE.search(words):
            return SolverError(f"{self.name}'s licence does not allow this solve: {words}")
        named = any(name.lower() in words.lower() for name in self.users_options)
        mistyped = isinstance(complaint, KeyError | ValueError | TypeError | AttributeError)
        if self.users_options and (named or mistyped or _ABOUT_OPTIONS.search(words)):
            return InputError(f"{self.name} rejects the options {dict(self.users_options)}: {words}")
        return SolverError(f"{self.name} failed: {words or type(complaint).__name__}")


@contextmanager
def heeding_ctrl_c(ask_to_stop: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """A solver's callback may swallow the `KeyboardInterrupt`, and the solve then ends as a failure.

    A solver that can be asked to stop keeps its best solution, and the interrupt is raised after the block.
    """
    before, pressed = signal.getsignal(signal.SIGINT), []
    if before is not signal.default_int_handler or threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(*_: Any) -> None:
        pressed.append(True)
        if len(pressed) > 1 or not ask_to_stop():
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
        if pressed:
            raise KeyboardInterrupt from None
