"""Recomputes the paper's Tables 5 to 8. The imitation of its two slips lives here and nowhere else."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rww_models import LotSizing, Plan, paper_example
from rww_models.base.frozen import Floats
from rww_models.base.html import ShownAsTables
from rww_models.base.replacing import FilePath
from rww_models.evaluation.lot_table import lot_table
from rww_models.plan.text import table
from rww_models.problem.lot_sizing import costs_of
from rww_models.samples.paper import printed_tables

from ..routes import solve

# The paper prints its covariances to four decimals, which moves an entry by up to this much.
_PRINTING_ERROR = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Replication(ShownAsTables):
    """The paper's tables beside ours. It prints as a report.

    A table has a row for each j = 0..5 and a column for each k = 1..6, with NaN where k ≤ j.

    Attributes:
        robust_plan: Table 6, with the cost by equation 19.
        classical_plan: Table 8.
        table_5: The robust recursion by equation 19.
        table_5_with_slips: The same with the paper's two slips imitated.
        table_7: The classical recursion.
        printed: Tables 5 to 8 as printed, by number.
    """

    robust_plan: Plan
    classical_plan: Plan
    table_5: Floats
    table_5_with_slips: Floats
    table_7: Floats
    printed: dict[int, Floats]

    @property
    def largest_difference(self) -> float:
        """Between the printed Table 5 and our imitation of it."""
        return float(np.nanmax(np.abs(self.table_5_with_slips - self.printed[5])))

    @property
    def matches(self) -> bool:
        """Whether Tables 6 to 8 come out as printed, and Table 5 within 0.02 given the slips."""
        return (
            self.largest_difference <= _PRINTING_ERROR
            and np.array_equal(self.robust_plan.orders, self.printed[6])
            and np.array_equal(self.table_7, self.printed[7], equal_nan=True)
            and np.array_equal(self.classical_plan.orders, self.printed[8])
        )

    def write(self, folder: FilePath) -> None:
        """Write the tables as CSV and LaTeX, figures for the paper's claims, and the versions used.

        `replication.tex` brings them together. The figures need the extra `[plot]`.
        """
        from .replication_files import write_replication

        write_replication(self, Path(folder))

    def __str__(self) -> str:
        robust = {"printed": self.printed[5], "with slips": self.table_5_with_slips, "eq. 19": self.table_5}
        return "\n".join(
            [
                "Table 5: robust f_j + robust m_jk",
                _entries(robust, "{:.6f}"),
                f"With the two slips imitated, the largest difference is {self.largest_difference:.4f}.",
                "\nTable 6: the robust plan",
                _plans(self.printed[6], self.robust_plan),
                "\nTable 7: classical f_j + m_jk",
                _entries({"printed": self.printed[7], "computed": self.table_7}, "{:.0f}"),
                "\nTable 8: the classical plan",
                _plans(self.printed[8], self.classical_plan),
                f"\nThe robust total by equation 19 is {self.robust_plan.cost:.6f}.",
                f"The paper prints {np.nanmin(self.printed[5][:, -1]):.6f}, because of two slips:",
                "1. Each entry of Table 5 builds on the classical f_j, so only the last lot pays a penalty.",
                "2. At j = 0, k = 2, a component of the unit penalty's 2-norm is doubled, not squared.",
            ]
        )


def replicate() -> Replication:
    """Compute the paper's Tables 5 to 8."""
    problem = paper_example()
    classical = problem.with_radius(0)
    robust_lots = _lot_costs(problem)
    table_5, _ = _recursion(robust_lots)
    table_7, classical_best = _recursion(_lot_costs(classical))
    with_slips = classical_best[:-1, np.newaxis] + robust_lots
    with_slips[0, 1] += _doubling_slip(problem)
    printed = {number: np.array(printed_tables()[f"table_{number}"], dtype=float) for number in range(5, 9)}
    return Replication(solve(problem), solve(classical), table_5, with_slips, table_7, printed)


def _lot_costs(problem: LotSizing) -> Floats:
    lots = lot_table(problem)
    costs = np.full((len(problem.periods),) * 2, np.nan)
    costs[lots.start, lots.end] = lots.costs(problem)
    return costs


def _recursion(lot_costs: Floats) -> tuple[Floats, Floats]:
    """The table of f_j + m_jk, and f."""
    best = np.zeros(len(lot_costs) + 1)
    for end in range(len(lot_costs)):
        best[end + 1] = np.nanmin(best[:-1] + lot_costs[:, end])
    return best[:-1, np.newaxis] + lot_costs, best


def _doubling_slip(problem: LotSizing) -> float:
    cost = costs_of(problem).unit
    assert cost.root is not None
    first, second = cost.root.times(problem.demand[:2])
    return float(cost.radius * (np.sqrt(first**2 + 2 * second) - np.hypot(first, second)))


def _entries(tables: dict[str, Floats], style: str) -> str:
    rows: list[list[Any]] = [
        [j, k + 1, *(style.format(entries[j, k]) for entries in tables.values())]
        for j, k in zip(*np.triu_indices(6), strict=True)
    ]
    return table(rows, ("j", "k", *tables), text_columns=0)


def _plans(printed: Floats, plan: Plan) -> str:
    return table([("printed", *printed), ("computed", *plan.orders)], ("period", *map(str, plan.periods)))
