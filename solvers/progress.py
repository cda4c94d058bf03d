"""Progress bars, on standard error and only when that is a terminal."""

from collections.abc import Iterable
from typing import Any, TypeVar

_Item = TypeVar("_Item")


def bar(unit: str, total: int | None = None, **more: Any) -> Any:
    """A tqdm bar that stays hidden for short work and clears itself."""
    from tqdm import tqdm

    return tqdm(total=total, unit=f" {unit}", disable=None, leave=False, delay=1, **more)


def tracked(items: Iterable[_Item], unit: str) -> Iterable[_Item]:
    shown: Iterable[_Item] = bar(unit, iterable=items)
    return shown
