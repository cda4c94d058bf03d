"""Where a long method may be asked to let another take its turn. By itself a method never waits."""

from collections.abc import Callable
from contextvars import ContextVar

# Gets the work since the last call, counted in what would be seconds on a usual machine.
ON_PAUSE: ContextVar[Callable[[float], None] | None] = ContextVar("on_pause", default=None)


def pause(work: float = 0.0) -> None:
    if (wait := ON_PAUSE.get()) is not None:
        wait(work)
