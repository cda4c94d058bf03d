"""Immutability for objects that hold NumPy arrays."""

from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    array.setflags(write=False)
    return array


def set_fields(frozen: object, **fields: Any) -> None:
    """How a frozen dataclass with a constructor of its own is given its fields."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)


class FrozenArrays:
    """Keeps array attributes read-only through pickling and copying, which would unlock them."""

    _CACHES: ClassVar[tuple[str, ...]] = ()  # attributes that follow from the others, and are never stored

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in self._CACHES}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                read_only(value)
        set_fields(self, **state)


_Frozen = TypeVar("_Frozen", bound=FrozenArrays)


def unchecked_copy(original: _Frozen, **changes: Any) -> _Frozen:
    """A copy with other attributes, which the caller has checked and keeps consistent."""
    copy, state = object.__new__(type(original)), original.__dict__ | changes
    for name in original._CACHES:  # noqa: SLF001
        state.pop(name, None)
    object.__setattr__(copy, "__dict__", state)
    return copy
