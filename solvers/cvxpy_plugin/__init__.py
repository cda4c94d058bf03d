"""Registers `problem.solve(method="rww")`, which solves a cvxpy problem with our models in it exactly."""

import cvxpy as _cp

from .solving import solve as _solve

_cp.Problem.register_solve("rww", _solve)
