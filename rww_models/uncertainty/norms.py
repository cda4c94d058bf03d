"""Dual norms that neither overflow nor underflow."""

import math

import numpy as np

from ..base.frozen import Floats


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


def power_shares(vectors: Floats, q: float) -> Floats:
    """|v_i|^p / ‖v‖_p^p along the last axis: how the worst case spends its ball. All 0 for v = 0."""
    sizes = np.abs(vectors)
    largest = sizes.max(axis=-1, keepdims=True)
    powers = (sizes / np.where(largest > 0, largest, 1.0)) ** dual_exponent(q)
    return np.asarray(powers / powers.sum(axis=-1, keepdims=True).clip(1))


def maximiser(vectors: Floats, q: float) -> Floats:
    """The u with ‖u‖_q ≤ 1 at which u·v = ‖v‖_p, along the last axis."""
    return np.asarray(np.sign(vectors) * power_shares(vectors, q) ** (1 / q))
