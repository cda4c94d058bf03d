"""What the parts of a search by the MILP share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..base.solution import Outcome
from .outer_approximation import OuterApproximation
from .reading import ReadModel


@dataclass
class MilpState:
    loop: OuterApproximation  # which has the best solution and the bound
    read: ReadModel
    blocks: Sequence[Any]  # whose setups heuristics may decide
    report: Callable[[str, float | None, float], None]  # gets the part in hand, the best cost and the bound
    step: str = ""
    outcome: Outcome | None = None

    @property
    def is_over(self) -> bool:
        return self.outcome is not None
