"""A program inside a solver, which solves it many times while rows are added."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rww_models.base.frozen import Floats

from ..base.settings import NO_GAP, Gap, Settings
from ..base.solution import Outcome
from .program import Program


class Search(NamedTuple):
    """How to solve a program with integers."""

    gap: Gap = NO_GAP
    start: Floats | None = None  # a solution whose integers to start from
    # Gets the nodes so far, the best objective and the bound, and says whether to stop. Only HiGHS asks.
    watch: Callable[[int, float, float], bool] = lambda *_: False


class Suggestion(NamedTuple):
    """Only the integers among its values count, and those that are NaN are left to the solver."""

    cost: float
    values: Floats


class LoadedProgram(ABC):
    latest: Outcome | None = None  # of the last solve, which Ctrl-C may have kept from being returned
    # These three are for HiGHS alone, which can be heard and told while it runs.
    so_far = Outcome("time limit")
    suggestion: Suggestion | None = None
    is_abandoned = False  # to a run that was given up, and goes on in its thread

    def __init__(self, program: Program, settings: Settings) -> None:
        self.program, self.settings = program, settings
        self.integers = np.flatnonzero(program.is_integer)

    def solve_milp(self, search: Search, pinned: Floats | None = None) -> Outcome:
        """`pinned` has a value for each column. The integers keep theirs, unless it is NaN."""
        return self._bounded_solve(pinned, search if self.integers.size else None)

    def solve_lp(self, pinned: Floats | None = None) -> Outcome:
        """Integers that are not pinned are relaxed."""
        return self._bounded_solve(pinned, None)

    def add_rows(self, rows: Any, limits: Floats) -> None:
        """Adds rows x ≤ limits."""
        self.program = self.program.with_rows(rows, limits)
        self._add_rows(rows, limits)

    def _bounded_solve(self, pinned: Floats | None, search: Search | None) -> Outcome:
        self.latest, program = None, self.program
        if self.settings.seconds_left() == 0:
            return Outcome("time limit", detail="no time was left")
        lower, upper = program.lower[self.integers], program.upper[self.integers]
        if pinned is not None:
            wanted = pinned[self.integers].round()
            lower, upper = np.fmax(lower, wanted), np.fmin(upper, wanted)
        if (lower > upper).any() or _contradicts_itself(program):
            return Outcome("infeasible", detail="bounds that contradict each other")
        return self._solve(lower, upper, search)

    @abstractmethod
    def _solve(self, lower: Floats, upper: Floats, search: Search | None) -> Outcome:
        """The bounds are those of the integers, which without a search are continuous."""

    @abstractmethod
    def _add_rows(self, rows: Any, limits: Floats) -> None: ...


def _contradicts_itself(program: Program) -> bool:
    """Several of Pyomo's interfaces raise an error for such a model, and some overlook it."""
    is_empty = np.diff(program.matrix.indptr) == 0
    is_empty[[row for row in program.nonlinear if row >= 0]] = False
    excludes_0 = (program.row_lower > 1e-9) | (program.row_upper < -1e-9)
    return bool(
        (program.lower > program.upper).any()
        or (program.row_lower > program.row_upper).any()
        or (is_empty & excludes_0).any()
    )
