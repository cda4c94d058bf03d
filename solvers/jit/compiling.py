"""Kernels: functions that Numba compiles, once that is worth the wait.

A kernel with no machine code on disk is interpreted at first. Once a process has spent a few seconds
on that, it compiles each kernel that it needs.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from time import perf_counter
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

from ..base.progress import announce
from .interpreting import GivenUp, interpret, interpret_to_the_end
from .kernel_cache import caches_for

_Function = TypeVar("_Function", bound=Callable[..., Any])

_HELPER = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "fastmath": False}
_INTERPRETING_SECONDS = 5.0
_COMPILING_SECONDS = 60.0  # ample for the largest kernel
_NOTICEABLE_SECONDS = 2.0

KERNELS: list["Kernel"] = []


class _Process:
    """What all kernels share."""

    interpreted_seconds = 0.0
    has_compiled = False


_timers: list[Callable[[float], None]] = []
_may_compile = ContextVar("may_compile", default=False)
_put_off: ContextVar[set["Kernel"] | None] = ContextVar("put_off", default=None)


class _NotCompiled(Exception):
    """Takes a call back from Numba, just before that would compile."""


class _Gate(caching.NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._caches = caches_for(function)

    @property
    def cache_path(self) -> str | None:
        return cast(str | None, self._caches[0].cache_path)

    def stored(self, signature: Any, context: Any) -> Any:
        return next(filter(None, (cache.load_overload(signature, context) for cache in self._caches)), None)

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (found := self.stored(signature, context)) is None and not _may_compile.get():
            raise _NotCompiled
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._caches[0].save_overload(signature, compiled)


class Kernel:
    def __init__(self, compiled: Any) -> None:
        self.compiled = compiled
        compiled._cache = _Gate(compiled.py_func)  # noqa: SLF001
        KERNELS.append(self)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.compiled(*arguments)
        except _NotCompiled:
            pass
        began = perf_counter()
        try:
            with suppress(GivenUp):
                return self._interpret(arguments)
            self._compile(arguments)
        finally:
            for report in set(_timers):
                report(perf_counter() - began)
        return self.compiled(*arguments)

    @property
    def is_stored(self) -> bool:
        """Whether another process would find all the machine code that this one has."""
        gate, context = self.compiled._cache, self.compiled.targetctx  # noqa: SLF001
        return all(gate.stored(signature, context) for signature in self.compiled.signatures)

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        began, before = perf_counter(), _Process.interpreted_seconds
        seconds = _INTERPRETING_SECONDS - before
        if (put_off := _put_off.get()) is not None:
            put_off.add(self)
            seconds = _COMPILING_SECONDS
        try:
            return interpret(self.compiled.py_func, arguments, seconds)
        finally:
            _Process.interpreted_seconds += perf_counter() - began
            if before < _NOTICEABLE_SECONDS <= _Process.interpreted_seconds < _INTERPRETING_SECONDS:
                announce("This is slow because nothing is compiled yet; `rww compile` does that once.")

    def _compile(self, arguments: tuple[Any, ...]) -> None:
        if not _Process.has_compiled:
            _Process.has_compiled = True
            announce("Compiling for this machine, which can take half a minute and is then cached...")
        with compiling_at_once():
            self.compiled.compile(tuple(map(numba.typeof, arguments)))


def kernel(function: _Function) -> _Function:
    """An entry point. Once compiled it releases the GIL, and it is cached on disk if possible."""
    if numba.config.DISABLE_JIT:
        return cast(_Function, partial(interpret_to_the_end, function))
    return cast(
        _Function, Kernel(numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function))
    )


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call; it is cached as part of them."""
    return _compiled(function, forceinline=True)


def in_place(function: _Function) -> _Function:
    """A helper that allocates nothing, and so is spared the counting of references to its arrays."""
    return _compiled(function, _nrt=False)


def inlined(function: _Function) -> _Function:
    """An `in_place` helper of an inner loop, too small to be worth a call."""
    return _compiled(function, _nrt=False, forceinline=True)


def vectorised(function: _Function) -> _Function:
    """An `in_place` loop whose sums may be taken in any order."""
    return _compiled(function, _nrt=False, forceinline=True, fastmath={"reassoc", "contract"})


def _compiled(function: _Function, **options: Any) -> _Function:
    compiled = numba.njit(**_HELPER | options)(function)
    compiled.py_func = function  # by which the interpreter knows a helper, under NUMBA_DISABLE_JIT too
    return cast(_Function, compiled)


@contextmanager
def compiling_at_once() -> Iterator[None]:
    """In this thread, no kernel is interpreted."""
    token = _may_compile.set(True)
    try:
        yield
    finally:
        _may_compile.reset(token)


def can_put_off_compiling(seconds_left: float | None) -> bool:
    """Whether a search has too little time to compile, in a process that has not yet done much without."""
    is_short = seconds_left is not None and seconds_left < _COMPILING_SECONDS
    return is_short and _Process.interpreted_seconds < _INTERPRETING_SECONDS


@contextmanager
def compiling_put_off() -> Iterator[set[Kernel]]:
    """Yields the kernels that were interpreted, however long that took."""
    token = _put_off.set(interpreted := set[Kernel]())
    try:
        yield interpreted
    finally:
        _put_off.reset(token)


@contextmanager
def compile_timer(report: Callable[[float], None]) -> Iterator[None]:
    """Reports the seconds that its block spends interpreting and compiling, as they pass."""
    _timers.append(report)
    try:
        yield
    finally:
        _timers.remove(report)
