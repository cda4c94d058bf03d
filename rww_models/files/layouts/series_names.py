"""Finds a series of prices by any of its names, and says which there are."""

import difflib
from collections.abc import Sequence

from ...base.errors import listed
from ..cells.table import key
from ..cells.units import bare_key
from .history import Series

_MOST_LISTED = 12
_MOST_SUGGESTED = 4
_LONGEST = 60


def called(among: Sequence[Series], name: str) -> list[Series]:
    for same in (str.casefold, key, bare_key):
        if same(name) and (
            found := [series for series in among if same(name.strip()) in map(same, series.names)]
        ):
            return found
    return []


def own_name(series: Series, among: Sequence[Series]) -> str:
    """The first that picks it and no other. A header's first row may say "USD" over every column."""
    for name in series.names:
        if all(other is series or name.casefold() not in map(str.casefold, other.names) for other in among):
            return name
    return series.names[-1]


def choice_among(among: Sequence[Series], all_series: Sequence[Series], wanted: str | None) -> str:
    """A few lines, however many series there are."""
    if near := _near(among, wanted or ""):
        names = [(own_name(series, all_series), match) for series, match in near[:_MOST_SUGGESTED]]
        guesses = (repr(name) + f" ({_short(match)})" * (match != name) for name, match in names)
        return f"is it {' or '.join(guesses)}? Choose with --column history={names[0][0]!r}"
    shown = [repr(_short(own_name(series, all_series))) for series in among[:_MOST_LISTED]]
    return f"choose among {listed([*shown, *among[_MOST_LISTED:]], _MOST_LISTED)} with --column history=TITLE"


def _near(among: Sequence[Series], wanted: str) -> list[tuple[Series, str]]:
    """Those with a name that holds the wanted one, or else with one that is spelt much like it."""
    if not (word := key(wanted)):
        return []
    for is_near in (
        lambda name: word in "".join(filter(str.isalnum, name.casefold())),
        lambda name: difflib.get_close_matches(word, [key(name), *map(key, name.split())], 1, 0.75),
    ):
        matches = ((series, next(filter(is_near, series.names), "")) for series in among)
        if found := [(series, match) for series, match in matches if match]:
            return found
    return []


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST else f"{name[:_LONGEST]}…"
