"""The order-up-to policy as a path of cycles, each from one setup s to the next, e.

    Σ_e cycle[u, e] = setup_u = Σ_s cycle[s, u]
    cycle_stock_u = position_{u+L} + Σ over s ≤ u < e of need[s, e] × cycle[s, e]  ≤  stock_{u+L}

need[s, e] is the most by which the position falls short of the buffers of s while that cycle lasts. The path
starts with a cycle that has no setup, and so can need nothing. Each cycle stock is stated as a change from
the one before, so a cycle stands in four rows. With whole setups the cycles are whole too.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..base.frozen import Floats, Ints
from ..problem.lot_sizing import LotSizing, has_reviews, netting_of, review_buffers_of

_NO_SETUP = -1
_ROUNDING = 1e-15  # of all the demand and stock so far


class CycleRows(NamedTuple):
    """matrix · (the setups that can arrive, the cycle stocks, the cycles) = limits."""

    matrix: Any
    limits: Floats
    reviews: int  # how many there are of the first, and of the second

    @property
    def cycles(self) -> int:
        return int(self.matrix.shape[1] - 2 * self.reviews)


def has_cycles(problem: LotSizing) -> bool:
    return has_reviews(problem) and problem.lead_time < len(problem.periods)


def cycle_rows(problem: LotSizing) -> CycleRows:
    netting = netting_of(problem)
    lead, reviews = netting.lead, len(problem.periods) - netting.lead
    starts, stops, needs = _cycles(problem)
    opening = np.append(problem.initial_stock, netting.position)[lead:]  # before each review's order arrives
    rounding = _ROUNDING * reviews * (problem.demand.sum() + problem.initial_stock)

    def by_review(ends: Ints, rates: Any) -> Any:
        rates = np.broadcast_to(rates, ends.shape)
        is_there = (ends != _NO_SETUP) & (ends < reviews) & (rates != 0)
        places = ends[is_there], np.flatnonzero(is_there)
        return sparse.csr_array((rates[is_there], places), (reviews, len(ends)))

    def stock_at(ends: Ints) -> Any:
        stock = opening[ends] + needs
        return by_review(ends, np.where(stock > rounding, stock, 0.0))

    each = sparse.eye_array(reviews)
    matrix = sparse.block_array(
        [
            [None, None, sparse.csr_array([(starts == _NO_SETUP).astype(float)])],
            [-each, None, by_review(starts, 1.0)],
            [-each, None, by_review(stops, 1.0)],
            [None, each - sparse.eye_array(reviews, k=-1), stock_at(stops) - stock_at(starts)],
        ],
        format="csr",
    )
    changes = np.append(netting.position[lead], netting.inflow[lead + 1 :])
    return CycleRows(matrix, np.concatenate([[1.0], np.zeros(2 * reviews), changes]), reviews)


def _cycles(problem: LotSizing) -> tuple[Ints, Ints, Floats]:
    """The setup of each, the next setup or else the number of reviews, and its need."""
    netting = netting_of(problem)
    lead, reviews = netting.lead, len(problem.periods) - netting.lead
    stocks = np.fmax(review_buffers_of(problem)[:reviews], netting.lean_stock)
    needs = np.maximum.accumulate(stocks - netting.position, axis=1)[:, lead:]  # by the cycle's last review
    rounding = _ROUNDING * (problem.demand.cumsum() + netting.lean_stock)[lead:]
    idle = 1 + np.count_nonzero(np.logical_and.accumulate(needs[0] <= rounding))
    starts, lasts = np.triu_indices(reviews)
    return (
        np.append(np.full(idle, _NO_SETUP), starts),
        np.append(np.arange(idle), lasts + 1),
        np.append(np.zeros(idle), needs[starts, lasts]),
    )
