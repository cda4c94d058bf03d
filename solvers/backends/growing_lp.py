"""A linear program that gains and loses columns and rows between solves, on HiGHS's own interface."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from rww_models.base.frozen import Floats


class LpSolution(NamedTuple):
    values: Floats
    duals: Floats


class GrowingLp:
    """It minimises, over variables that are not negative."""

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self._highs: Any = highspy.Highs()
        options = {
            "output_flag": False,
            "presolve": "off",
            "simplex_strategy": 0,
            "simplex_scale_strategy": 0,
        }
        for name, value in (
            options | {f"{kind}_feasibility_tolerance": 1e-9 for kind in ("primal", "dual")}
        ).items():
            self._highs.setOptionValue(name, value)
        self._highs.addRows(
            len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), np.empty(0, np.int32), np.empty(0)
        )

    def add_columns(self, costs: Floats, entries: Floats) -> None:
        """`entries` has a row for each new column."""
        count = len(costs)
        self._highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *_packed(entries))

    def add_row_at_most(self, entries: Floats, most: float) -> None:
        self._highs.addRows(1, np.array([-np.inf]), np.array([most]), *_packed(entries[np.newaxis]))

    def set_costs(self, columns: Any, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), np.asarray(columns, np.int32), costs)

    def allow(self, columns: Any, allowed: Any) -> None:
        upper = np.where(allowed, np.inf, 0.0)
        self._highs.changeColsBounds(
            len(columns), np.asarray(columns, np.int32), np.zeros(len(columns)), upper
        )

    def remove(self, columns: Any, rows: Any) -> None:
        self._highs.deleteCols(len(columns), np.asarray(columns, np.int32))
        self._highs.deleteRows(len(rows), np.asarray(rows, np.int32))

    def solve(self) -> LpSolution | None:
        """None if it fails, also from a fresh start."""
        for _ in range(2):
            self._highs.run()
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                found = self._highs.getSolution()
                return LpSolution(np.array(found.col_value), np.array(found.row_dual))
            self._highs.clearSolver()
        return None


def _packed(lines: Floats) -> tuple[int, Any, Any, Floats]:
    line, place = np.nonzero(lines)
    starts = np.searchsorted(line, np.arange(len(lines))).astype(np.int32)
    return len(place), starts, place.astype(np.int32), lines[line, place]
