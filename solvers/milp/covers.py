"""The (l,S) inequalities of Barany, Van Roy and Wolsey (1984), for any chain of balances.

Until there is a setup, demand must be met from what else comes in. For the periods t..e of a chain:

    inflow + Σ_{u=t..e} (C_e − C_{u−1}) Σ setups_u ≥ C_e

C_u is the largest total demand of t..k for any k ≤ u, or 0. The inflow has each other variable's distance
from its bound, at the largest weight that it has in any such total: the stock that t starts with, lost sales,
backlog. They follow from the program's own rows, and so hold whatever the user has done to a block.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Floats, Ints

from ..backends.loaded import LoadedProgram
from ..backends.program import Program
from ..base.parameters import Covers as Tuning
from .balances import Balances, balances_of
from .layout import NONE, Layout, Role


class _Covers(NamedTuple):
    """rows x ≥ limits. There is one row for each balance, which is the first of its periods."""

    rows: sparse.csr_array
    limits: Floats
    sizes: Floats  # C_e, or 0 where there is no inequality


class CoverPool:
    """Each array is by length, and then by first balance.

    After those with all the setups come those with one source's, to which the others' orders are inflow.
    """

    def __init__(self, loaded: LoadedProgram, layout: Layout) -> None:
        self._loaded, program = loaded, loaded.program
        balances, switches = balances_of(program, layout), _switches(program, layout)
        by_length = list(_covers(program, layout, balances, switches))
        self._lengths = len(by_length)
        for source in range(sources + 1) if (sources := layout.source.max(initial=0)) > 0 else ():
            by_length += _covers(program, layout, balances, np.where(layout.source == source, switches, NONE))
        self._rows = sparse.vstack([each.rows for each in by_length], format="csr")
        self._limits = np.array([each.limits for each in by_length])
        self._sizes = sizes = np.array([each.sizes for each in by_length])
        # A limit far below the others may be noise in the data.
        sizes[sizes <= Tuning.least_size * sizes.max(axis=0, initial=0.0)] = np.inf

    def add_short(self) -> None:
        """One LP with all of these is quicker than the rounds that would pick among them."""
        self._add(np.flatnonzero(np.isfinite(self._sizes[: min(Tuning.short, self._lengths)])))

    def add_broken(self) -> None:
        """Those that the relaxation breaks, round after round."""
        for _ in range(Tuning.rounds if np.isfinite(self._sizes).any() else 0):
            if (x := self._loaded.solve_lp().values) is None:
                return
            missing = (self._limits - (self._rows @ x).reshape(self._limits.shape)) / self._sizes
            starts = np.flatnonzero(missing.max(axis=0) > Tuning.least_miss)
            if not starts.size:
                return
            self._add(missing.argmax(axis=0)[starts] * self._limits.shape[1] + starts)

    def _add(self, chosen: Ints) -> None:
        if chosen.size:
            self._loaded.add_rows(-self._rows[chosen], -self._limits.ravel()[chosen])


def _covers(program: Program, layout: Layout, balances: Balances, switches: Ints) -> Iterator[_Covers]:
    """Those of one period, those of two, and so on."""
    count = len(balances.demands)
    setups, others = _split(balances.rows, switches)
    # Demand that may be turned down counts from its limit, so that a lost sale is an inflow.
    is_limited = (layout.role == Role.EXTRA_DEMAND) & (program.upper < layout.most)
    bounds = np.where(is_limited, program.upper, program.lower)
    signs = sparse.diags_array(np.where(is_limited, -1.0, 1.0))
    is_usable = abs(others) @ np.isinf(bounds) == 0
    bounds = np.where(np.isinf(bounds), 0.0, bounds)
    demands = balances.demands - others @ bounds

    total = inflow = opened = covered = sparse.csr_array(others.shape)
    total_demand, most_demand = np.zeros((2, count))
    is_valid = np.ones(count, bool)
    for length in range(min(Tuning.longest, max(count, 1))):
        later = sparse.eye_array(count, k=length, format="csr") if count else sparse.csr_array((0, 0))
        is_valid &= (later @ is_usable > 0) & (later @ balances.chains == balances.chains)
        total = total + later @ others @ signs
        inflow = inflow.maximum(total)
        total_demand = total_demand + later @ demands
        rise = (total_demand - most_demand).clip(0)
        most_demand = most_demand + rise
        opened = opened + later @ setups
        covered = covered + sparse.diags_array(rise) @ opened
        on_columns = inflow @ signs
        sizes = most_demand * (is_valid & (rise > 0) & (np.diff(opened.indptr) > 0))
        yield _Covers(on_columns + covered, most_demand + on_columns @ bounds, sizes)


def _switches(program: Program, layout: Layout) -> Ints:
    """By column: for an order with a row order ≤ M setup, that setup."""
    rows = program.matrix[(np.diff(program.matrix.indptr) == 2) & (program.row_upper <= 0)]
    columns, rates = rows.indices.reshape(-1, 2), rows.data.reshape(-1, 2)
    is_whole = program.is_integer | (program.is_fixed & (program.lower == program.lower.round()))
    is_setup = (layout.role == Role.SETUP) & is_whole & (program.lower >= 0)
    switches = np.full(len(layout.role), NONE)
    for order, setup in ((0, 1), (1, 0)):
        is_link = (layout.role[columns[:, order]] == Role.ORDER) & (rates[:, order] > 0)
        is_link &= is_setup[columns[:, setup]]
        switches[columns[is_link, order]] = columns[is_link, setup]
    return switches


def _split(rows: sparse.csr_array, switches: Ints) -> tuple[sparse.csr_array, sparse.csr_array]:
    """A 1 for the setup of each order that comes in; and all the other terms."""
    entries = rows.tocoo()
    is_switched = (entries.data > 0) & (switches[entries.col] != NONE)
    setups = np.ones(is_switched.sum()), (entries.row[is_switched], switches[entries.col[is_switched]])
    others = entries.data[~is_switched], (entries.row[~is_switched], entries.col[~is_switched])
    return sparse.csr_array(setups, rows.shape), sparse.csr_array(others, rows.shape)
