"""Plans from a solution of the LP, whose integers are rounded and whose quantities are then found anew.

Rounding upwards keeps every order. Rounding to the nearest spares the time that setups take.
"""

from collections.abc import Callable

import numpy as np

from rww_models.base.frozen import Floats

from ..base.parameters import Rounding as Tuning
from ..base.part import Part
from ..base.tolerance import NOISE
from .workbench import Workbench


class Rounder:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._ways: list[Callable[[Floats], Floats]] = [lambda x: np.ceil(x - NOISE), np.round]

    def offer(self, x: Floats) -> None:
        """A way that has failed is dropped, as it may take long to show that nothing fits."""
        least = self._bench.program.objective(x)
        if self._bench.cost_to_beat - least > Tuning.least_gap * abs(least):
            self._ways = [rounded for rounded in self._ways if self._bench.offer_apart(rounded(x))]


def _round_the_relaxation(bench: Workbench) -> None:
    if (x := bench.relaxed()) is not None:
        bench.tool(Rounder).offer(x)


ROUNDING: Part[Workbench] = Part(
    "rounding", lambda bench: bool(bench.is_decided.any()), _round_the_relaxation
)
