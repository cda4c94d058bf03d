"""What a solution of the outer approximation really costs, with every norm at its true size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats

from ..backends.program import OBJECTIVE, Program
from ..base.settings import Gap
from ..base.tolerance import TYPICAL_VALUE, row_tolerance
from .norms import Norm

_WHILE_REFINING = 0.01  # the share of its tolerance that a row with a penalty has, until the norms are exact
# The share of the objective's terms below which no solver can close a gap.
_LINEAR_ACCURACY, _NONLINEAR_ACCURACY = 1e-7, 1e-6
_FALSE_BOUND = 1e-6  # a bound this far above a known solution, as a share of its size, is no rounding


class Evaluation(NamedTuple):
    cost: float
    allowed_gap: float  # how far below the cost a bound may stay
    size: float  # of the terms that make up the cost, which rounding is measured against
    tolerated_gap: float  # what still counts as closed once nothing can raise the bound
    rounding: float = 0.0  # of the cost's constant terms

    def refutes(self, bound: float) -> bool:
        return bound > self.cost + _FALSE_BOUND * (self.size or 1.0) + self.rounding


class ExactObjective:
    """Evaluates by the program's own objective. `constant` is what that leaves out of the user's."""

    def __init__(self, program: Program, norms: Sequence[Norm], gap: Gap, constant: float = 0.0) -> None:
        self._program, self._norms, self.gap, self._constant = program, norms, gap, constant
        # A penalty may also stand in constraints, as in a budget.
        self._has_penalty = np.diff(program.matrix[:, [norm.size for norm in norms]].indptr) > 0

    def __call__(self, x: Floats, is_exact: bool) -> Evaluation | None:
        """None if x is not feasible. It raises the norms in x to their true sizes, but for fixed ones.

        `is_exact` says that no tangent could raise them further.
        """
        program = self._program
        for norm in self._norms:
            if not norm.is_chosen(x):
                continue
            if program.lower[norm.size] < program.upper[norm.size]:
                x[norm.size] = max(x[norm.size], norm.true_size(x))
            elif norm.true_size(x) - x[norm.size] > row_tolerance(x[norm.size], TYPICAL_VALUE, 0.0):
                return None
        shares = np.where(self._has_penalty & (not is_exact), _WHILE_REFINING, 1.0)
        if not (program.excess(x) <= shares * program.tolerances(x)).all():
            return None
        cost = program.objective(x)
        terms = program.cost * x
        curved = program.nonlinear[OBJECTIVE].at(x) if OBJECTIVE in program.nonlinear else 0.0
        size = float(np.abs(terms[program.lower < program.upper]).sum() + abs(curved))
        accuracy = _NONLINEAR_ACCURACY if program.nonlinear else _LINEAR_ACCURACY
        rounding = 1e-15 * float(abs(program.offset) + np.abs(terms).sum())
        return Evaluation(cost, self.allowed_gap(cost), size, accuracy * max(size, 1.0) + rounding, rounding)

    def allowed_gap(self, cost: float) -> float:
        return max(self.gap.absolute, self.gap.relative * min(abs(cost), abs(cost + self._constant)))
