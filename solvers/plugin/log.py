"""The `rww` solver's own lines in the log."""

import math
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any

_WORTH_A_LINE = 0.9  # a gap below this share of the last line's is news


class Log:
    def __init__(self, streams: Sequence[Any]) -> None:
        self.streams = streams
        self.in_users_terms: Callable[[float], float | None] = lambda figure: figure
        self._began, self._shown_at = perf_counter(), -math.inf
        self._steps: set[str] = set()
        self._open_gap = math.inf

    def say(self, line: str) -> None:
        for stream in self.streams:
            stream.write(f"rww: {line}\n")

    def progress(self, step: str, cost: float | None, bound: float) -> None:
        """From the scaled program's figures. A line is for a new step, a smaller gap, or a second."""
        open_gap, now = math.inf if cost is None else cost - bound, perf_counter()
        if step in self._steps and not open_gap < _WORTH_A_LINE * self._open_gap and now < self._shown_at + 1:
            return
        if not self._steps:
            self.say(f"{'seconds':>8}  {'step':18}{'bound':>17}{'best':>17}{'gap':>10}")
        self._steps.add(step)
        self._open_gap, self._shown_at = open_gap, now
        proven, best = (
            self.in_users_terms(x) if x is not None and math.isfinite(x) else None for x in (bound, cost)
        )
        gap = f"{abs(best - proven) / abs(best):.3%}" if best and proven is not None else "-"
        figures = "".join(f"{'-' if x is None else format(x, '.10g'):>17}" for x in (proven, best))
        self.say(f"{now - self._began:8.2f}  {step:18}{figures}{gap:>10}")
