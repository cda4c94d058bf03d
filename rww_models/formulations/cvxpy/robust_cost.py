"""An uncertain cost on any affine cvxpy expression v:  mean·v + r ‖W v‖_p."""

from typing import Any

import cvxpy as cp
from scipy import sparse

from ...base.errors import InputError
from ...problem.costs import Cost
from ...uncertainty.sets import UncertainCost
from ..parts import cost_on
from .cones import dual_norm


def robust_cost(cost: UncertainCost, on: Any) -> Any:
    """The worst case of `cost · on`, as a convex cvxpy expression.

    Args:
        cost: With one entry for each of `on`. A mean may be negative.
        on: An affine expression, or a list of them. A matrix is read row by row.

    Examples:
        >>> import cvxpy as cp
        >>> x = cp.Variable(2, value=[3, -4])
        >>> float(robust_cost(UncertainCost([5, 1], sd=1, radius=2), x).value)
        21.0
    """
    parts = list(on) if isinstance(on, list | tuple) else [on]
    try:
        exposure = cp.hstack([cp.vec(part, order="C") for part in parts])
    except (TypeError, ValueError, AttributeError):
        raise InputError("on must be a cvxpy expression, or a list of them") from None
    if not exposure.is_affine():
        raise InputError("on must be affine")
    mean, root, radius, ball = own = Cost.of(cost_on(cost, exposure.size))
    if root is None or own.is_certain:
        return mean @ exposure
    # With W's scale outside the norm, a large p overflows later.
    scale = float(root.diagonal().max()) or 1.0
    matrix = sparse.diags_array(root.diagonal()) if root.is_diagonal else root.block()
    return mean @ exposure + radius * scale * dual_norm(matrix / scale @ exposure, ball)
