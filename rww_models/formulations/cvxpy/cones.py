"""A dual norm in second-order cones, which mixed-integer solvers take.

    penalty = r t,    w = W v,    ‖w‖_p ≤ t

cvxpy builds a p-norm as a tower of such cones, for which 1/p must be a fraction.
"""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import cvxpy as cp
from scipy import sparse

from ...uncertainty.norms import Ball
from ..parts import Part
from .lot_costs import conjugate
from .statement import following

_MAGNITUDE = 64  # of a typical exposure, to keep clear of a solver's absolute tolerances
_EXPONENT_ROUNDING = 1e-8  # in 1/p; it moves a norm by that times ln T, so under 1e-7 of itself


def conic_penalty(parts: Sequence[Part], radius: float, ball: Ball) -> tuple[Any, list[Any]]:
    """r ‖W v‖_p over all the parts' images, and the constraints that it needs."""
    unit = (max(float(part.root.diagonal().max()) * part.typical for part in parts) or 1.0) / _MAGNITUDE
    images = [
        (sparse.diags_array(root.diagonal()) if root.is_diagonal else root.block()) / unit @ exposure
        for root, exposure, _, _ in parts
    ]
    # The norm stays out of the cost, because cvxpy overflows when it evaluates one with a large p.
    stacked = cp.hstack(images)
    image = following(cp.Variable(stacked.size), stacked)
    size = following(cp.Variable(nonneg=True), image, ball)
    constraints = [image == stacked, dual_norm(image, ball) <= size]
    if ball.has_budget:
        return radius * unit * size, constraints
    # These follow from the cone, but a solver checks it on squares, which is lax near its tip.
    return radius * unit * size, [*constraints, image <= size, -image <= size]


def dual_norm(image: Any, ball: Ball) -> Any:
    if ball.has_budget:
        # Between two whole numbers it is linear in Γ.
        whole, part = divmod(min(ball.gamma, image.size), 1)
        weights = {int(whole): 1 - part, int(whole) + 1: part}
        return sum(
            (w * cp.sum_largest(cp.abs(image), k) for k, w in weights.items() if k and w), cp.Constant(0)
        )
    p = conjugate(ball.q)
    # Second-order cones need 1/p as a fraction, and cvxpy's own choice is coarse, or fails near 0 and 1.
    fractions = (Fraction(1 / p).limit_denominator(2**digits) for digits in itertools.count())
    inverse = next(fraction for fraction in fractions if abs(fraction - 1 / p) <= _EXPONENT_ROUNDING)
    if inverse == 1 or image.size == 1:
        return cp.norm1(image)
    return cp.pnorm(image, 1 / inverse, max_denom=inverse.denominator) if inverse else cp.norm_inf(image)
