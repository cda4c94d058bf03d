"""What a worker does with a batch of problems."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rww_models import InputError, LotSizing, Plan, SolverError
from rww_models.frozen import read_only

from ..routes import Method, preferred_method, solve
from ..settings import DEFAULT_GAP, Settings

# Pyomo redirects a process's output while it solves, so only one thread may be at it.
_ONE_AT_A_TIME = threading.Lock()


@dataclass
class Job:
    """Solves each problem, or cross-checks it. An item's error takes the place of its result."""

    method: Method | None = None
    solver: str | None = None
    time_limit: float | None = None
    options: Mapping[str, Any] | None = None
    gap: float = DEFAULT_GAP
    check: bool = False

    def __post_init__(self) -> None:
        settings = Settings(self.solver, self.time_limit, self.options, self.gap)
        self._prefers_dp = preferred_method(self.method, settings) == "dp" and not self.check

    def is_compiled(self, problem: LotSizing) -> bool:
        """Whether the DP will do it, which is quick and needs no process of its own."""
        return self._prefers_dp and (problem.scope == "lot" or (problem.is_certain and not self.method))

    def __call__(self, problems: Sequence[LotSizing]) -> list[Any]:
        if self.is_compiled(problems[0]):
            from ..dp import solve_batch

            return solve_batch(problems)
        with _ONE_AT_A_TIME:
            return [self._by_solver(problem) for problem in problems]

    def result(self, problem: LotSizing, returned: Any) -> Any:
        """A plan travels back without its problem, which the caller still has."""
        if isinstance(returned, tuple):
            return Plan(problem, read_only(returned[0]), *returned[1:])
        return returned

    def _by_solver(self, problem: LotSizing) -> Any:
        how: dict[str, Any] = {"solver": self.solver, "time_limit": self.time_limit, "options": self.options}
        try:
            if self.check:
                from ..checking.crosscheck import crosscheck

                return crosscheck(problem, **how)
            plan = solve(problem, self.method, gap=self.gap, **how)
        except (InputError, SolverError) as error:
            return error.with_traceback(None)
        terms = (plan.nominal_cost, plan.setup_penalty, plan.unit_penalty, plan.holding_penalty)
        return plan.orders, *terms, plan.status, plan._bound, plan._setups
