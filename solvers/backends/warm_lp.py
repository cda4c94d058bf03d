"""A program's relaxation, solved again and again from its last basis after small changes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats, Ints

from ..base.settings import Settings
from .highs_calls import checked, run, set_options
from .highs_program import HighsProgram
from .program import Program

# Steepest edge would spend longer on its first weights than the few pivots take.
WARM_OPTIONS = {"simplex_dual_edge_weight_strategy": 1}
_PRIMAL = 4


class Vertex(NamedTuple):
    objective: float
    values: Floats
    reduced_costs: Floats


class WarmLp(HighsProgram):
    def __init__(self, program: Program, settings: Settings) -> None:
        super().__init__(
            replace(program, is_integer=np.zeros(len(program.cost), bool)), settings, WARM_OPTIONS
        )

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        set_options(self._highs, {"simplex_strategy": _PRIMAL})  # since the last basis stays feasible
        checked(self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs), "costs")

    def pin(self, columns: Ints, values: Floats) -> None:
        checked(
            self._highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values), "bounds"
        )

    def below(self, cutoff: float, pivots: int = 2**30) -> Vertex | None:
        """The optimum, if it costs less than this. The dual simplex method stops as soon as it cannot."""
        highs = self._highs
        set_options(highs, {"objective_bound": cutoff, "simplex_iteration_limit": pivots})
        self._earlier_work = self.work
        status = run(highs, self.settings.seconds_left(), is_lp=True, confirms=False)
        self._count_work(is_lp=True)
        if status != "optimal" or (objective := highs.getObjectiveValue()) >= cutoff:
            return None
        found = highs.getSolution()
        return Vertex(objective, np.array(found.col_value), np.array(found.col_dual))
