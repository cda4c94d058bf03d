"""Who takes what in a bill of materials, whether it is flat, indented by level, or exploded."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from ...base.errors import note, recount
from ..cells.names import folded
from .row import Row

_LEVEL = re.compile(r"[\W_]*([0-9]+)(?:\.0)?")  # such as 2, or ..2
_OUTLINE = re.compile(r"[0-9]+(\.[0-9]+)*\.?")  # such as 1.1.2


class Line(NamedTuple):
    parent: str  # empty in a row that only names a product
    component: str
    row: Row


def lines_in(rows: list[Row]) -> list[Line]:
    """Of all the rows: one that does not count may still be the parent of those below it."""
    columns = rows[0].table.columns
    if "parent" not in columns:
        return _indented(rows)
    lines, parent = [], ""
    for row in rows:
        is_top = "level" in columns and row.text("level") in ("0", "0.0")
        if row.cell("parent").strip() or is_top:
            parent = row.text("parent")
        elif not parent:
            parent = row.name("parent")
        lines.append(Line(parent, row.name("component"), row))
    return lines


def _indented(rows: list[Row]) -> list[Line]:
    is_outline = any(re.fullmatch(r"[0-9]+\.[1-9][0-9.]*", row.text("level")) for row in rows)
    depths = [_depth(row, is_outline) for row in rows]
    lines: list[Line] = []
    above: list[str] = []
    for row, depth in zip(rows, depths, strict=True):
        if not 0 <= depth - depths[0] <= len(above):
            raise row.error("level", "no row above it is one level higher, so its parent is not known")
        above[depth - depths[0] :] = [row.name("component")]
        if len(above) == 1 and row.text("quantity") and row.amount("quantity").figure not in (0, 1):
            raise row.error("level", "it has a quantity, and no parent; add a row for the product above it")
        lines.append(Line(above[-2] if len(above) > 1 else "", above[-1], row))
    return lines


def _depth(row: Row, is_outline: bool) -> int:
    if not (found := (_OUTLINE if is_outline else _LEVEL).fullmatch(text := row.name("level"))):
        raise row.error("level", f"{text!r} is not a level, such as 2, ..2 or 1.1")
    return len([part for part in text.split(".") if part.strip("0")]) if is_outline else int(found[1])


def without_repeats(lines: list[Line], all_lines: list[Line]) -> list[Line]:
    """An exploded bill lists a subassembly's parts again wherever it is used."""
    uses = Counter(folded(line.component) for line in all_lines)
    opened = Counter(
        name
        for above, line in pairwise(all_lines)
        if (name := folded(line.parent)) == folded(above.component)
    )
    by_parent: dict[str, list[Line]] = {}
    for line in lines:
        by_parent.setdefault(folded(line.parent), []).append(line)
    kept: list[Line] = []
    for parent, own in by_parent.items():
        row = own[0].row
        if len({folded(line.component) for line in own}) == len(own):
            kept += own
        elif opened[parent] > 1 or ("level" in row.table.columns and uses[parent]):
            copy = _one_copy(own, {opened[parent], uses[parent], _level_count(own)} - {0})
            if opened[parent] > 1:
                recount(row.table.place, "a subassembly whose parts are listed again is counted once")
            elif len(copy) < len(own):
                note(f"{row.table.place}: the parts of {own[0].parent} are taken to be listed for each use")
            kept += copy
        else:
            kept += own
    for (parent, component), count in Counter((line.parent, line.component) for line in kept).items():
        if count > 1:
            note(f"{kept[0].row.table.place}: {parent} has {component} in several rows, which are added up")
    return sorted(kept, key=lambda line: line.row.number)


def _level_count(lines: Iterable[Line]) -> int:
    return len({found[1] for line in lines if (found := _LEVEL.fullmatch(line.row.text("level")))})


def _one_copy(lines: list[Line], possible_copies: set[int]) -> list[Line]:
    """Of one parent's lines. Two positions for one component are in every copy."""
    alike: dict[tuple[str, object], list[Line]] = {}
    for line in lines:
        alike.setdefault((folded(line.component), line.row.amount("quantity")), []).append(line)
    fitting = [count for count in possible_copies if not any(len(own) % count for own in alike.values())]
    if (copies := max(fitting, default=1)) == 1 < max(possible_copies):
        fault = f"{lines[0].parent} is used in several places, and its parts there are not the same"
        raise lines[-1].row.error("quantity", f"{fault}; give each quantity for one parent")
    return [line for own in alike.values() for line in own[: len(own) // copies]]
