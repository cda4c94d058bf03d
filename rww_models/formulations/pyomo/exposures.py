"""What a `RobustCostBlock`'s costs multiply, and how labelled data is matched to that."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.expr.numvalue import as_numeric

from ...base.errors import InputError
from ...base.frozen import Ints
from ...uncertainty.sets import UncertainCost, labels_of
from ..parts import places_of
from .arguments import own_argument


class Exposures(NamedTuple):
    expressions: list[Any]
    keys: list[Any] | None

    def matched_to(self, cost: UncertainCost) -> tuple[Ints, list[Any] | None]:
        """For each entry of the cost, the place of its expression; and the labels of the expressions."""
        labels = labels_of(cost)
        if labels is None or self.keys is None:
            return np.arange(len(self.expressions)), self.keys or (labels and list(labels)) or None
        return places_of(cost, self.keys), self.keys


def exposures_of(block: Any, on: Any) -> Exposures:
    is_whole = hasattr(on, "is_expression_type") or hasattr(on, "ctype") or not callable(on)
    if not is_whole or (block.index() is not None and isinstance(on, Mapping)):
        on = own_argument(block, "on", on)
    keys = None
    if isinstance(on, IndexedComponent_slice):  # which claims to have every attribute
        on = list(on)
    elif isinstance(on, Mapping) or (hasattr(on, "is_indexed") and on.is_indexed()) or hasattr(on, "axes"):
        keys = list(on.keys())
        on = [on[key] for key in keys]
    elif hasattr(on, "is_potentially_variable"):
        on = [on]
    elif isinstance(on, np.ndarray):
        on = on.ravel().tolist()
    if isinstance(on, str) or not isinstance(on, Iterable):
        raise InputError(f"on must be an indexed Var or Expression, or a list, not {type(on).__name__}")
    if not (expressions := [_linear(each, at) for at, each in enumerate(on)]):
        raise InputError("on is empty")
    return Exposures(expressions, keys)


def _linear(expression: Any, place: int) -> Any:
    try:
        expression = as_numeric(expression)
    except TypeError:
        raise InputError(
            f"entry {place + 1} of on is a {type(expression).__name__}, not an expression"
        ) from None
    if expression.polynomial_degree() not in (0, 1):
        raise InputError(f"entry {place + 1} of on is not linear: {str(expression)[:60]}")
    return expression
