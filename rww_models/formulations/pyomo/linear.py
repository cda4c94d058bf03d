"""Builds Pyomo's linear expressions straight from arrays, which is much faster than summing terms."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression


def dot(coefficients: ArrayLike, variables: Iterable[Any], constant: float = 0.0) -> Any:
    pairs = zip(np.asarray(coefficients, dtype=float).tolist(), variables, strict=True)
    terms = [MonomialTermExpression(pair) for pair in pairs if pair[0]]
    return LinearExpression([float(constant), *terms] if constant or not terms else terms)


def dots(matrix: Any, variables: Sequence[Any]) -> Iterator[Any]:
    """One for each row of a sparse matrix."""
    pairs = zip(matrix.data.tolist(), map(variables.__getitem__, matrix.indices.tolist()), strict=True)
    terms = [pair[1] if pair[0] == 1 else MonomialTermExpression(pair) for pair in pairs]
    for start, stop in pairwise(matrix.indptr.tolist()):
        yield LinearExpression(terms[start:stop] or [0.0])


def values(variables: Iterable[Any]) -> Any:
    """The variables' values, with NaN where there is none."""
    return np.array([variable.value for variable in variables], dtype=float)
