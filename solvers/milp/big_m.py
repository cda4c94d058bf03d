"""Shrinks each big M to what its row needs, as a solver's presolve would: coefficient tightening.

Let the row Σ a x ≤ b be broken by at most g within the bounds. An integer with |a| > g then makes the row
slack as soon as it leaves the bound u at which it strains it. So a may be ±g, with b moved by u times the
change. The solutions are the same, but none can slip through an integer that is only nearly whole.
"""

from dataclasses import replace

import numpy as np

from ..backends.program import OBJECTIVE, Program
from ..base.tolerance import NOISE

_BIG = 16  # times g. A smaller coefficient does no harm, and stays as the user wrote it
_MARGIN = 1e-9
_RESIDUE = 1e-11  # the share of a row's terms that a difference of larger numbers may leave


def with_tight_big_ms(program: Program) -> Program:
    entries, count = program.matrix.tocoo(), len(program.row_lower)
    has_lower, has_upper = np.isfinite(program.row_lower), np.isfinite(program.row_upper)
    is_plain = has_lower != has_upper
    is_plain[[row for row in program.nonlinear if row != OBJECTIVE]] = False
    signs = np.where(has_upper, 1.0, -1.0)
    limits = np.where(is_plain, np.where(has_upper, program.row_upper, -program.row_lower), 0.0)

    rates = entries.data * signs[entries.row]
    straining = np.where(rates > 0, program.upper[entries.col], program.lower[entries.col])
    terms = np.where(is_plain[entries.row], rates * straining, np.inf)
    excess = np.bincount(entries.row, terms, count) - limits
    sizes = np.bincount(entries.row, np.abs(terms), count)
    on_quantities = abs(program.matrix) @ ~program.is_integer
    # A row that only noise can break is left to its tolerance.
    is_real = excess > np.maximum(_RESIDUE * sizes, _BIG * NOISE * on_quantities.clip(1))
    enough = np.where(is_real, excess * (1 + _MARGIN) + 4 * np.finfo(float).eps * sizes, np.inf)[entries.row]
    is_big = program.is_integer[entries.col] & (np.abs(rates) > _BIG * enough)
    if not is_big.any():
        return program

    rows, tight = entries.row[is_big], np.sign(rates[is_big]) * enough[is_big]
    # In two steps, so that the small terms are not rounded to the digits of the big ones.
    limits -= np.bincount(rows, terms[is_big], count)
    limits += np.bincount(rows, tight * straining[is_big], count)
    matrix = program.matrix.copy()
    matrix.data[is_big] = tight * signs[rows]
    return replace(
        program,
        matrix=matrix,
        row_lower=np.where(is_plain & has_lower, -limits, program.row_lower),
        row_upper=np.where(is_plain & has_upper, limits, program.row_upper),
    )
