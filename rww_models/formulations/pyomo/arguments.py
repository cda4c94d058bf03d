"""A block's arguments, which may be values, mappings by the block's index, or rules."""

from collections.abc import Mapping
from typing import Any

from ...base.errors import InputError, note
from ...base.pyomo_data import by_value


def own_argument(block: Any, name: str, value: Any) -> Any:
    """This block's value of an argument that may cover a whole indexed block."""
    index = block.index()
    if isinstance(value, Mapping) or (index is not None and _is_indexed(value)):
        try:
            return value[index]
        except KeyError:
            raise InputError(f"{name} has no entry for {index!r}") from None
    if callable(value) and not hasattr(value, "is_potentially_variable"):
        keys = index if isinstance(index, tuple) else [index] * (index is not None)
        return value(block.parent_block(), *keys)
    return value


def own_number(block: Any, name: str, value: Any) -> Any:
    """The same, with a `Param` taken by value."""
    value = own_argument(block, name, value)
    fixed = by_value(value, name)
    if hasattr(value, "is_constant") and not value.is_constant():
        note(f"{name} is fixed at {fixed} when the block is built; changing {value} later has no effect")
    return fixed


def _is_indexed(value: Any) -> bool:
    return bool(value.is_indexed() if hasattr(value, "is_indexed") else hasattr(value, "keys"))
