"""Compiles kernels with Numba, and keeps the machine code for as long as its source stays the same."""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from ..base.progress import announce

_Function = TypeVar("_Function", bound=Callable[..., Any])

_HELPER = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "fastmath": False}
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_kernels: list[Any] = []


def kernel(function: _Function) -> _Function:
    """Compile an entry point on its first call. It releases the GIL, and is cached on disk if possible."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if numba.extending.is_jitted(compiled):  # it is not under NUMBA_DISABLE_JIT
        with suppress(RuntimeError, OSError):  # no folder is writable, or the source is not a file
            compiled._cache = _Cache(function)  # noqa: SLF001
        _kernels.append(compiled)
    return cast(_Function, compiled)


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call; it is cached as part of them."""
    return cast(_Function, numba.njit(forceinline=True, **_HELPER)(function))


def in_place(function: _Function) -> _Function:
    """A helper that allocates nothing, and so is spared the counting of references to its arrays."""
    return cast(_Function, numba.njit(_nrt=False, **_HELPER)(function))


def inlined(function: _Function) -> _Function:
    """An `in_place` helper of an inner loop, too small to be worth a call."""
    return cast(_Function, numba.njit(_nrt=False, forceinline=True, **_HELPER)(function))


def vectorised(function: _Function) -> _Function:
    """An `in_place` loop whose sums may be taken in any order."""
    options = _HELPER | {"fastmath": {"reassoc", "contract"}}
    return cast(_Function, numba.njit(_nrt=False, forceinline=True, **options)(function))


def compile_timer(report: Callable[[float], None]) -> AbstractContextManager[Any]:
    """Reports the seconds that its block spent compiling, if any."""
    return cast(AbstractContextManager[Any], event.install_timer("numba:compile", report))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba watches the kernel's own file alone, and would run old code after a helper has changed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        parts = sorted({Path(__file__).read_bytes(), *_ingredients(function, set())})
        digest = hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]
        # In the name, because even reading an old index can fail: it pickles the arguments' classes.
        name = f"{self._impl.filename_base}.{digest}"
        self._cache_file = _CacheFiles(self._cache_path, name, digest)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # as on a full disk: the next process compiles again
            super().save_overload(signature, compiled)


class _CacheFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A damaged file counts as missing, so the kernel is compiled and the file written again.

    Machine code has a checksum, because damage that still unpickles would crash the process.
    """

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # unpickling rubbish can raise anything
            return {}

    def _load_data(self, name: str) -> Any:
        stored = Path(self._data_path(name)).read_bytes()
        checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return pickle.loads(code) if checksum == hashlib.sha256(code).digest() else None

    def _save_data(self, name: str, data: Any) -> None:
        code = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(hashlib.sha256(code).digest() + code)


def _ingredients(function: Callable[..., Any], seen: set[object]) -> Iterator[bytes]:
    """The source files of a function and of all that it calls, and the constants that they freeze."""
    if (file := function.__code__.co_filename) not in seen:
        yield Path(file).read_bytes()
    seen |= {file, function}
    for name in function.__code__.co_names:
        used = function.__globals__.get(name)
        if isinstance(used, int | float):
            yield f"{name}={used!r}".encode()
        elif hasattr(used, "py_func") and used.py_func not in seen:  # type: ignore[union-attr]
            yield from _ingredients(used.py_func, seen)  # type: ignore[union-attr]


class _Notice(event.Listener):  # type: ignore[misc]
    has_spoken = False

    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"] in _kernels and not self.has_spoken:
            self.has_spoken = True
            announce("Compiling for this machine, which can take half a minute and is then cached...")

    def on_end(self, happening: Any) -> None:
        """There is nothing to add."""


event.register("numba:compile", _Notice())
