"""Dual norms that neither overflow nor underflow."""

import math

import numpy as np

from .frozen import Floats


def dual_exponent(q: float) -> float:
    """The p with 1/p + 1/q = 1."""
    if q == 1:
        return math.inf
    return 1.0 if q == math.inf else q / (q - 1)


def column_norms(matrix: Floats, p: float) -> Floats:
    """The p-norm of each column."""
    sizes = np.abs(matrix)
    largest: Floats = sizes.max(axis=0, initial=0.0)
    if p == math.inf:
        return largest
    sizes /= np.where(largest > 0, largest, 1.0)
    norms: Floats = largest * (sizes**p).sum(axis=0) ** (1 / p)
    return norms


def norm(vector: Floats, p: float) -> float:
    return float(column_norms(vector[:, np.newaxis], p)[0])
