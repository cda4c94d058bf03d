"""Reads a catalogue's alike items together, as arrays.

The first of them is read by itself, which settles their periods, units and uncertainty, and gives the notes.
The others add only figures. An item with anything unusual in those is left to be read by itself too, so
every message comes from one place.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.frozen import Bools, Floats
from ...base.inputs import LARGEST
from ...problem.kinds import couples_lots
from ...problem.lot_sizing import COST_FIELDS, LotSizing
from ...problem.rules import SINGLE_RULES
from ...problem.stack import STACKED_RULES, ProblemStack
from ..cells.table import Block
from ..layouts.labels import Labels, labels_in
from ..sides.open_orders import OpenOrders
from .assumptions import Assumptions
from .problem_file import Item, ProblemFile

_BY_PERIOD = ("demand", *COST_FIELDS, "holding_rate")
_COLUMNS = {"item", "period", "year", "day", "initial_stock", *_BY_PERIOD, *STACKED_RULES}
_ROWS_A_STACK = 2**14
_LEAST_ITEMS = 4


class StackedItems(NamedTuple):
    problems: ProblemStack
    is_usual: Bools  # the other rows mean nothing
    alone: Callable[[int], LotSizing | InputError]


def can_be_stacked(file: ProblemFile) -> bool:
    """Whether the items can differ only in figures that a stack holds. A workbook's cells may say more."""
    header, given = file.header, file.given
    if header is None or header.table.sheet or given.history or given.price_today is not None:
        return False
    if file.sides.one(OpenOrders) or max(file.groups.sizes.values()) > _ROWS_A_STACK:
        return False
    is_summed = given.per is not None and "period" in header.columns
    return not is_summed and header.columns.keys() <= _COLUMNS and {*file.rules} <= {*STACKED_RULES}


def in_stacks(file: ProblemFile) -> Iterator[tuple[Any, Any]]:
    """As `file.items` gives them, but for alike items their names and one `StackedItems`."""
    for names, blocks in _alike(file):

        def alone(at: int, names: list[str] = names, blocks: list[Block] = blocks) -> Any:
            return file.attempt(names[at], [blocks[at]], lambda item: item.problem)

        found = None
        if len(names) >= _LEAST_ITEMS:
            with suppress(InputError):
                first = file.item(names[0], blocks[:1])
                found = _stacked(file, first, Block.joined(blocks), len(names))
        if found and 2 * found[1].sum() > len(names):
            _describe(file, first.reading.labels, names, blocks)
            yield names, StackedItems(*found, alone)
        else:
            yield from ((name, alone(at)) for at, name in enumerate(names))


def _describe(file: ProblemFile, first: Labels, names: list[str], blocks: list[Block]) -> None:
    """Without a column of its own, the currency is the one that the titles or the cells show."""
    header = file.table.header
    if header.labels:
        shared = {} if "currency" in header.labels else {"currency": first.currency}
        for name, block in zip(names, blocks, strict=True):
            file.described[name] = (labels_in(header, block)._replace(**shared),)
    elif first.currency:
        file.described.update(dict.fromkeys(names, (first,)))


def _alike(file: ProblemFile) -> Iterator[tuple[list[str], list[Block]]]:
    """Runs of items with the same period labels."""
    period = file.table.header.columns.get("period")
    names: list[str] = []
    blocks: list[Block] = []
    latest: Any = None
    for name, parts in file.groups:
        block = Block.joined(list(parts))
        labels = len(block.numbers) if period is None else block.columns[period]
        if names and (labels != latest or len(names) * len(block.numbers) >= _ROWS_A_STACK):
            yield names, blocks
            names, blocks = [], []
        names.append(name)
        blocks.append(block)
        latest = labels
    yield names, blocks


def _stacked(file: ProblemFile, first: Item, block: Block, count: int) -> tuple[ProblemStack, Bools] | None:
    if couples_lots(first.problem) or not (read := file.table.read_alike(block, count, first.reading.length)):
        return None
    values, is_usual = read
    shape = count, len(first.problem.periods)
    figures = {}
    for name in ("demand", *COST_FIELDS, "initial_stock", *STACKED_RULES):
        is_single = name in ("initial_stock", *SINGLE_RULES)
        if name in values:
            figures[name], is_plain = _checked(name, values[name], is_single)
            is_usual &= is_plain
        if name not in values or name in file.given.overrides:
            shared = getattr(first.problem, name)
            shared = shared.mean if name in COST_FIELDS else 0.0 if shared is None else shared
            figures[name] = np.broadcast_to(np.asarray(shared, float), shape[:1] if is_single else shape)
    if (rate := _holding_rate(values, file.given, first)) is not None:
        figures["holding_cost"] = rate * figures["unit_cost"]
        is_usual &= ((figures["holding_cost"] >= 0) & (figures["holding_cost"] <= LARGEST)).all(axis=1)
    is_usual &= figures["initial_stock"] >= 0
    lead = figures.pop("lead_time")
    is_usual &= (lead % 1 == 0) & (lead < shape[1])
    problems = ProblemStack(first.problem, lead_time=np.where(is_usual, lead, 0).astype(np.intp), **figures)
    if problems.lead_time.any():  # what no order can help gets a note or an error
        is_short = (problems.net_demand > 0) | (problems.lean_stock < problems.safety_stock)
        is_usual &= ~(is_short & problems.is_on_its_way).any(axis=1)
    return problems, is_usual


def _checked(name: str, cells: Floats, is_single: bool) -> tuple[Floats, Bools]:
    """A column's figures, and the items whose cells are all filled alike, or for a rule all empty."""
    is_empty, figures = np.isnan(cells), np.nan_to_num(cells)
    is_plain = ~is_empty.any(axis=1) if name in _BY_PERIOD else (is_empty == is_empty[:, :1]).all(axis=1)
    if is_single:
        is_plain = (is_empty | (figures == figures[:, :1])).all(axis=1)
    is_plain &= (np.abs(figures) <= LARGEST).all(axis=1)
    return figures[:, 0] if is_single else figures, np.asarray(is_plain)


def _holding_rate(values: dict[str, Floats], given: Assumptions, first: Item) -> Floats | None:
    if "holding_rate" not in given.costs:
        return values.get("holding_rate")
    assert first.reading.length is not None
    return np.asarray(np.multiply(given.costs["holding_rate"], first.reading.length.length_in("year")))
