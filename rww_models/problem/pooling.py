"""One pooled norm, worked out item by item and factor by factor: no matrix spans items and periods.

    size = √(Σ_i ‖W_i v_i‖² + Σ_f ‖W_f z_f‖²),    z_f = Σ_i w_fi v_i

v_i is item i's exposure and W_i its own root. W_f is the root of factor f, and w_fi the item's weight in it.
Each source counts as an item here.
"""

import math

import numpy as np

from ..base.frozen import Floats, Ints
from .portfolio_arrays import PooledNorm

_FEW = 8  # items with one root, below which a product for each is quicker than a loop


class Pool:
    def __init__(self, norm: PooledNorm, periods: int) -> None:
        self._weights = norm.weights
        self._factors = np.array([root.block() for root in norm.factors]).reshape(-1, periods, periods)
        self._diagonals = np.zeros((norm.weights.shape[1], periods))
        self._scales = np.zeros(norm.weights.shape[1])
        sharing: dict[int, list[int]] = {}
        for item, root in norm.own.items():
            if root.is_diagonal:
                self._diagonals[item] = root.diagonal()
            else:
                self._scales[item] = root.scale
                sharing.setdefault(id(root.entries), []).append(item)
        groups = sharing.values()
        self._shared = [
            (np.array(items), norm.own[items[0]].entries) for items in groups if len(items) >= _FEW
        ]
        self._apart: Ints = np.array(
            [item for items in groups if len(items) < _FEW for item in items], np.intp
        )
        self._stack = np.array([norm.own[item].entries for item in self._apart.tolist()]).reshape(
            -1, periods, periods
        )

    def images(self, exposure: Floats) -> tuple[Floats, Floats]:
        """Of one kind of exposure, items × periods: under each item's own root, and under each factor's."""
        return self._own(exposure), _each(self._factors, self._weights @ exposure)

    def worst_deviation(self, exposure: Floats) -> tuple[float, Floats]:
        """The norm, and how far each cost is above its mean at the worst point of the unit ball."""
        own, common = self.images(exposure)
        size = math.sqrt(np.vdot(own, own) + np.vdot(common, common))
        deviation = self._own(own) + self._weights.T @ _each(self._factors, common)
        return size, deviation / (size or 1.0)

    def separate_sizes(self, exposure: Floats, owners: Ints) -> Floats:
        """Each item's norm, were it alone with its factors. `owners` has each part's item."""
        squares = np.bincount(owners, (self._own(exposure) ** 2).sum(axis=1))
        for root, weights in zip(self._factors, self._weights, strict=True):
            baskets = np.zeros((len(squares), exposure.shape[1]))
            np.add.at(baskets, owners, weights[:, np.newaxis] * exposure)
            squares += ((baskets @ root) ** 2).sum(axis=1)
        return np.asarray(np.sqrt(squares))

    def _own(self, exposure: Floats) -> Floats:
        image, scaled = self._diagonals * exposure, self._scales[:, np.newaxis] * exposure
        image[self._apart] = _each(self._stack, scaled[self._apart])
        for items, entries in self._shared:
            image[items] = scaled[items] @ entries
        return image


def _each(roots: Floats, vectors: Floats) -> Floats:
    return (roots @ vectors[:, :, np.newaxis])[:, :, 0]
