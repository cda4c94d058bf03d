"""Finds a name from one table among those of another."""

from collections import Counter
from collections.abc import Collection
from functools import cached_property
from unicodedata import normalize


class Names:
    """Case, spacing and a code's leading zeros count only where they tell two of these apart."""

    def __init__(self, known: Collection[str]) -> None:
        self._known = known

    def find(self, name: str) -> str | None:
        return name if name in self._known else self._by_folded.get(folded(name))

    @cached_property
    def _by_folded(self) -> dict[str, str]:
        counts = Counter(map(folded, self._known))
        return {plain: name for name in self._known if counts[plain := folded(name)] == 1}


def folded(name: str) -> str:
    text = " ".join(normalize("NFKC", name).casefold().split())
    return text.lstrip("0") or "0" if text.isdigit() else text
