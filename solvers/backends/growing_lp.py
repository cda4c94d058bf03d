"""A linear program that gains and loses columns and rows between solves, on HiGHS's own interface."""

from typing import Any, NamedTuple

import numpy as np

from rww_models.base.frozen import Floats

from .highs_calls import checked, new_highs, run

_OPTIONS = {
    "presolve": "off",
    "simplex_strategy": 0,
    "simplex_scale_strategy": 0,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-9,
}


class LpSolution(NamedTuple):
    values: Floats
    duals: Floats


class GrowingLp:
    """It minimises. It starts with rows between these limits, and no columns."""

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self._highs = new_highs(_OPTIONS)
        checked(self._highs.addRows(len(lower), lower, upper, *_packed(np.empty((len(lower), 0)))), "rows")

    def add_columns(self, costs: Floats, entries: Any) -> None:
        """`entries` has a row for each new column, and may be sparse. The columns are not negative."""
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        checked(self._highs.addCols(len(costs), costs, *bounds, *_packed(entries)), "columns")

    def add_row_at_most(self, entries: Floats, most: float) -> None:
        limits = np.array([-np.inf]), np.array([most])
        checked(self._highs.addRows(1, *limits, *_packed(entries[np.newaxis])), "a row")

    def set_costs(self, columns: Any, costs: Floats) -> None:
        checked(self._highs.changeColsCost(len(columns), np.asarray(columns, np.int32), costs), "costs")

    def set_bounds(self, columns: Any, lower: Floats, upper: Floats) -> None:
        columns = np.asarray(columns, np.int32)
        checked(self._highs.changeColsBounds(len(columns), columns, lower, upper), "bounds")

    def set_limits(self, lower: Floats, upper: Floats) -> None:
        """Of the first rows."""
        rows = np.arange(len(lower), dtype=np.int32)
        checked(self._highs.changeRowsBounds(len(rows), rows, lower, upper), "the limits of rows")

    def remove(self, columns: Any, rows: Any) -> None:
        checked(self._highs.deleteCols(len(columns), np.asarray(columns, np.int32)), "a removal of columns")
        checked(self._highs.deleteRows(len(rows), np.asarray(rows, np.int32)), "a removal of rows")

    def solve(self, seconds: float | None) -> LpSolution | None:
        """None if it has no optimum, if time runs out, or if it fails also from a fresh start."""
        if run(self._highs, seconds, is_lp=True) != "optimal":
            return None
        found = self._highs.getSolution()
        return LpSolution(np.array(found.col_value), np.array(found.row_dual))


def _packed(lines: Any) -> tuple[int, Any, Any, Floats]:
    if not isinstance(lines, np.ndarray):
        rows = lines.tocsr()
        return rows.nnz, rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data
    line, place = np.nonzero(lines)
    starts = np.searchsorted(line, np.arange(len(lines))).astype(np.int32)
    return len(place), starts, place.astype(np.int32), lines[line, place]
