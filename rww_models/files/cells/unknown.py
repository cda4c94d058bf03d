"""Cells whose value is not known. None of them is ever an empty cell."""

import re
from collections.abc import Iterator, Sequence

_UNCALCULATED = re.compile(r"#UNCALCULATED\((\w+)\)")
# A spreadsheet's errors in English and German, and what it shows in too narrow a column.
_ERROR = re.compile(r"#(N/A|NV|DIV/0!|NAME\?|(REF|VALUE|NUM|NULL|SPILL|CALC|BEZUG|WERT|ZAHL)!|#{3,})")


def uncalculated(cell: str) -> str:
    """The text for a formula that has no stored value. It names its cell through any change of layout."""
    return f"#UNCALCULATED({cell})"


def why_unknown(text: str) -> str | None:
    """None for an ordinary cell."""
    if "#" not in text:
        return None
    if formula := _UNCALCULATED.fullmatch(text.strip()):
        return (
            f"{formula[1]} holds a formula that was never calculated; "
            "open the workbook in a spreadsheet program, and save it"
        )
    if _ERROR.fullmatch(text.strip().upper()):
        return f"{text.strip()[:20]!r} is a spreadsheet's error, so the value is unknown; mend the formula"
    return None


def unknown_among(cells: Sequence[str]) -> Iterator[tuple[int, str]]:
    """The index of each such cell, and why."""
    if "#" in "".join(cells):  # most columns have none, and need no closer look
        yield from ((at, fault) for at, cell in enumerate(cells) if (fault := why_unknown(cell)))
