"""Tells when a search without a time limit should give up.

The gap of a branch and bound falls about linearly in the logarithm of its work. So each time that the work
has doubled, the last doubling's progress is carried forward, and the search stops if that would not close
the gap within its budget. Work is counted and not timed, so the same input stops at the same place.
"""

import math

from . import parameters
from .settings import Settings


class StallDetector:
    """`least_work` is done in any case, in whatever unit the search counts."""

    def __init__(self, settings: Settings, least_work: float) -> None:
        self._checkpoint = least_work / 2 if settings.time_limit is None else math.inf
        self._budget = least_work * 2**parameters.Stalling.doublings
        self._earlier_gap: float | None = None
        self.has_stalled = False

    def should_stop(self, work: float, open_gap: float) -> bool:
        """`open_gap` is what remains to be closed, and is infinite while there is no plan."""
        if work >= self._checkpoint and not self.has_stalled:
            doublings_left = math.log2(self._budget / work)
            if self._earlier_gap is not None and open_gap > 0:
                # Without a plan there is no progress to judge, and the whole budget is spent on finding one.
                progress = math.inf if self._earlier_gap == math.inf else self._earlier_gap - open_gap
                self.has_stalled = doublings_left <= 0 or progress * doublings_left < open_gap
            self._checkpoint, self._earlier_gap = min(2 * work, self._budget), open_gap
        return self.has_stalled
