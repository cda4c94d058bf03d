"""What Pyomo's two solver interfaces have in common."""

import logging
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Self

from pyomo.common.log import LoggingIntercept

from rww_models import InputError

from ..base.settings import NO_GAP, Gap
from ..base.solution import Ending, Outcome
from .backend import Backend, heeding_ctrl_c
from .traits import Options, traits_of

STATUSES: dict[str, Ending] = {
    "optimal": "optimal",
    "maxTimeLimit": "time limit",
    "infeasible": "infeasible",
    "infeasibleOrUnbounded": "infeasible or unbounded",
    "unbounded": "unbounded",
    **dict.fromkeys(("feasible", "maxIterations", "maxEvaluations", "minFunctionValue", "other"), "stopped"),
}


class PyomoBackend(Backend):
    """It makes a solver of its own, since one that was used before keeps its options."""

    with_names = False  # whether the solver is told the names of variables and constraints

    def __init__(self, name: str, make: Callable[[], Any], ours: Options, users: Options) -> None:
        self.name, self.traits, self.users_options = name, traits_of(name), users
        self._ours, self.options = ours, {**ours, **users}
        self._make, self.solver = make, make()

    def run(self, model: Any, seconds: float | None, gap: Gap = NO_GAP, *, warm: bool = False) -> Outcome:
        """`warm` offers the integers that the model holds as a start."""
        self.latest = None
        # Pyomo warns on standard output.
        with heeding_ctrl_c(self._ask_to_stop), LoggingIntercept(module="pyomo", level=logging.WARNING):
            try:
                self.latest = self._solve(model, seconds, gap, warm)
                return self.latest
            except (InputError, MemoryError):
                raise
            except Exception as error:
                raise self._blame(error) from error

    def cautious(self) -> Self:
        stricter = self._with(self.traits.cautious)
        stricter.logs, stricter.with_names = self.logs, self.with_names
        return stricter

    def _with(self, options: Options) -> Self:
        return type(self)(self.name, self._make, {**self._ours, **options}, self.users_options)

    def _ask_to_stop(self) -> bool:
        """HiGHS alone has a way."""
        cancel = getattr(getattr(self.solver, "_solver_model", None), "cancelSolve", None)
        if cancel:
            cancel()
        return bool(cancel)

    @abstractmethod
    def _solve(self, model: Any, seconds: float | None, gap: Gap, warm: bool) -> Outcome: ...


def finite(bound: Any) -> float | None:
    """Some solvers write 1e20 for infinity."""
    return float(bound) if isinstance(bound, int | float) and abs(bound) < 1e20 else None
