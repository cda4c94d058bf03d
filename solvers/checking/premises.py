"""Verifies, from the user's own arguments, the two things that every route takes on trust."""

import numpy as np

from rww_models import LotSizing, Plan, UncertainCost
from rww_models.arrays import Arrays
from rww_models.base.frozen import Floats
from rww_models.problem import COST_FIELDS
from rww_models.reports.text import figure

from .report import Difference

# Above what reading a covariance, or pricing a plan, may put down to rounding.
_ROUNDING = 4e-9


def false_root(problem: LotSizing) -> Difference | None:
    """Only one matrix is symmetric, positive semidefinite and squares to the covariance."""
    for field, cost in zip(COST_FIELDS, Arrays(problem).costs, strict=True):
        covariance, unit = _covariance(getattr(problem, field))
        root = np.zeros_like(covariance)
        if cost.root is not None:
            entries = cost.root.entries
            root = (np.diag(entries[0]) if len(entries) == 1 else entries) * (cost.root.scale / unit)
        variance = covariance.trace()
        for holds, fault in (
            (np.abs(root - root.T).max() <= _ROUNDING, "is not symmetric"),
            (np.abs(root @ root - covariance).max() <= _ROUNDING * variance, "does not square to it"),
            (np.linalg.eigvalsh(np.nan_to_num(root))[0] >= -_ROUNDING, "is not positive semidefinite"),
        ):
            if not holds:
                term = field.replace("cost", "penalty")
                return Difference(f"the root of the covariance of {field} {fault}", None, term)
    return None


def _covariance(cost: UncertainCost) -> tuple[Floats, float]:
    """In the unit of the largest standard deviation, which is returned too."""
    steps = np.arange(len(cost.mean))
    if cost.cov is not None:
        unit = float(np.sqrt(cost.cov.diagonal().max())) or 1.0
        return cost.cov / unit / unit, unit
    sd = np.zeros(len(steps)) if cost.sd is None else cost.sd
    correlation = 0.0 if cost.correlation is None else cost.correlation
    if np.ndim(correlation) == 0:
        correlation = correlation ** np.abs(np.subtract.outer(steps, steps))
    unit = float(sd.max()) or 1.0
    return np.outer(sd / unit, sd / unit) * correlation, unit


def false_stock(name: str, plan: Plan) -> Difference | None:
    """Stock is what came in less what went out. It is never short, and nothing is bought to be left over."""
    problem = plan.problem
    supplied, demanded = problem.initial_stock + plan.orders.cumsum(), problem.demand.cumsum()
    stock, allowed = supplied - demanded, _ROUNDING * np.maximum(supplied, demanded)
    wrong = ~(np.abs(plan.stock - stock) <= allowed) | (stock < -allowed)
    wrong[-1] |= plan.orders.any() and stock[-1] > allowed[-1]
    if not wrong.any():
        return None
    period = problem.periods[t := int(wrong.argmax())]
    return Difference(
        f"period {period}: the orders of {name} leave a stock of {figure(stock[t])}, "
        f"and its plan says {figure(plan.stock[t])}",
        period,
        "stock",
    )
