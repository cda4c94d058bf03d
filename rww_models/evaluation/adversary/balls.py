"""Maximises linear functions over norm balls with cvxpy. No dual norm appears here.

    maximise  |g|·u    subject to  u_i^q ≤ w_i,  Σ w_i ≤ 1;    or to  u_i ≤ 1,  Σ u_i ≤ Γ

Each u_i^q ≤ w_i is a power cone. All the balls go into one problem, for Clarabel.
"""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...base.errors import SolverError
from ...base.frozen import Floats
from ...uncertainty.norms import Ball

# A ball whose q is this near 1 or infinity differs from the polytope by less than 1e-8.
_NEARLY_POLYHEDRAL = 1e-9
_CERTIFIED = 2e-8


def maximisers(directions: Sequence[Floats], shape: Ball) -> list[Floats]:
    """For each direction g, a point u of the ball that maximises g·u."""
    q, gamma = shape
    sizes = np.array([len(direction) for direction in directions])
    firsts = np.cumsum(sizes) - sizes
    ball = np.repeat(np.arange(len(sizes)), sizes)
    gains = np.concatenate(directions)
    # Each ball is solved at unit scale, so that a small lot is as accurate as a large one.
    largest = np.maximum.reduceat(np.abs(gains), firsts)[ball]
    gains = gains / np.where(largest > 0, largest, 1)

    reach, constraints = _ball_model(
        sparse.csr_array((np.ones(len(ball)), (ball, np.arange(len(ball))))), shape
    )
    model = cp.Problem(cp.Maximize(np.abs(gains) @ reach), constraints)
    for solved in _attempts(model):
        # The solver's point may lie a little inside or outside: move it onto the sphere.
        point = np.abs(reach.value) + np.finfo(float).tiny
        point /= np.maximum.reduceat(point, firsts)[ball]
        sizes = np.add.reduceat(point**q, firsts) ** (1 / q)
        point /= np.maximum(sizes, np.add.reduceat(point, firsts) / gamma)[ball]
        if solved - np.abs(gains) @ point <= _CERTIFIED * max(solved, 1):
            return np.split(np.sign(gains) * point, firsts[1:])
    raise SolverError(f"the adversary did not converge on a ball with q = {q:g} (status: {model.status})")


def _ball_model(members: Any, shape: Ball) -> tuple[Any, list[Any]]:
    """The size of each coordinate. A ball is symmetric, so the signs can follow the direction's."""
    count, q = members.shape[1], shape.q
    reach = cp.Variable(count)
    if shape.has_budget:
        return reach, [reach >= 0, reach <= 1, members @ reach <= shape.gamma]
    if 1 / q < _NEARLY_POLYHEDRAL or q == math.inf:
        return reach, [reach >= 0, reach <= 1]
    if q - 1 < _NEARLY_POLYHEDRAL:
        return reach, [reach >= 0, members @ reach <= 1]
    power = cp.Variable(count)
    return reach, [cp.PowCone3D(power, np.ones(count), reach, np.full(count, 1 / q)), members @ power <= 1]


def _attempts(model: Any) -> Iterator[float]:
    """Solve with ever shorter steps: power cones with extreme exponents stall the default."""
    tight = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-11)
    acceptable = dict.fromkeys(("reduced_tol_gap_abs", "reduced_tol_gap_rel", "reduced_tol_feas"), _CERTIFIED)
    for step in (0.9, 0.7, 0.5, 0.3):
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                model.solve(
                    cp.CLARABEL,
                    warm_start=False,
                    max_step_fraction=step,
                    max_iter=1000,
                    min_switch_step_length=1e-3,
                    min_terminate_step_length=1e-6,
                    **tight,
                    **acceptable,
                )
        except cp.SolverError:
            continue
        if model.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            yield float(model.value)
