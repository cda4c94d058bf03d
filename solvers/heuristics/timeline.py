"""The period of each column of a program, and which columns hang together.

The blocks' variables have their periods. Any other column takes the period of a row that it stands in: the
shortest of those whose known columns all have one period, or failing that of any.
"""

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools, Ints

from ..backends.program import Program
from ..base.parameters import SubMilps
from ..milp.layout import NONE


def periods_of(program: Program, known: Ints) -> Ints:
    """By column. One that no chain of rows ties to a block gets the first period."""
    entries = program.matrix.tocoo()
    lengths = np.diff(program.matrix.indptr)
    order = np.argsort(-lengths[entries.row], kind="stable")  # as the last assignment stands
    rows, columns = entries.row[order], entries.col[order]
    periods = known.copy()
    while True:
        is_known = periods[columns] != NONE
        first = np.full(len(lengths), len(periods))
        last = np.full(len(lengths), NONE)
        np.minimum.at(first, rows[is_known], periods[columns[is_known]])
        np.maximum.at(last, rows[is_known], periods[columns[is_known]])
        can_learn = ~is_known & (last[rows] != NONE)
        if not can_learn.any():
            return periods.clip(0)
        is_plain = can_learn & (first == last)[rows]
        learns = is_plain if is_plain.any() else can_learn
        periods[columns[learns]] = first[rows[learns]]


def short_rows(program: Program) -> sparse.csr_array:
    """A 0-1 matrix of the rows that make neighbours of their columns. A capacity is too long for that."""
    rows = program.matrix[np.diff(program.matrix.indptr) <= SubMilps.short_row]
    return sparse.csr_array(rows != 0, dtype=bool)


def followers(program: Program, setups: Ints) -> Bools:
    """The setups that cost nothing, and that only other integers hold down, as a family's setup does.

    Once those integers are fixed such a setup may as well be on, so no heuristic needs to decide it.
    """
    is_follower = np.zeros(len(program.cost), bool)
    is_follower[setups] = program.cost[setups] <= 0
    entries = program.matrix.tocoo()
    limits = np.where(entries.data > 0, program.row_upper[entries.row], program.row_lower[entries.row])
    is_held = np.isfinite(limits) & is_follower[entries.col]
    is_open = is_held | ~(program.is_integer | program.is_fixed)[entries.col]
    is_contested = np.bincount(entries.row[is_open], minlength=len(program.row_lower)) > 1
    is_follower[entries.col[is_held & is_contested[entries.row]]] = False
    return is_follower
