"""An uncertain cost on any affine cvxpy expression v:  mean·v + r ‖W v‖_p."""

from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...base.errors import InputError, note
from ...problem.costs import Cost
from ...uncertainty.sets import UncertainCost, labels_of
from ..parts import cost_on, places_of
from .cones import dual_norm
from .statement import marked_as_robust


def robust_cost(cost: UncertainCost, on: Any) -> Any:
    """The worst case of `cost · on`, as a convex cvxpy expression.

    Args:
        cost: With one entry for each of `on`. A mean may be negative.
        on: An affine expression, or a list or dict of them. Labelled data is matched to a dict's keys, or
            to the expression's indices if it has just those. Otherwise a matrix is read row by row.

    Examples:
        >>> import cvxpy as cp
        >>> x = cp.Variable(2, value=[3, -4])
        >>> float(robust_cost(UncertainCost([5, 1], sd=1, radius=2), x).value)
        21.0
    """
    parts = (
        list(on.values()) if isinstance(on, Mapping) else list(on) if isinstance(on, list | tuple) else [on]
    )
    try:
        exposure = cp.hstack([cp.vec(part, order="C") for part in parts])
    except (TypeError, ValueError, AttributeError):
        raise InputError("on must be a cvxpy expression, or a list of them") from None
    if not exposure.is_affine():
        raise InputError("on must be affine")
    cost = cost_on(cost, exposure.size)
    if (keys := _keys(on, cost, exposure.size)) is not None:
        exposure = exposure[places_of(cost, keys)]
    mean, root, radius, ball = own = Cost.of(cost)
    if root is None or own.is_certain:
        return mean @ exposure
    # With W's scale outside the norm, a large p overflows later.
    scale = float(root.diagonal().max()) or 1.0
    matrix = sparse.diags_array(root.diagonal()) if root.is_diagonal else root.block()
    penalty = radius * scale * dual_norm(matrix / scale @ exposure, ball)
    return marked_as_robust(mean @ exposure + penalty, cost, exposure)


def _keys(on: Any, cost: UncertainCost, size: int) -> list[Any] | None:
    """What the cost's labels are to be matched to. None if its entries are taken in their order."""
    if (labels := labels_of(cost)) is None:
        return None
    if isinstance(on, Mapping):
        if len(on) != size:
            raise InputError("each value of on must be a single expression")
        return list(on)
    shape = getattr(on, "shape", ())
    indices: list[Any] = list(np.ndindex(shape) if len(shape) > 1 else range(size))
    if set(labels) == set(indices):
        return indices
    figures = np.array(labels, object)
    if all(isinstance(each, int) for each in figures.flat) and sorted(figures.tolist()) != figures.tolist():
        note("the cost's labels are not the indices of `on`, so its entries are taken in the order given")
    return None
