"""Shows the library's warnings: first how each file was read, and then what may change the plan."""

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from rww_models import InputWarning
from rww_models.base.errors import HowItWasRead
from rww_models.plan.text import printable

_MOST_OF_A_KIND = 7  # a kind is the line that warns


class Notes:
    """They are held back until the input is read, so that they can be sorted."""

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self._kinds: Counter[tuple[str, int]] = Counter()
        self._accounts: dict[str, list[str]] = {}  # by table
        self._doubts: list[str] = []
        self._is_reading = True

    def add(self, warning: Warning | str, _category: type, file: str, line: int, *_: Any) -> None:
        kind, text = (file, line), str(warning)
        most = _MOST_OF_A_KIND * (10 if isinstance(warning, HowItWasRead) else 1)
        if text in self._seen or self._kinds[kind] > most:
            return
        self._seen.add(text)
        self._kinds[kind] += 1
        if self._kinds[kind] > most:
            text += "; further notes of this kind are not shown"
        if isinstance(warning, HowItWasRead):
            self._accounts.setdefault(warning.place, []).append(text.removeprefix(f"{warning.place}: "))
        else:
            self._doubts.append(text)
            if not self._is_reading:
                self._show_doubts()

    def show(self) -> None:
        self._is_reading = False
        sheets: dict[str, list[str]] = {}
        for place, parts in self._accounts.items():
            file, _, sheet = place.partition(", sheet ")
            line = printable("; ".join(parts))
            sheets.setdefault(file, []).append(f"\n  {printable(sheet)}: {line}" if sheet else f" {line}")
        self._accounts.clear()
        for file, lines in sheets.items():
            click.echo(f"Read {printable(file)}:{''.join(lines)}", err=True)
        self._show_doubts()

    def _show_doubts(self) -> None:
        while self._doubts:
            click.echo(f"Note: {printable(self._doubts.pop(0))}", err=True)


@contextmanager
def gathered(context: click.Context) -> Iterator[None]:
    notes = context.meta[__name__] = Notes()
    try:
        with warnings.catch_warnings(action="always", category=InputWarning):
            warnings.showwarning = notes.add  # type: ignore[assignment]
            yield
    finally:
        notes.show()


def show_notes() -> None:
    """For when the input is read, and the long work begins."""
    click.get_current_context().meta[__name__].show()
