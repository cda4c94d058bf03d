"""A cost once its first period is known: the slice of its ellipsoid through that price p.

    mean_t + Σ_t1 / Σ_11 (p − mean_1)        Σ − Σ_·1 Σ_1· / Σ_11

For normal costs these are the conditional moments. For any others they are the best linear forecast, and
the covariance of its error.
"""

from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Floats, unchecked_copy
from ..base.inputs import LARGEST, number
from .covariance import Root
from .sets import UncertainCost, labels_of, shape_of

_ROUNDING = 1e-12  # of a variance: what is left of it where the first price settles a later one


def checked_quote(price: Any) -> float:
    return number(price, "price_today", least=-LARGEST)


def quoted(cost: UncertainCost, price: float) -> UncertainCost:
    """The cost has one mean a period."""
    mean, root = cost.mean.copy(), cost._root  # noqa: SLF001
    spread: dict[str, Any] = {}
    if root is not None and root.is_diagonal:
        spread = {"sd": np.append(0.0, root.diagonal()[1:])}
    elif root is not None:
        cov = root.block() @ root.block() if cost.cov is None else cost.cov
        slopes = cov[0] / cov[0, 0] if cov[0, 0] > 0 else np.zeros(len(mean))
        mean += slopes * (price - mean[0])
        left = cov - cov[0, 0] * np.outer(slopes, slopes)
        is_open = left.diagonal() > _ROUNDING * cov.diagonal()
        spread = {"cov": (left + left.T) / 2 * np.outer(is_open, is_open)}
    mean[0] = price
    return unchecked_copy(UncertainCost(mean, **spread, **shape_of(cost)), _labels=labels_of(cost))


def in_proportion(own: Floats, price: float) -> Floats:
    """A plan's own prices, all moved by the share that makes the first one the quote."""
    if not own.any():
        return np.full(len(own), price)
    if min(own[0], price) <= 0:
        raise InputError("--keep-prices moves the plan's prices with the quote, so both must be above 0")
    return np.append(price, own[1:] * (price / own[0]))


def settled_by_a_quote(root: Root, exposure: Floats) -> float:
    """The part of the variance of a plan's cost that its first price explains: (Σ v)_1² / Σ_11."""
    first = root.times(np.eye(1, len(exposure))[0])
    return float((first @ root.times(exposure)) ** 2 / (first @ first)) if first.any() else 0.0
