"""Loops over vectors. At these lengths they beat a call to BLAS, and they allocate nothing."""

from rww_models.base.frozen import Floats

from ...jit.compiling import vectorised


@vectorised
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@vectorised
def clear(target: Floats) -> None:
    for i in range(len(target)):
        target[i] = 0.0


@vectorised
def copy(target: Floats, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@vectorised
def add(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@vectorised
def add_difference(target: Floats, factor: float, a: Floats, b: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * (a[i] - b[i])


@vectorised
def add_image(target: Floats, factor: float, root: Floats, vector: Floats) -> None:
    """Add `factor` times W v. A root of one row is a diagonal."""
    if len(root) == 1:
        for t in range(len(target)):
            target[t] += factor * root[0, t] * vector[t]
        return
    for t in range(len(target)):
        if vector[t] != 0:
            add(target, factor * vector[t], root[t])
