"""Scales a program, so that a solver's absolute tolerances mean the same in any units.

With a unit u_j for each column, a unit v_i for each row and a cost scale m, the solver gets

    x'_j = x_j / u_j        a'_ij = a_ij u_j / v_i        c'_j = c_j u_j / m

All are powers of two, so no digit changes. A typical quantity comes out near 128, and the largest
coefficient on a quantity in each row near 1. Integers keep their unit. A column's unit does not depend on
the value at which it is fixed: a block's keeps its block's, and a user's is part of the right-hand side.
"""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools, Floats

from ..backends.program import OBJECTIVE, Program
from ..base.tolerance import NOISE, TYPICAL_VALUE

COUNT = 0.0  # in place of a unit, for a column whose values are near 1, as a binary's are
_TYPICAL_COST = 2**11  # of one of the objective's smaller terms
_LARGEST_COST = 1e15
# A guessed unit that is too large lets errors through, and one that is too small only gives large numbers.
_CAUTION = 64
_WIDEST_GUESS = 1e6
_RESIDUE = 1e-12  # the share of its terms that rounding may leave of a difference


class Scaling(NamedTuple):
    program: Program  # scaled
    columns: Floats
    rows: Floats
    cost_scale: float

    def with_cost_scale(self, cost_scale: float) -> Self:
        program, ratio = self.program, self.cost_scale / cost_scale
        nonlinear = dict(program.nonlinear)
        if (term := nonlinear.get(OBJECTIVE)) is not None:
            nonlinear[OBJECTIVE] = term._replace(factor=term.factor * ratio)
        program = replace(
            program, cost=program.cost * ratio, offset=program.offset * ratio, nonlinear=nonlinear
        )
        return self._replace(program=program, cost_scale=cost_scale)

    def with_units(self, columns: Floats, rows: Floats) -> Self:
        program, by_column, by_row = self.program, columns / self.columns, rows / self.rows
        matrix = sparse.diags_array(1 / by_row) @ program.matrix @ sparse.diags_array(by_column)
        program = replace(
            program,
            cost=program.cost * by_column,
            matrix=matrix.tocsr(),
            row_lower=program.row_lower / by_row,
            row_upper=program.row_upper / by_row,
            lower=program.lower / by_column,
            upper=program.upper / by_column,
            nonlinear={
                row: term._replace(units=columns[term.columns]) for row, term in program.nonlinear.items()
            },
        )
        return self._replace(program=program, columns=columns, rows=rows)


def scaled(program: Program, known_units: Floats, cost_scale: float | None = None) -> Scaling:
    """A column's unit is guessed where it is NaN, and so is the cost scale if it is None."""
    is_count, is_constant = _kinds(program, known_units)
    units = typical_sizes(program, known_units) / TYPICAL_VALUE
    units = np.where(np.isnan(known_units) & (units > 1), (units / _CAUTION).clip(1), units)
    columns = _powers_of_two(np.where(is_count | is_constant, 1.0, units))
    entries = abs(program.matrix @ sparse.diags_array(columns))
    rows = _powers_of_two(_row_units(entries, is_count, is_constant))
    rows[[row for row in program.nonlinear if row != OBJECTIVE]] = 1.0
    scaling = Scaling(program, np.ones(len(columns)), np.ones(len(rows)), 1.0).with_units(columns, rows)
    terms = np.abs(scaling.program.cost * np.where(is_count, 1, TYPICAL_VALUE))[~program.is_fixed]
    return scaling.with_cost_scale(cost_scale or _cost_scale(terms[terms > 0]))


def typical_sizes(program: Program, known_units: Floats) -> Floats:
    """By column, in the user's units. That of a constant is its value, and that of noise is 0."""
    is_count, is_constant = _kinds(program, known_units)
    values = np.where(program.is_fixed & (np.abs(program.lower) > NOISE), program.lower, 0.0)
    sizes = np.where(is_count, np.maximum(np.abs(values), 1.0), known_units * TYPICAL_VALUE)
    sizes = _guessed_sizes(program, np.where(is_constant, 0.0, sizes), is_count, values * is_constant)
    return np.where(is_constant, np.abs(values), sizes)


def _kinds(program: Program, known_units: Floats) -> tuple[Bools, Bools]:
    """Which columns are counts, and which are constants: the user's own that are fixed."""
    is_count = program.is_integer | (known_units == COUNT)
    return is_count, program.is_fixed & np.isnan(known_units) & ~is_count


def _cost_scale(terms: Floats) -> float:
    """From the lower quartile, since some costs are there only to forbid."""
    if not terms.size:
        return 1.0
    return float(_powers_of_two(max(np.quantile(terms, 0.25) / _TYPICAL_COST, terms.max() / _LARGEST_COST)))


