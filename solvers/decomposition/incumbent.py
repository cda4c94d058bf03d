"""The best solution so far, and the bound so far."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from rww_models.base.frozen import Floats

from ..base import parameters
from .completion import Completion
from .lagrangian import Lagrangian

# From a cost and the problem's cost scale: how far below that cost a bound may stay.
AllowedGap: TypeAlias = Callable[[float, float], float]
Show: TypeAlias = Callable[[float | None, float], None]


class Candidate(NamedTuple):
    plans: Floats
    others: Floats
    cost: float


class Incumbent:
    """`show` gets the cost and the bound whenever one may have moved."""

    def __init__(
        self,
        lagrangian: Lagrangian,
        allowed_gap: AllowedGap,
        show: Show = lambda *_: None,
        to_beat: float = math.inf,
    ) -> None:
        self._lagrangian, self.allowed_gap, self._show = lagrangian, allowed_gap, show
        self.complete = Completion(lagrangian)
        self.cost, self.bound = to_beat, lagrangian.first.bound
        self.solution: Candidate | None = None
        self._leader: Incumbent | None = None

    def rival(self) -> "Incumbent":
        """Starts without a solution, and offers this one each that it finds."""
        rival = Incumbent(self._lagrangian, self.allowed_gap)
        rival.bound, rival._leader = self.bound, self
        return rival

    def slack(self, cost: float) -> float:
        """How far below this cost the search lets a bound stay."""
        return parameters.Gap.aim * self.allowed_gap(cost, self._lagrangian.cost_scale)

    @property
    def cutoff(self) -> float:
        return self.cost if self.cost == math.inf else self.cost - self.slack(self.cost)

    @property
    def is_proven(self) -> bool:
        return self.bound >= self.cutoff

    @property
    def is_over(self) -> bool:
        return self.is_proven or self._lagrangian.settings.seconds_left() == 0

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self._show(None if self.solution is None else self.cost, self.bound)

    def offer(self, plans: Floats, suggested: Floats | None = None) -> Candidate | None:
        """From a plan for each item, and perhaps values of the other variables. None if they break a row."""
        if not np.isfinite(plans[:, -1]).all() or (others := self.complete(plans, suggested)) is None:
            return None
        candidate = Candidate(plans, others, self._lagrangian.linked.cost_of(plans, others))
        if candidate.cost < self.cost:
            self.cost, self.solution = candidate.cost, candidate
            self._show(self.cost, self.bound)
            if self._leader is not None:
                self._leader.offer(plans, others)
        return candidate
