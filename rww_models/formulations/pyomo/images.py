"""Rows that tie an exposure v to an image w whose norm is that of W v.

In general w = W v, which is dense. For q = 2, any F with FᵀF = Σ will do in place of W, and a triangular one
has half the entries. Where each cost depends on the past only through the one before, the Cholesky factor
gives rows of three entries:

    w_t = weight_t v_t + carry_t w_{t+1}
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.frozen import Floats
from ...uncertainty.covariance import Root

# Correlations that differ from a chain's by no more than this are the chain's, up to rounding.
_ROUNDING = 1e-12
# The least share of a period's variance that must be new, or the chain's coefficients grow too wide.
_LEAST_NEW = 1e-4


class ImageRow(NamedTuple):
    """w_i = weights · v + carry × w_{i+1}."""

    weights: Floats
    carry: float = 0.0


def image_rows(root: Root, q: float) -> Iterator[ImageRow]:
    count = root.entries.shape[1]
    if q != 2 or root.is_diagonal:
        return (ImageRow(root.times(np.eye(1, count, i)[0])) for i in range(count))
    if (chain := _chain(root.block())) is None:
        return map(ImageRow, np.linalg.qr(root.block(), mode="r"))  # which a singular Σ has too
    return (ImageRow(chain[0][i] * np.eye(1, count, i)[0], float(chain[1][i])) for i in range(count))


def _chain(root: Floats) -> tuple[Floats, Floats] | None:
    """The weights and carries if each cost depends on the past only through the one before, as in a walk.

    For q = 2 any factor of the covariance will do, and such a Cholesky factor has a bidiagonal inverse.
    """
    sd = np.linalg.norm(root, axis=1)
    if sd.min() <= _LEAST_NEW * sd.max():
        return None
    directions = root / sd[:, np.newaxis]
    correlation = directions @ directions.T
    step = correlation.diagonal(1)
    new = np.append(1, 1 - step**2)
    if (
        new.min() < _LEAST_NEW
        or np.abs(np.triu(correlation[:-1, 1:] - correlation[:-1, :-1] * step)).max() > _ROUNDING
    ):
        return None
    shock = sd * np.sqrt(new)
    return shock, np.append(step * np.sqrt(new[:-1] / new[1:]), 0)
