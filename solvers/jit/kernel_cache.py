"""Keeps a kernel's machine code on disk for as long as its source stays the same."""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def caches_for(function: Callable[..., Any]) -> list[Any]:
    """Where to look for its code. The first is where to keep it, if any folder can be written."""
    try:
        digest = _digest(function)
    except OSError:  # the source is not a file
        return [caching.NullCache()]
    caches: dict[str, Any] = {}
    for kind in (_Cache, _BuiltInCache):
        with suppress(RuntimeError, OSError):  # no folder is writable
            cache = kind(function, digest)
            caches.setdefault(cache.cache_path, cache)
    return list(caches.values()) or [caching.NullCache()]


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba watches the kernel's own file alone, and would run old code after a helper has changed."""

    def __init__(self, function: Callable[..., Any], digest: str) -> None:
        super().__init__(function)
        # In the name, because even reading an old index can fail: it pickles the arguments' classes.
        name = f"{self._impl.filename_base}.{digest}"
        self._cache_file = _CacheFiles(self._cache_path, name, digest)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # as on a full disk: the next process compiles again
            super().save_overload(signature, compiled)


class _BuiltInImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """NUMBA_CACHE_DIR or else the package's own folder, without Numba's test that it can be written."""

    _locator_classes = tuple(
        type(locator.__name__, (locator,), {"ensure_cache_path": lambda self: None})
        for locator in caching.CompileResultCacheImpl._locator_classes[:2]  # noqa: SLF001
    )


class _BuiltInCache(_Cache):
    """What the builder of an image has compiled, which its user may only read."""

    _impl_class = _BuiltInImpl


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


def _digest(function: Callable[..., Any]) -> str:
    compiler_options = Path(__file__).with_name("compiling.py").read_bytes()
    parts = sorted({compiler_options, *_ingredients(function, set())})
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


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
