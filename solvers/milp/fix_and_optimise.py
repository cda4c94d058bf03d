"""Fix-and-optimise (Helber and Sahling, 2010) on a MILP with lot-sizing blocks, whatever else is in it.

Each round frees the integers of a few blocks, or the setups of a run of periods, and fixes the other setups
where the best solution has them. The user's own integers are always free. No bound comes of it.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from rww_models.base.frozen import Ints

from .outer_approximation import OuterApproximation
from .reading import ReadModel

_LEAST_SETUPS = 500  # below which a solver's own heuristics do as well
_FREE_SETUPS = 120
_NODES = 50
_MOST_ROUNDS = 80
_PATIENCE = 12
_SHARE_OF_TIME = 0.5


class _BlockIntegers(NamedTuple):
    setups: Ints  # columns, by period
    others: Ints  # packs, tiers and the like


def fix_and_optimise(
    loop: OuterApproximation, read: ReadModel, blocks: Sequence[Any], report: Callable[[float, float], None]
) -> None:
    """`report` gets the best cost and the bound."""
    is_integer = read.program.is_integer
    setups = read.columns(setup for block in blocks for setup in block.setup.values())
    if np.count_nonzero(is_integer[setups]) < _LEAST_SETUPS:
        return
    settings, fruitless = loop.loaded.settings, 0
    reserve = (settings.seconds_left() or 0.0) * (1 - _SHARE_OF_TIME)
    if loop.best is None:
        loop.find_a_start(setups)
    integers = [own for block in blocks if (own := _integers(read, block)).setups.size]
    for fixed in islice(_fixed_columns(integers), _MOST_ROUNDS):
        if (before := loop.best) is None:
            return
        report(before.cost, loop.bound)
        is_late = (left := settings.seconds_left()) is not None and left <= reserve
        if loop.is_closed() or is_late or fruitless == _PATIENCE:
            return
        fruitless = 0 if loop.improve(fixed, _NODES) > 1e-5 * before.size else fruitless + 1


def _integers(read: ReadModel, block: Any) -> _BlockIntegers:
    setups, columns = read.columns(block.setup.values()), read.columns(block.component_data_objects(pyo.Var))
    return _BlockIntegers(setups, np.setdiff1d(columns[read.program.is_integer[columns]], setups))


def _fixed_columns(blocks: Sequence[_BlockIntegers]) -> Iterator[Ints]:
    """Runs of periods, which overlap by half, take turns with a few blocks drawn at random."""
    random, periods = np.random.default_rng(0), max(len(block.setups) for block in blocks)
    width, few = max(_FREE_SETUPS // len(blocks), 2), max(_FREE_SETUPS // periods, 1)
    order: list[int] = []
    while True:
        for first in range(0, periods, max(width // 2, 1)):
            if width < periods:
                run = np.s_[first : first + width]
                yield np.concatenate([np.delete(block.setups, run) for block in blocks])
            if few < len(blocks):
                order = order or random.permutation(len(blocks)).tolist()
                free, order = set(order[:few]), order[few:]
                yield np.concatenate([np.append(*block) for at, block in enumerate(blocks) if at not in free])
