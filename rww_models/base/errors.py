"""The errors and warnings that the library raises on purpose."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice


class InputError(ValueError):
    """Input that cannot be used. The message names the field, and the period or cell where there is one."""


class SolverError(RuntimeError):
    """A solver failed, or returned something that did not pass verification."""


class NoSolutionError(SolverError):
    """There is no plan to report: the model is unsolved or infeasible, or time ran out first."""


class InfeasibleError(NoSolutionError):
    """It is proven that no plan exists. The message says where and why."""


class InputWarning(UserWarning):
    """Says how input was read, wherever something was left out, reordered, resampled or inferred."""


def note(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Put the name of a file or field before any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    """Wraps the import of an optional dependency."""
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{error.name} is not installed; install rww-models with its extra [{extra}]"
        ) from None


def listed(names: Collection[object], most: int = 5) -> str:
    """The first few, for a message."""
    return ", ".join(map(str, islice(names, most))) + f" and {len(names) - most:,} more" * (len(names) > most)
