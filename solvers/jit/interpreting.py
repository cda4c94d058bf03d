"""Runs a kernel's own source as plain Python. That is hundreds of times slower, but starts at once.

The source is given other globals, under which it means what it means to Numba: its helpers are interpreted
too, a record's fields are attributes, and arithmetic gives inf or NaN where Python would raise.
"""

import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cache
from operator import itemgetter
from time import perf_counter
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

IS_INTERPRETED = False  # an interpreted function sees True

_MOST_BYTES = 2**26  # of arguments, which are copied
_MATH = SimpleNamespace(**vars(math) | {"sqrt": np.sqrt, "pow": np.float_power, "log": np.log})
_NUMPY = SimpleNamespace(**vars(np) | {"random": np.random.RandomState()})  # the user's seed stays
_deadline: ContextVar[float] = ContextVar("deadline")


class GivenUp(Exception):
    """The call needs machine code. Its arguments are as they were."""


def interpret(function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> Any:
    writable = [array for array in _arrays_in(arguments) if array.flags.writeable]
    if seconds <= 0 or sum(array.nbytes for array in writable) > _MOST_BYTES:
        raise GivenUp
    before = [array.copy() for array in writable]
    try:
        return _run(function, arguments, perf_counter() + seconds)
    except Exception:  # the time is up, or Python is still the stricter, as on int(nan)
        for array, saved in zip(writable, before, strict=True):
            array[...] = saved
        raise GivenUp from None


def interpret_to_the_end(function: Callable[..., Any], *arguments: Any) -> Any:
    return _run(function, arguments, math.inf)


def _run(function: Callable[..., Any], arguments: tuple[Any, ...], deadline: float) -> Any:
    _deadline.set(deadline)
    with np.errstate(all="ignore"):
        return _viewed(_interpreted(function)(*_viewed(arguments, _with_attributes)), _plain)


@cache
def _interpreted(function: Any) -> Callable[..., Any]:
    own = function.__globals__
    names = {name: _stand_in(own[name]) for name in function.__code__.co_names if name in own}
    source = FunctionType(function.__code__, names | {"IS_INTERPRETED": True})

    def in_time(*arguments: Any) -> Any:
        if perf_counter() > _deadline.get():
            raise GivenUp
        return source(*arguments)

    return in_time


def _stand_in(value: Any) -> Any:
    if hasattr(value, "py_func"):
        return _interpreted(value.py_func)
    if isinstance(value, np.dtype):
        return _with_attributes(value)
    return _MATH if value is math else _NUMPY if value is np else value


def _arrays_in(value: Any) -> Iterator[NDArray[Any]]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for part in value:
            yield from _arrays_in(part)


def _viewed(value: Any, dtype_for: Callable[[np.dtype[Any]], np.dtype[Any]]) -> Any:
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(_viewed(part, dtype_for) for part in value)
    return (
        value.view(dtype_for(value.dtype)) if isinstance(value, np.ndarray) and value.dtype.names else value
    )


@cache
def _with_attributes(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """`np.record` will not do: its own `size` hides a field of that name."""

    def field(name: str) -> property:
        return property(itemgetter(name), lambda record, value: record.__setitem__(name, value))

    record = type("Record", (np.void,), {name: field(name) for name in dtype.names or ()})
    return np.dtype((record, dtype))


def _plain(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(dtype.descr)
