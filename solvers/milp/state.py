"""A model in the MILP's hands, as the search and its heuristics see it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rww_models.base.frozen import Floats

from .layout import Layout, layout_of
from .outer_approximation import OuterApproximation
from .reading import ReadModel


@dataclass
class MilpState:
    loop: OuterApproximation  # which has the program, the best solution and the bound
    model: Any
    read: ReadModel
    units: Floats  # by column: what 1 in the loop's program is in the model
    allowed_gap: Callable[[float], float]  # how far below a cost the bound may stay

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.model, self.read, self.units)
