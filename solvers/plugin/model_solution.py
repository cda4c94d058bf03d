"""A solution in the user's terms: values at once, and duals and reduced costs when they are asked for."""

from dataclasses import replace

import numpy as np

from rww_models.base.frozen import Floats
from rww_models.formulations.pyomo.links import is_step_count

from ..base.lock import solver_lock
from ..base.settings import Settings
from ..milp.reading import ReadModel
from ..verification.scaling import Scaling
from .sensitivities import Withheld, exact_sensitivities


class ModelSolution:
    """Its arrays go by the columns and rows of `read`."""

    def __init__(self, read: ReadModel, scaling: Scaling, x: Floats, is_optimal: bool) -> None:
        self.read, self.values = read, x * scaling.columns
        for column in np.flatnonzero(read.is_fixed).tolist():  # to the last digit, with any noise
            self.values[column] = read.variables[column].value
        self._scaling, self._is_optimal = scaling, is_optimal
        self._sensitivities: tuple[Floats, Floats] | Withheld | None = None

    def find_sensitivities(self, settings: Settings) -> None:
        try:
            self._sensitivities = self._exact_sensitivities(settings)
        except Withheld as reason:
            self._sensitivities = reason

    def sensitivities(self) -> tuple[Floats, Floats]:
        """The duals and the reduced costs. Unless the solve has found them, they are found now."""
        if self._sensitivities is None:
            with solver_lock():
                self.find_sensitivities(Settings())
        if isinstance(self._sensitivities, tuple):
            return self._sensitivities
        raise Withheld(str(self._sensitivities))

    def _exact_sensitivities(self, settings: Settings) -> tuple[Floats, Floats]:
        read, scaling = self.read, self._scaling
        for column in np.flatnonzero(read.program.is_integer).tolist():
            if not is_step_count(variable := read.variables[column]):
                raise Withheld(f"{variable.name} is an integer variable; fix all of those, and solve again")
        if not self._is_optimal:
            raise Withheld("the solution is not proven optimal")
        continuous = replace(scaling.program, is_integer=np.zeros(len(self.values), bool))
        duals, reduced_costs = exact_sensitivities(continuous, read.norms, settings)
        cost_scale = read.sign * scaling.cost_scale
        return cost_scale * duals / scaling.rows, cost_scale * reduced_costs / scaling.columns
