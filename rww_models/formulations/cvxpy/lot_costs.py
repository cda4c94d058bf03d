"""The cvxpy model's coefficients.

They are worked out again here, from each lot's end backwards, because the cross-check compares this
route with the Pyomo one: a slip in code that both used would go unseen.
"""

import math
from typing import Any

import numpy as np

from ...base.frozen import Floats, Ints
from ...evaluation.lot_table import LotTable
from ...problem.costs import Cost
from ...problem.lot_sizing import LotSizing, costs_of, netting_of


def conjugate(q: float) -> float:
    return math.inf if q == 1 else 1 + 1 / (q - 1)


def lots_by_end(problem: LotSizing, reach: Ints) -> LotTable:
    netting = netting_of(problem)
    demand = netting.net_demand
    parts: list[tuple[Any, ...]] = [
        (np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), np.empty((0, 4)))
    ]
    for end in np.flatnonzero(demand).tolist():
        first = max(int(np.searchsorted(reach, end, side="right")), netting.lead)
        placed = np.arange(first, end + 1) - netting.lead
        supplied = demand[first : end + 1]
        quantity = _sums_to_end(supplied)
        held = _sums_to_end(problem.holding_cost.mean[first:end] * quantity[1:])
        terms = [
            problem.unit_cost.mean[placed] * quantity + np.append(held, 0),
            _penalties_to_end(costs_of(problem).setup, np.ones(len(supplied)), placed[0]),
            _penalties_to_end(costs_of(problem).unit, supplied, placed[0]),
            np.append(_sums_to_end(_penalties_to_end(costs_of(problem).holding, supplied[1:], first)), 0),
        ]
        parts.append((placed, np.full(len(supplied), end), quantity, np.column_stack(terms)))
    lots = LotTable(*map(np.concatenate, zip(*parts, strict=True)))
    return lots.where(np.lexsort((lots.end, lots.start)))


def _sums_to_end(values: Floats) -> Floats:
    return np.cumsum(values[::-1], axis=0)[::-1]


def _penalties_to_end(cost: Cost, exposure: Floats, first: int) -> Floats:
    """For each s from `first` on, the penalty on the part of the exposure that begins at s."""
    if cost.is_certain or not exposure.size:
        return np.zeros(len(exposure))
    assert cost.root is not None
    rows = cost.root.times(np.diag(exposure), first)
    images = np.triu(_sums_to_end(rows))
    if cost.ball.has_budget:
        sums = np.sort(-np.abs(images), axis=1).cumsum(axis=1)
        counts = np.arange(images.shape[1] + 1)
        return np.array([-cost.radius * np.interp(cost.ball.gamma, counts, [0, *row]) for row in sums])
    sizes = np.abs(images).max(axis=1, keepdims=True) + np.finfo(float).tiny
    return np.asarray(
        cost.radius * sizes[:, 0] * np.linalg.norm(images / sizes, conjugate(cost.ball.q), axis=1)
    )