def _row_units(entries: Any, is_count: Bools, is_constant: Bools) -> Floats:
    """A row of counts alone goes by its smallest entry, so that no big M hides that in the tolerance."""
    on_quantities = _row_maxima(entries @ sparse.diags_array(1.0 * ~(is_count | is_constant)))
    on_counts = (entries @ sparse.diags_array(1.0 * is_count)).tocsr()
    on_counts.eliminate_zeros()
    largest = _row_maxima(on_counts)
    on_counts.data = 1 / on_counts.data
    smallest = np.divide(1, _row_maxima(on_counts), out=np.zeros(len(largest)), where=largest > 0)
    of_counts = np.maximum(smallest / smallest.clip(1, 1024), largest / 1e9)
    of_constants = _row_maxima(entries)
    return np.where(on_quantities > 0, on_quantities, np.where(largest > 0, of_counts, of_constants))


def _guessed_sizes(program: Program, sizes: Floats, is_count: Bools, constants: Floats) -> Floats:
    """Fills in the typical values that are NaN, from the rows that tie those columns to the others.

    Each row is written as Σ a x ≤ b. Its negative terms must cover its positive ones, which is a need for
    each of them. Its positive terms are capped by the negative ones and b. Needs spread first, since a cap
    may be a big M. A column takes the least of its needs and caps.

    What is left of a difference by rounding, or by the noise in fixed values, is no need and no cap.
    """
    sizes, is_open = sizes.copy(), np.isnan(sizes)
    touched = np.diff(program.matrix[:, is_open].indptr) > 0
    has_upper = touched & np.isfinite(program.row_upper)
    has_lower = touched & np.isfinite(program.row_lower)
    rows = sparse.vstack([program.matrix[has_upper], -program.matrix[has_lower]], format="csr")
    limits = np.append(program.row_upper[has_upper], -program.row_lower[has_lower])
    rounding = _RESIDUE * np.abs(limits) + NOISE * (abs(rows) @ np.abs(constants))
    limits = limits - rows @ constants
    positive, negative = rows.maximum(0), (-rows).maximum(0)
    rounding = np.maximum(rounding, NOISE * _row_maxima(abs(rows[:, is_open])))
    widest = _above(NOISE, np.maximum(np.abs(program.lower), np.abs(program.upper)))
    least = _above(NOISE, np.maximum(program.lower, -program.upper))
    while (is_open := np.isnan(sizes)).any():
        known = np.nan_to_num(sizes)
        by_quantities = _row_maxima(positive @ sparse.diags_array(known * ~is_count))
        needed = by_quantities + _above(rounding, positive @ (known * is_count) - limits)
        covered = np.where(negative @ is_open > 0, 0.0, negative @ known + _above(rounding, limits))
        least_need, most_need = _ratios(needed, negative)
        cap = np.minimum(_ratios(covered, positive)[0], np.where(widest > 0, widest, np.inf))
        by_need = np.where(np.isfinite(least_need), np.maximum(least_need, most_need / _WIDEST_GUESS), np.inf)
        for evidence in (by_need, np.where(least > 0, least, np.inf), cap):
            if (is_new := is_open & np.isfinite(evidence)).any():
                sizes[is_new] = np.minimum(evidence, cap)[is_new]
                break
        else:
            sizes[is_open] = TYPICAL_VALUE
    return sizes


def _above(floor: Any, figures: Floats) -> Floats:
    """The figures, with 0 for each that is not above the floor."""
    return np.where(figures > floor, figures, 0.0)


def _ratios(amounts: Floats, entries: Any) -> tuple[Floats, Floats]:
    """By column: the least and the greatest of amount / entry, over the rows with both above 0."""
    entries = entries.tocoo()
    kept = (amounts[entries.row] > 0) & (entries.data > 0)
    ratios, columns = amounts[entries.row[kept]] / entries.data[kept], entries.col[kept]
    least, greatest = np.full(entries.shape[1], np.inf), np.zeros(entries.shape[1])
    np.minimum.at(least, columns, ratios)
    np.maximum.at(greatest, columns, ratios)
    return least, greatest


def _row_maxima(entries: Any) -> Floats:
    """Of entries that are not negative."""
    entries, maxima = entries.tocoo(), np.zeros(entries.shape[0])
    np.maximum.at(maxima, entries.row, entries.data)
    return maxima


def _powers_of_two(sizes: Any) -> Floats:
    """The nearest, and 1 for a size of 0."""
    return np.asarray(2.0 ** np.log2(np.where(sizes > 0, sizes, 1.0)).round())
