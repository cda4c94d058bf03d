"""The balance of each stock and period, with all that it passes on to other stocks taken in.

A block's balance is added to the equations of the same period that its extra demand leads to, so that what
moves between them cancels. For a plant and its depots, or a part and its assemblies, that is the balance of
the echelon stock. For several sources of one item it is that of their total.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Floats, Ints

from ..backends.program import Program
from ..base.parameters import Covers as Tuning
from .layout import NONE, Layout, Role

_CANCELLED = 1e-12  # of a term, which is what rounding may leave of it


class Balances(NamedTuple):
    """The equations rows x = demands, each a sum of the program's. What comes in has a positive sign."""

    rows: sparse.csr_array
    demands: Floats
    chains: Ints  # by row. Those of one chain follow one another by period


def balances_of(program: Program, layout: Layout) -> Balances:
    equations = _Equations(program, layout)
    weights: list[dict[int, float]] = []
    chains: list[int] = []
    seen: set[frozenset[int]] = set()
    for stock in layout.columns(Role.STOCK).tolist():
        if (own := equations.summed_from(stock)) and frozenset(own) not in seen:
            seen.add(frozenset(own))
            weights.append(own)
            chains.append(int(layout.block[stock]))
    entries = [weight for own in weights for weight in own.values()]
    numbers = np.array([number for own in weights for number in own], np.intp)
    starts = np.cumsum([0, *map(len, weights)])
    sums = sparse.csr_array((np.array(entries), numbers, starts), (len(weights), len(equations.limits)))
    rows = sums @ equations.rows
    rows = sparse.csr_array(rows.multiply(abs(rows) > _CANCELLED * (abs(sums) @ abs(equations.rows))))
    return Balances(rows, sums @ equations.limits, np.array(chains, np.intp))


class _Equations:
    def __init__(self, program: Program, layout: Layout) -> None:
        is_equation = (program.row_lower == program.row_upper) & (np.diff(program.matrix.indptr) > 1)
        self.rows = program.matrix[is_equation]
        self.limits = program.row_upper[is_equation]
        self._by_columns = sparse.csc_array(self.rows)
        self._roles = layout.role.tolist()
        may_pass_on = np.isin(layout.role, (NONE, Role.EXTRA_DEMAND)) & ~program.is_integer
        self._passes_on = (may_pass_on & (np.diff(self._by_columns.indptr) == 2)).tolist()
        self._balance_of: dict[int, int] = {}  # by the column of a stock or an order
        self._periods: dict[int, int] = {}  # by equation
        self._pooled: set[int] = set()  # equations of a sum that would be the same from any of them
        self._find_balances(layout)
        self._spread_periods()

    def summed_from(self, stock: int) -> dict[int, float]:
        """The weight of each equation in the sum. It is empty if there is no new sum, or too long a one."""
        if (first := self._balance_of.get(stock)) is None or first in self._pooled:
            return {}
        weights: dict[int, float] = {}
        terms: dict[int, float] = {}
        is_an_echelon = False
        step: tuple[int, int] | None = stock, first  # a column, and the equation that is to cancel it
        while step is not None:
            column, equation = step
            is_an_echelon |= self._roles[column] == Role.ORDER
            own = dict(self._terms(equation))
            weight = -(terms[column] if weights else 1.0) / own[column]
            weights[equation] = weights.get(equation, 0.0) + weight
            if len(weights) > Tuning.most_equations:
                return {}
            for each, rate in own.items():
                total = terms.get(each, 0.0) + weight * rate
                terms[each] = total if abs(total) > _CANCELLED * abs(weight * rate) else 0.0
            if self.limits[equation] and self._has_a_peer(terms, weights):
                break
            step = next(self._next(terms, weights), None)
        self._pooled.update(() if is_an_echelon else weights)
        return weights

    def _has_a_peer(self, terms: dict[int, float], used: dict[int, float]) -> bool:
        """Whether a place with a demand of its own may send here. A sum with it would make that free."""
        return any(terms[column] > 0 and self.limits[then] for column, then in self._next(terms, used))

    def _next(self, terms: dict[int, float], used: dict[int, float]) -> Iterator[tuple[int, int]]:
        """Columns that are still to cancel, each with the equation that would do it."""
        for column, term in terms.items():
            if term and self._passes_on[column]:
                one, other = self._equations_of(column)
                if (one in used) != (other in used) and self._periods.get(one) == self._periods.get(other):
                    yield column, other if one in used else one
            elif term < 0 and self._roles[column] == Role.ORDER:
                balance = self._balance_of.get(column)
                if balance is not None and balance not in used:
                    yield column, balance

    def _find_balances(self, layout: Layout) -> None:
        """A balance is the first equation that has the stock, and nothing of another block or the user's."""
        blocks = layout.block.tolist()
        for stock in layout.columns(Role.STOCK).tolist():
            for equation in self._equations_of(stock):
                columns = [column for column, _ in self._terms(equation)]
                if equation not in self._periods and all(blocks[each] == blocks[stock] for each in columns):
                    self._periods[equation] = int(layout.period[stock])
                    orders = [each for each in columns if self._roles[each] == Role.ORDER]
                    self._balance_of |= dict.fromkeys([stock, *orders], equation)
                    break

    def _spread_periods(self) -> None:
        """Any other equation takes the period of the nearest balance."""
        reached = list(self._periods)
        for equation in reached:
            for column, _ in self._terms(equation):
                for other in self._equations_of(column) if self._passes_on[column] else ():
                    if other not in self._periods:
                        self._periods[other] = self._periods[equation]
                        reached.append(other)

    def _terms(self, equation: int) -> Iterator[tuple[int, float]]:
        span = slice(*self.rows.indptr[equation : equation + 2])
        return zip(self.rows.indices[span].tolist(), self.rows.data[span].tolist(), strict=True)

    def _equations_of(self, column: int) -> list[int]:
        span = slice(*self._by_columns.indptr[column : column + 2])
        equations: list[int] = self._by_columns.indices[span].tolist()
        return equations
