"""What is the user's own in a problem, as cvxpy reduces it to linear rows; and the way back."""

from collections.abc import Iterable
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from rww_models.base.frozen import Floats, Ints


class HasCones(Exception):
    """Linear rows cannot state it."""


class LinearRest:
    """Minimise cost · x + offset, subject to rows x = limits for the first rows, and ≤ limits for the others.

    Its parameters are taken by value.
    """

    def __init__(self, problem: Any) -> None:
        try:
            with np.errstate(invalid="ignore"):  # it multiplies a stand-in's infinite bounds by 0
                data, self._chain, self._inverse = problem.get_problem_data(cp.SCIPY, ignore_dpp=True)
        except cp.SolverError:
            raise HasCones from None
        self._stuffed = data["param_prob"]
        self.cost: Floats = data["c"]
        self.offset = float(self._inverse[-1]["offset"])
        count = len(self.cost)
        kinds = [(data[rows], data[limits]) for rows, limits in ("Ab", "Gh") if data[rows] is not None]
        self.rows = sparse.vstack([rows for rows, _ in kinds], format="csr")
        self.rows.eliminate_zeros()
        self.limits = np.concatenate([limits for _, limits in kinds])
        self.equations = 0 if data["b"] is None else len(data["b"])
        self.lower, self.upper = (
            np.full(count, default) if data[name] is None else np.array(data[name], float)
            for name, default in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
        )
        binaries = data["bool_vars_idx"]
        self.lower[binaries] = self.lower[binaries].clip(0)
        self.upper[binaries] = self.upper[binaries].clip(max=1)
        self.is_integer = np.isin(np.arange(count), binaries + data["int_vars_idx"])

    def columns(self, variable: Any) -> Ints:
        """Of one without attributes, in the order of its rows."""
        places = np.arange(variable.size).reshape(variable.shape, order="F").ravel()
        return np.asarray(self._stuffed.var_id_to_col[variable.id] + places)

    def origins(self) -> Iterable[tuple[int, int]]:
        """By row: the `id` of its cvxpy constraint, and its place in that."""
        return ((each.id, place) for each in self._stuffed.constraints for place in range(each.size))

    def solution(self, x: Floats, duals: Floats | None) -> Any:
        """For the problem's own variables and constraints. A dual is the cost's slope in a row's limit."""
        found = {"status": 0, "fun": 0.0, "x": x}
        if duals is not None:
            found |= {"eqlin": {"marginals": duals[: self.equations]}}
            found |= {"ineqlin": {"marginals": duals[self.equations :]}}
        return self._chain.invert(found, self._inverse)
