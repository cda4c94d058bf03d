"""Widens a program's rows no further than a solution's integers need.

    minimise  Σ (s⁺ + s⁻)    subject to  row_lower ≤ matrix x + s⁺ − s⁻ ≤ row_upper,  with the integers fixed

A solver would use up all the room that it is given, and so break every row by a little.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Floats

from ..backends.highs_program import HighsProgram
from ..backends.program import Program
from ..base.settings import Settings

_FINEST = {"primal_feasibility_tolerance": 1e-9}


def least_widened(exact: Program, wide: Program, x: Floats, settings: Settings) -> Program | None:
    """`wide` is `exact` widened, perhaps with tangents after its rows, and x is a solution of it."""
    if exact.nonlinear_parts:
        return None
    count, columns = exact.matrix.shape
    below = np.subtract(
        exact.row_lower, wide.row_lower[:count], np.zeros(count), where=exact.row_lower > -np.inf
    )
    above = np.subtract(
        wide.row_upper[:count], exact.row_upper, np.zeros(count), where=exact.row_upper < np.inf
    )
    slacks = sparse.eye_array(len(wide.row_lower), count)
    elastic = Program(
        cost=np.append(np.zeros(columns), np.ones(2 * count)),
        offset=0.0,
        matrix=sparse.hstack([wide.matrix, slacks, -slacks], format="csr"),
        row_lower=np.append(exact.row_lower, wide.row_lower[count:]),
        row_upper=np.append(exact.row_upper, wide.row_upper[count:]),
        lower=np.concatenate([np.where(wide.is_integer, x, wide.lower), np.zeros(2 * count)]),
        upper=np.concatenate([np.where(wide.is_integer, x, wide.upper), below, above]),
        is_integer=np.zeros(columns + 2 * count, bool),
    )
    if (found := HighsProgram(elastic, settings, _FINEST).solve_lp().values) is None:
        return None
    short, over = found[columns:].clip(0).reshape(2, count)
    return replace(
        exact, row_lower=exact.row_lower - short, row_upper=exact.row_upper + over, lower=wide.lower
    )
