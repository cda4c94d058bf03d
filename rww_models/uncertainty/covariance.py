"""Checks covariances and takes their symmetric square roots, once for each distinct matrix."""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from operator import length_hint
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Floats, FrozenArrays, read_only
from ..base.inputs import Labels, number, numbers, place
from ..base.limits import require_dense

# Asymmetry and negative eigenvalues up to this share of the matrix's size are floating-point rounding.
ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Root(FrozenArrays):
    """The symmetric square root W of a covariance, as `scale * entries`.

    `entries` is T×T, or 1×T for a diagonal W. Keeping the scale apart lets items share the entries.
    """

    entries: Floats
    scale: float = 1.0

    @property
    def is_diagonal(self) -> bool:
        return len(self.entries) == 1

    def diagonal(self) -> Floats:
        return self.scale * (self.entries[0] if self.is_diagonal else self.entries.diagonal())

    def standard_deviations(self) -> Floats:
        return np.asarray(self.scale * np.linalg.norm(self.entries, axis=0))

    def block(self, start: int = 0, stop: int | None = None) -> Floats:
        """Rows and columns `start` to `stop - 1`."""
        if self.is_diagonal:
            return np.diag(self.scale * self.entries[0, start:stop])
        return self.scale * self.entries[start:stop, start:stop]

    def times(self, vector: Floats, start: int = 0) -> Floats:
        """`vector` times the square block that begins at `start` and matches its length."""
        span = slice(start, start + vector.shape[-1])
        if self.is_diagonal:
            return self.scale * self.entries[0, span] * vector
        return self.scale * (vector @ self.entries[span, span])


_alive: WeakValueDictionary[Hashable, Floats] = WeakValueDictionary()
_recent: deque[Floats] = deque(maxlen=16)
_SMALL_BYTES = 2**21


def _shared(key: Hashable, compute: Callable[[], Floats]) -> Floats:
    """Reuse a result while anything holds it, and a small one for a little longer."""
    result = _alive.get(key)
    if result is None:
        result = _alive[key] = read_only(compute())
        if result.nbytes <= _SMALL_BYTES:
            _recent.append(result)
    return result


def _content(matrix: Floats) -> Hashable:
    if matrix.nbytes <= _SMALL_BYTES:
        return matrix.tobytes()
    import hashlib

    return hashlib.sha256(matrix.data).digest()


def checked_covariance(value: Any, labels: Labels | None) -> tuple[Floats, Root]:
    """Return the covariance as an array, and its root."""
    given = _square(value, "cov", labels)
    content = _content(given)
    entries = _shared(("root", content), lambda: _root(_symmetric(given, "cov", labels), "cov", labels))
    return _shared(("cov", content), lambda: given), Root(entries)


def checked_correlation(value: Any, labels: Labels | None) -> float | Floats:
    """Return one number in -1..1, or a valid correlation matrix."""
    if np.isscalar(value):
        return number(value, "correlation", least=-1, most=1)
    given = _square(value, "correlation", labels)

    def check() -> Floats:
        off = np.flatnonzero(np.abs(given.diagonal() - 1) > ROUNDING)
        if off.size:
            where = place((off[0],), labels)
            raise InputError(f"correlation{where} must be 1 on the diagonal, not {given[off[0], off[0]]:g}")
        _symmetric(given, "correlation", labels)
        _require_semidefinite(given, np.linalg.eigvalsh(given), "correlation", labels)
        return given

    return _shared(("correlation", _content(given)), check)


def root_from_sd(sd: Floats, correlation: float | Floats | None) -> Root:
    """The root for standard deviations. One number ρ means a correlation of ρ^|s−t|."""
    scale = float(sd.max())
    if correlation is None or scale == 0 or (isinstance(correlation, float) and correlation == 0):
        return Root(sd[np.newaxis])
    require_dense(len(sd), "correlation")
    shape = sd / scale

    def compute() -> Floats:
        matrix = _decaying(correlation, len(sd)) if isinstance(correlation, float) else correlation
        return _root(matrix * np.outer(shape, shape), "correlation", None)

    pattern = correlation if isinstance(correlation, float) else _content(correlation)
    return Root(_shared(("root", pattern, shape.tobytes()), compute), scale)


def _decaying(correlation: float, count: int) -> Floats:
    def compute() -> Floats:
        steps = np.arange(count)
        return np.asarray((correlation**steps)[np.abs(steps[:, np.newaxis] - steps)])

    return _shared(("decay", correlation, count), compute)


def _square(value: Any, field: str, labels: Labels | None) -> Floats:
    require_dense(length_hint(value), field)
    matrix = numbers(value, field, labels)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{field} must be a square matrix, but has shape {matrix.shape}")
    return matrix


def _symmetric(matrix: Floats, field: str, labels: Labels | None) -> Floats:
    # In strips, because reading a large matrix down its columns misses the cache at every step.
    strips = (slice(first, first + 64) for first in range(0, len(matrix), 64))
    largest = max(
        np.abs(matrix[strip.start :, strip] - matrix[strip, strip.start :].T).max() for strip in strips
    )
    if largest > ROUNDING * np.abs(matrix.diagonal()).max():
        difference = matrix - matrix.T
        row, column = sorted(map(int, np.unravel_index(difference.argmax(), matrix.shape)))
        raise InputError(
            f"{field} is not symmetric{place((row, column), labels)}: "
            f"{matrix[row, column]} above the diagonal and {matrix[column, row]} below it"
        )
    return matrix


def _require_semidefinite(matrix: Floats, eigenvalues: Floats, field: str, labels: Labels | None) -> None:
    allowed = -ROUNDING * np.abs(eigenvalues).max()
    if eigenvalues.min() >= allowed:
        return
    # The smallest leading block that fails points at the period to look at.
    good, bad = 0, len(matrix)
    while bad - good > 1:
        middle = (good + bad) // 2
        if np.linalg.eigvalsh(matrix[:middle, :middle])[0] < allowed:
            bad = middle
        else:
            good = middle
    raise InputError(
        f"{field} is not positive semidefinite (an eigenvalue is {eigenvalues.min():.3g}); "
        f"it first fails{place((bad - 1,), labels)}"
    )


def _root(matrix: Floats, field: str, labels: Labels | None) -> Floats:
    variances = matrix.diagonal()
    if np.count_nonzero(matrix) == np.count_nonzero(variances):
        _require_semidefinite(matrix, variances, field, labels)
        return np.asarray(np.sqrt(variances.clip(0))[np.newaxis])
    eigenvalues, vectors = np.linalg.eigh(matrix)
    _require_semidefinite(matrix, eigenvalues, field, labels)
    # An eigenvalue that should be 0 comes out near 1e-16, and its root would be a visible 1e-8.
    eigenvalues[eigenvalues < 8 * np.finfo(float).eps * eigenvalues[-1]] = 0
    vectors *= eigenvalues**0.25
    vectors[variances == 0] = 0  # a certain period stays exactly so
    root: Floats = vectors @ vectors.T
    return root
