"""Keeps the rows that meet conditions such as `Status=Shipped`."""

import difflib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import partial

from ...base.errors import InputError, listed, note, recount
from ..cells.bulk import Parser
from ..cells.table import Block, key
from ..dialect import Condition
from .header import Header

_MOST_REMEMBERED = 10_000
_MOST_SHOWN = 8


def filtered(header: Header, conditions: Sequence[Condition]) -> Header:
    return header.narrowed(partial(_filtered, conditions=conditions)) if conditions else header


def _filtered(header: Header, conditions: Sequence[Condition]) -> Header:
    by_column: dict[int, list[Condition]] = {}
    for condition in conditions:
        by_column.setdefault(column_of(header, condition), []).append(condition)
    parts = {part.name: getattr(header, part.name) for part in fields(Header)}
    return _Filtered(**parts, whole=header, by_column=by_column)


def column_of(header: Header, condition: Condition) -> int:
    titles = [key(title) for title in header.titles]
    if key(condition.title) in titles:
        return titles.index(key(condition.title))
    if condition.title in header.columns:
        return header.columns[condition.title]
    known = _nearest(condition.title, [title.strip() for title in header.titles if title.strip()])
    raise InputError(f"{header.table.name}: --where needs a column {condition.title!r}; there are {known}")


@dataclass(frozen=True, kw_only=True)
class _Filtered(Header):
    whole: Header
    by_column: dict[int, list[Condition]]

    def blocks(self, parser: Parser | None = None, *, quiet: bool = False) -> Iterator[Block]:
        if parser and not self.by_column.keys().isdisjoint(parser.numeric):
            parser = None  # a condition is on the text
        seen: dict[int, dict[str, None]] = {index: {} for index in self.by_column}
        name, rows, kept_rows = "", 0, 0
        for block in self.whole.blocks(parser, quiet=quiet):
            self.whole.require_aligned(block)
            self.whole.require_known(block, self.by_column)
            if (item := self.columns.get("item")) is not None and "item" not in self.per_item:
                # The row that names an item may go, and the empty cells below it must not pass to another.
                names = [name := cell.strip() or name for cell in block.columns[item]]
                block = block._replace(columns=[*block.columns[:item], names, *block.columns[item + 1 :]])
            kept = list(range(len(block.numbers)))
            for index, conditions in self.by_column.items():
                cells = block.columns[index]
                verdicts = {cell: passes(cell, conditions) for cell in dict.fromkeys(cells)}
                kept = [at for at in kept if verdicts[cells[at]]]
                if len(seen[index]) < _MOST_REMEMBERED:
                    seen[index] |= dict.fromkeys(map(str.strip, verdicts))
            rows += len(set(block.numbers))
            if kept:
                kept_rows += len(set((block := block.taken(kept)).numbers))
                yield block
        if rows and not (quiet and kept_rows):
            self._account(seen, rows, kept_rows)

    def require_aligned(self, block: Block) -> None:
        self.whole.require_aligned(block)

    def error(self, block: Block, at: int, index: int, fault: str) -> InputError:
        return self.whole.error(block, at, index, fault)

    def _account(self, seen: dict[int, dict[str, None]], rows: int, kept_rows: int) -> None:
        idle = [
            f"no row has {condition.value!r} under {self.title(index)}, "
            f"only {_nearest(condition.value, [*cells])}"
            for index, cells in seen.items()
            for condition in self.by_column[index]
            if len(cells) < _MOST_REMEMBERED and not any(map(condition.names, cells))
        ]
        if not kept_rows:
            raise InputError(f"{self.table.name}: {'; '.join(['--where leaves no row', *idle])}")
        dropped = [
            cell for index, cells in seen.items() for cell in cells if not passes(cell, self.by_column[index])
        ]
        kept = f"--where keeps {kept_rows:,} of {rows:,} rows"
        kept += f", and not those with {_nearest('', dropped)}" * bool(dropped)
        if idle:
            note(f"{self.table.name}: {'; '.join([kept, *idle])}")
        else:
            recount(self.table.name, kept)


def passes(cell: str, conditions: list[Condition]) -> bool:
    """Of several wanted values, any will do."""
    wanted = [condition.names(cell) for condition in conditions if condition.is_wanted]
    is_refused = any(condition.names(cell) for condition in conditions if not condition.is_wanted)
    return (any(wanted) or not wanted) and not is_refused


def _nearest(text: str, among: list[str]) -> str:
    ordered = dict.fromkeys([*difflib.get_close_matches(text, among), *among])
    return listed([repr(each[:40]) for each in ordered], _MOST_SHOWN)
