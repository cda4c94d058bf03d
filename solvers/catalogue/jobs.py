"""What a worker does with a batch of problems."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from typing import Any

from rww_models import InputError, LotSizing, SolverError
from rww_models.plan.item import Method, fields_after_problem

from ..base.lock import solver_lock
from ..base.settings import DEFAULT_GAP, Settings
from ..base.solution import TooManyPieces
from ..routes import choose_route, preferred_method, solve


class _Unproven(tuple[Any, ...]):
    """The fields of a plan that the MILP should go on from, or none if the DP has found no plan."""


@dataclass
class Job:
    """Solves each problem, or cross-checks it. An item's error takes the place of its result.

    A plan travels back as a tuple of its fields, without its problem, which the caller still has.
    """

    method: Method | None = None
    solver: str | None = None
    time_limit: float | None = None
    options: Mapping[str, Any] | None = None
    gap: float = DEFAULT_GAP
    check: bool = False

    def __post_init__(self) -> None:
        preferred_method(self.method, self._settings())  # a bad argument is no item's fault
        self.needs_solver, self.is_cancelled = self.check, False

    @property
    def takes_stacks(self) -> bool:
        return not self.check and preferred_method(self.method, self._settings()) == "dp"

    def is_compiled(self, problem: LotSizing) -> bool:
        """The DP is quick and releases the GIL, so it takes batches and needs no process of its own."""
        with suppress(InputError):  # the item's worker will report it
            return (
                not self.needs_solver and choose_route(problem, self.method, self._settings()).method == "dp"
            )
        return False

    def __call__(self, problems: Sequence[LotSizing], kinds_begin: Sequence[int]) -> list[Any]:
        if not self.is_compiled(problems[0]):
            with solver_lock():  # before the item's clock starts, and its check for a cancellation
                return [self._one(problem) for problem in problems]
        from ..dp.batches import solve_batch

        at_once = zip(problems, solve_batch(problems, kinds_begin), strict=True)
        return [fields or self._one(problem) for problem, fields in at_once]

    def follow_up(self, returned: Any) -> "Job | None":
        """The job for an item that needs a solver after all, which must not run in the DP's threads."""
        if not isinstance(returned, _Unproven):
            return None
        job = copy(self)
        job.needs_solver = True
        return job

    def _settings(self) -> Settings:
        return Settings(self.solver, self.time_limit, self.options, self.gap, lambda: self.is_cancelled)

    def _one(self, problem: LotSizing) -> Any:
        how: dict[str, Any] = {"solver": self.solver, "time_limit": self.time_limit, "options": self.options}
        try:
            if self.is_cancelled:
                raise SolverError("not solved, as the catalogue was stopped")
            if self.check:
                from ..validation.crosscheck import crosscheck

                return crosscheck(problem, **how)
            if self.needs_solver:
                plan = solve(problem, self.method, gap=self.gap, **how)
            else:
                route = choose_route(problem, self.method, self._settings())
                if route.hands_over(solution := route.run()):
                    return _Unproven(fields_after_problem(solution.plan))
                plan = solution.plan
        except (InputError, SolverError) as error:
            if isinstance(error, TooManyPieces) and self.method is None:
                return _Unproven()
            return error.with_traceback(None)
        return fields_after_problem(plan)
