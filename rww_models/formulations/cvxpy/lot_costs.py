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
from ...problem.lot_sizing import LotSizing, costs_of, netting_of, order_rates


def conjugate(q: float) -> float:
    return math.inf if q == 1 else 1 + 1 / (q - 1)


def lots_by_end(problem: LotSizing, reach: Ints) -> LotTable:
    netting = netting_of(problem)
    demand, (setup, unit, holding), is_certain = netting.net_demand, costs_of(problem), problem.is_certain
    parts: list[tuple[Any, ...]] = [
        (np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), np.empty((0, 4)))
    ]
    for end in np.flatnonzero(demand).tolist():
        first = max(int(np.searchsorted(reach, end, side="right")), netting.lead)
        placed = np.arange(first, end + 1) - netting.lead
        supplied = demand[first : end + 1]
        quantity = _sums_to_end(supplied)
        held = _sums_to_end(problem.holding_cost.mean[first:end] * quantity[1:])
        terms = np.zeros((len(supplied), 4))
        terms[:, 0] = order_rates(problem)[placed] * quantity
        terms[:-1, 0] += held
        if not is_certain:
            terms[:, 1] = _penalties_to_end(setup, np.ones(len(supplied)), placed[0])
            terms[:, 2] = _penalties_to_end(unit, supplied, placed[0])
            terms[:-1, 3] = _sums_to_end(_penalties_to_end(holding, supplied[1:], first))
        parts.append((placed, np.full(len(supplied), end), quantity, terms))
    lots = LotTable(*map(np.concatenate, zip(*parts, strict=True)))
    return lots.where(np.lexsort((lots.end, lots.start)))


def _sums_to_end(values: Floats) -> Floats:
    return values[::-1].cumsum(axis=0)[::-1]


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
