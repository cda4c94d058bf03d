"""What the driver runs."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

_State_contra = TypeVar("_State_contra", contravariant=True)


class Part(NamedTuple, Generic[_State_contra]):
    """A relaxation, a heuristic or an exact method. It leaves what it finds in the search's state."""

    name: str  # in the log
    applies: Callable[[_State_contra], bool]
    run: Callable[[_State_contra], None]
