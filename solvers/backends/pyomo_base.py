"""What Pyomo's two solver interfaces have in common."""

import math
from collections.abc import Callable
from typing import Any

from . import Backend
from .traits import Options, traits_of

STATUSES: dict[str, Any] = {
    "optimal": "optimal",
    "maxTimeLimit": "time limit",
    "infeasible": "infeasible",
    "infeasibleOrUnbounded": "infeasible",
    "unbounded": "unbounded",
}


class PyomoBackend(Backend):
    """It makes a solver of its own, since one that was used before keeps its options."""

    def __init__(self, name: str, make: Callable[[], Any], options: Options) -> None:
        self.name, self.options, self.traits = name, dict(options), traits_of(name)
        self._make, self.solver = make, make()

    def cautious(self) -> Backend:
        return type(self)(self.name, self._make, {**self.options, **self.traits.cautious})


def finite(bound: Any) -> float | None:
    return float(bound) if isinstance(bound, int | float) and math.isfinite(bound) else None
