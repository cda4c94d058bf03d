"""Fix-and-optimise (Helber and Sahling, 2010) on a MILP with lot-sizing blocks, whatever else is in it.

It starts from the solution that HiGHS has after its root node. Each round then frees the setups of a few
blocks in a run of periods. Their quantities are free too, as are their neighbours' and all the user's own
variables. Blocks are neighbours if a short row joins them, as one does a part to its assembly.
"""

from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from rww_models.base.frozen import Bools, Ints

from ..base.parameters import SubMilps as Tuning
from ..base.part import Part
from ..milp.reading import ReadModel
from ..milp.state import MilpState


def _free_setups(milp: MilpState) -> int:
    setups = milp.read.columns(setup for block in milp.blocks for setup in block.setup.values())
    return int(milp.read.program.is_integer[setups].sum())


def _run(milp: MilpState) -> None:
    loop = milp.loop
    loop.solve_the_root(Tuning.root_share)
    a_pass = _free_setups(milp) // Tuning.free_setups
    fruitless = 0
    for is_fixed in islice(_Neighbourhoods(milp.read, milp.blocks), Tuning.most_passes * a_pass):
        if (before := loop.best) is None or loop.is_closed() or loop.loaded.settings.seconds_left() == 0:
            return
        gain = loop.improve(is_fixed, Tuning.nodes)
        milp.report(milp.step, before.cost - gain, loop.bound)
        fruitless = 0 if gain > 1e-5 * before.size else fruitless + 1
        if fruitless >= Tuning.fruitless_passes * a_pass:
            return


class _Neighbourhoods:
    """Yields, by column, what a round keeps as it is."""

    def __init__(self, read: ReadModel, blocks: Sequence[Any]) -> None:
        self._setups = [read.columns(block.setup.values()) for block in blocks]
        self._is_integer, self._owners = read.program.is_integer, np.full(len(read.variables), -1)
        for at, block in enumerate(blocks):
            self._owners[read.columns(block.component_data_objects(pyo.Var))] = at
        entries = read.program.matrix.tocoo()
        owned = self._owners[entries.col] >= 0
        places = entries.row[owned], self._owners[entries.col[owned]]
        in_rows = sparse.csr_array((np.ones(owned.sum()), places), (entries.shape[0], len(blocks)))
        short_rows = in_rows[np.diff(in_rows.indptr) <= Tuning.short_row]
        self._neighbours = sparse.csr_array(short_rows.T @ short_rows)
        self._random = np.random.default_rng(0)

    def __iter__(self) -> Iterator[Bools]:
        blocks, periods = len(self._setups), max(map(len, self._setups))
        for number in count():
            run = min(max(Tuning.runs[number % len(Tuning.runs)], Tuning.free_setups // blocks), periods)
            first = int(np.clip(self._random.integers(periods) - run // 2, 0, periods - run))
            chosen = self._connected(min(max(Tuning.free_setups // run, 1), blocks))
            is_near = np.isin(self._owners, self._neighbours[chosen].indices)
            is_fixed = (self._owners >= 0) & ~np.isin(self._owners, chosen) & (self._is_integer | ~is_near)
            for setups in (self._setups[at] for at in chosen.tolist()):
                is_fixed[setups[:first]] = is_fixed[setups[first + run :]] = True
            yield is_fixed

    def _connected(self, size: int) -> Ints:
        """Each block is a neighbour of an earlier one, while there is any."""
        priority, chosen = self._random.random(len(self._setups)), np.empty(size, np.intp)
        for at in range(size):
            chosen[at] = priority.argmax()
            priority[self._neighbours[[chosen[at]]].indices] += 1
            priority[chosen[at]] = -np.inf
        return chosen


SUB_MILPS: Part[MilpState] = Part("sub-MILPs", lambda milp: _free_setups(milp) >= Tuning.least_setups, _run)
