"""One small adapter for each solver interface. Nothing outside this folder knows a solver's name."""

from abc import ABC, abstractmethod
from typing import Any

from ..solution import Outcome

DEFAULT_SOLVER = "highs"
SUGGESTED_SOLVERS = "highs (the default), scip or glpk"


class Backend(ABC):
    name: str

    @abstractmethod
    def run(self, model: Any, seconds: float | None, gap: float = 0.0, *, warm: bool = False) -> Outcome:
        """Solve to a relative gap. `warm` offers the integers that the model holds as a start."""

    def run_lp(self, model: Any, seconds: float | None) -> Outcome:
        return self.run(model, seconds)

    @abstractmethod
    def cautious(self) -> "Backend":
        """A fresh solver, slower and stricter, for a second attempt."""
