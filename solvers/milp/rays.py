"""Tangents for norms of unbounded variables, without which a bounded model's relaxation may be unbounded.

    minimise  cost · d    over the directions d in which the relaxation has no end, with |d_j| ≤ 1

A tangent holds at any scale, so one that cuts off a direction is a tangent for the program too. They are
added until no direction gains, or until one gains with every norm at its true size.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rww_models.base.frozen import Floats

from ..backends.highs_program import HighsProgram
from ..backends.program import Program
from ..base.settings import Settings
from .norms import Norm, Tangents

_REACH = 1024.0  # in place of 1, which keeps the images clear of the solver's tolerances
_ROUNDING = 1e-9


def without_false_rays(
    program: Program, norms: Sequence[Norm], tangents: Tangents, settings: Settings
) -> Program:
    if not (endless := [norm for norm in norms if program.upper[norm.size] == np.inf]):
        return program
    cone = HighsProgram(_recession_cone(program), settings, {})
    while (ray := _gainful(cone)) is not None:
        rows = tangents.cutting_off(ray, _ROUNDING)
        if not rows.shape[0]:
            _require_true_sizes(cone.program, endless, ray, settings)
            break
        cone.add_rows(rows, np.zeros(rows.shape[0]))
        program = program.with_rows(rows, np.zeros(rows.shape[0]))
    return program


def _recession_cone(program: Program) -> Program:
    """Nothing is known of where a nonlinear term leads, so its columns stay."""
    lower, upper = (
        np.where(np.isinf(bound), np.sign(bound) * _REACH, 0.0) for bound in (program.lower, program.upper)
    )
    for part in program.nonlinear_parts:
        lower[part.columns] = upper[part.columns] = 0.0
    row_lower, row_upper = (
        np.where(np.isinf(limit), limit, 0.0) for limit in (program.row_lower, program.row_upper)
    )
    return Program(
        program.cost, 0.0, program.matrix, row_lower, row_upper, lower, upper, np.zeros(len(lower), bool)
    )


def _gainful(cone: HighsProgram) -> Floats | None:
    ray, cost = cone.solve_lp().values, cone.program.cost
    return ray if ray is not None and cost @ ray < -_ROUNDING * (np.abs(cost) @ np.abs(ray)) - 1e-7 else None


def _require_true_sizes(cone: Program, norms: Sequence[Norm], ray: Floats, settings: Settings) -> None:
    """A ray that gains only by overstating a penalty is the model's fault."""
    lower, upper = cone.lower.copy(), cone.upper.copy()  # which a shorter ray stays clear of
    overstated = [norm for norm in norms if ray[norm.size] > norm.true_size(ray) + 1e-6 * _REACH]
    for norm in overstated:
        exact, images = ray / 64, np.append(norm.above, norm.below)
        norm.make_exact(exact)
        lower[images] = upper[images] = exact[images]
        upper[norm.size] = exact[norm.size] * (1 + 1e-7)
    if overstated and _gainful(HighsProgram(replace(cone, lower=lower, upper=upper), settings, {})) is None:
        raise overstated[0].wrong_side()
