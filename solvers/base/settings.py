"""How a route is to be run."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, NamedTuple

from rww_models import InputError
from rww_models.base.inputs import number

DEFAULT_GAP = 1e-6
PORTFOLIO_GAP = 1e-4
_LONGEST_RUN = 2e6  # seconds that one call of a solver is given. More would overflow some of their clocks


class _Unset(float):
    """Equal to the default for one problem, but told apart from a gap that the user gave."""


UNSET_GAP: float = _Unset(DEFAULT_GAP)


class OutOfTime(Exception):
    """The time limit came in the middle of a step, which has nothing to show."""


class Gap(NamedTuple):
    """A solver may stop at either."""

    relative: float = 0.0
    absolute: float = 0.0


NO_GAP = Gap()


@dataclass
class Settings:
    """The clock starts when these are made, so a time limit covers building the model too."""

    solver: str | None = None
    time_limit: float | None = None
    options: Mapping[str, Any] | None = None
    gap: float = DEFAULT_GAP
    # For work in a thread, which Ctrl-C does not reach.
    is_cancelled: Callable[[], bool] = field(default=lambda: False)
    threads: int | None = None  # the most to use
    began: float = field(default_factory=perf_counter, init=False)

    def __post_init__(self) -> None:
        number(self.gap, "gap", least=1e-9, most=1)
        if self.time_limit is not None and number(self.time_limit, "time_limit", most=math.inf) == 0:
            raise InputError("time_limit must be above 0")

    def discount(self, seconds: float) -> None:
        self.began += seconds

    @contextmanager
    def cancelled_once(self, is_over: Callable[[], bool]) -> Iterator[None]:
        """Within the block, no time is left once this holds."""
        before = self.is_cancelled
        self.is_cancelled = lambda: is_over() or before()
        try:
            yield
        finally:
            self.is_cancelled = before

    @property
    def is_for_highs(self) -> bool:
        return self.solver is None or self.solver.lower() == "highs"

    def seconds_left(self, paused: float = 0.0) -> float | None:
        if self.is_cancelled():
            return 0.0
        if self.time_limit is None or self.time_limit == math.inf:
            return None
        return min(max(self.time_limit - (perf_counter() - self.began - paused), 0.0), _LONGEST_RUN)
