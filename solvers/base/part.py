"""What the driver runs."""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, Self, TypeVar

_State_contra = TypeVar("_State_contra", contravariant=True)
_Tool = TypeVar("_Tool")


class Part(NamedTuple, Generic[_State_contra]):
    """A relaxation, a heuristic or an exact method. It leaves what it finds in the search's state."""

    name: str  # in the log
    applies: Callable[[_State_contra], bool]
    run: Callable[[_State_contra], None]


class Keeper:
    """A search's state, which keeps what a part needs between its runs."""

    def __init__(self) -> None:
        self._tools: dict[Any, Any] = {}

    def tool(self, make: Callable[[Self], _Tool]) -> _Tool:
        """It is made when it is first asked for."""
        if make not in self._tools:
            self._tools[make] = make(self)
        tool: _Tool = self._tools[make]
        return tool
