"""Hands a solution to Pyomo: values, duals and reduced costs, or the reason why there are none."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoDualsError, NoReducedCostsError, NoSolutionError

from rww_models.base.frozen import Floats

from .model_solution import ModelSolution
from .sensitivities import Withheld


class Loader(SolutionLoader):  # type: ignore[misc]
    """It holds its own figures, so it stays valid when the model is changed or solved again."""

    withholds_quietly = False  # with a warning and no figures, in place of an error

    def __init__(self, model: Any, solution: ModelSolution | None) -> None:
        self._pyomo_model, self._solution = model, solution

    def get_number_of_solutions(self) -> int:
        return int(self._solution is not None)

    def get_vars(self, vars_to_load: Any = None) -> Any:
        if self._solution is None:
            raise NoSolutionError()
        return _chosen(self._solution.read.variables, self._solution.values, vars_to_load)

    def get_duals(self, cons_to_load: Any = None) -> Any:
        if self._solution is None:
            raise NoDualsError()
        try:
            duals, _ = self._solution.sensitivities()
        except Withheld as reason:
            return self._withhold(NoDualsError(f"There are no duals: {reason}"))
        return dict(_chosen(self._solution.read.constraints, duals, cons_to_load).items())

    def get_reduced_costs(self, vars_to_load: Any = None) -> Any:
        if self._solution is None:
            raise NoReducedCostsError()
        try:
            _, reduced_costs = self._solution.sensitivities()
        except Withheld as reason:
            return self._withhold(NoReducedCostsError(f"There are no reduced costs: {reason}"))
        read = self._solution.read
        found = _chosen(read.variables, reduced_costs, vars_to_load)
        for column in read.parameters:  # their figures would miss the terms that took them by value
            found.pop(read.variables[column], None)
        return found

    def load_import_suffixes(self) -> None:
        """A suffix whose figures are withheld is left empty, with a warning that says why."""
        suffixes = self._pyomo_model.component_objects(pyo.Suffix, active=True)
        outermost: dict[str, Any] = {}
        for suffix in filter(pyo.Suffix.import_enabled, suffixes):
            suffix.clear()
            outermost.setdefault(suffix.local_name, suffix)
        for name, figures in (("dual", self.get_duals), ("rc", self.get_reduced_costs)):
            if name in outermost and self._solution is not None:
                try:
                    outermost[name].update(figures())
                except (NoDualsError, NoReducedCostsError) as reason:
                    warnings.warn(str(reason), stacklevel=3)

    def _withhold(self, reason: Exception) -> Any:
        if not self.withholds_quietly:
            raise reason from None
        warnings.warn(str(reason), stacklevel=3)
        return ComponentMap()


def _chosen(keys: Sequence[Any], figures: Floats, wanted: Iterable[Any] | None) -> Any:
    """A wanted key that was not in the solved model is passed over."""
    found = ComponentMap(zip(keys, (figures + 0.0).tolist(), strict=True))
    return found if wanted is None else ComponentMap((key, found[key]) for key in wanted if key in found)
