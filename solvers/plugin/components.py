"""Refuses a model with an active component that would otherwise be left out of the solve."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.block import IBlock

from rww_models import InputError
from rww_models.base.errors import note

_SOLVED = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Suffix)
_GDP = "apply gdp.bigm or gdp.hull"
_REMEDIES = {
    "Disjunct": _GDP,
    "Disjunction": _GDP,
    "LogicalConstraint": "apply core.logical_to_linear",
    "Complementarity": "apply one of the mpec transformations",
    "Arc": "apply network.expand_arcs",
    "DerivativeVar": "apply dae.finite_difference or dae.collocation",
    "Integral": "apply dae.finite_difference or dae.collocation",
}
# Besides those that are filled, a hint for scaling, which is done without it.
_SERVED_SUFFIXES = ("dual", "rc", "scaling_factor")


def require_solvable(model: Any) -> None:
    if isinstance(model, IBlock):
        raise InputError("the rww solver takes no pyomo.kernel model: build it with pyomo.environ")
    if not model.is_constructed():
        raise InputError(f"{model.name} is not built yet: call create_instance(), and solve that")
    objectives = [each.name for each in model.component_data_objects(pyo.Objective, active=True)]
    if len(objectives) > 1:
        raise InputError(f"the model has several active objectives: {', '.join(objectives)}")
    for kind in model.collect_ctypes(active=True):
        if kind not in _SOLVED and (issubclass(kind, ActiveComponent) or kind.__name__ in _REMEDIES):
            for component in model.component_data_objects(kind, active=True):
                remedy = _REMEDIES.get(kind.__name__, "transform it into constraints, or deactivate it")
                raise InputError(f"{component.name} is an active {kind.__name__}: {remedy} before solving")
    for suffix in model.component_objects(pyo.Suffix, active=True):
        is_meant = suffix.import_enabled() or (suffix.export_enabled() and len(suffix))
        if is_meant and suffix.local_name not in _SERVED_SUFFIXES:
            note(f"the rww solver neither passes on nor fills the suffix {suffix.name}")
