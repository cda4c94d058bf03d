"""The errors and warnings that the library raises on purpose."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice

ITEM_BEING_READ = ContextVar("item", default="")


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


class HowItWasRead(InputWarning):
    """One that leaves no doubt: the input says so, and nothing that counts is lost."""

    place = ""


def note(message: str) -> None:
    """For what may change the plan."""
    warnings.warn(message, InputWarning, stacklevel=2)


def note_on_item(message: str) -> None:
    """A problem has no name, but the file that it comes from may have one for it."""
    name = ITEM_BEING_READ.get()
    warnings.warn(f"item {name}: {message}" if name else message, InputWarning, stacklevel=2)


def recount(place: str, how: str) -> None:
    """For the routine of reading a table, which the command gathers in one line."""
    warning = HowItWasRead(f"{place}: {how}")
    warning.place = place
    warnings.warn(warning, stacklevel=2)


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
