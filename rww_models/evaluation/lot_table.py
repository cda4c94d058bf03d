"""The cost of every lot, in NumPy: the MILP's coefficients. The DP has arithmetic of its own.

For a lot that is placed in period s and supplies the net demands d_s..d_e (shifted by any lead time),

    terms[0] = Σ_t (c_s + h_s + … + h_{t−1}) d_t            the nominal cost, without the setup
    terms[1] = r_a ‖W_a[s..e] (1, …, 1)‖                    the setup penalty
    terms[2] = r_c ‖W_c[s..e] (d_s, …, d_e)‖                the unit penalty
    terms[3] = r_h Σ_t ‖W_h[t..e−1] (d_{t+1}, …, d_e)‖      the holding penalty

All the ends of one start are done at once, by cumulative sums. Starts go backwards, since the holding penalty
of (s, e) is that of (s + 1, e) and one more norm.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..base.frozen import Bools, Floats, Ints
from ..problem.costs import Cost
from ..problem.lot_sizing import LotSizing, costs_of, netting_of, order_rates


@dataclass(frozen=True)
class LotTable:
    """One row a lot, by start and then by end.

    It is placed at its start, and ends in a period with net demand."""

    start: Ints
    end: Ints
    quantity: Floats
    terms: Floats  # the nominal cost without the setup, then the setup, unit and holding penalties

    def __len__(self) -> int:
        return len(self.start)

    def where(self, keep: Bools | Ints) -> Self:
        return type(self)(self.start[keep], self.end[keep], self.quantity[keep], self.terms[keep])

    def costs(self, problem: LotSizing) -> Floats:
        costs: Floats = problem.setup_cost.mean[self.start] + self.terms.sum(axis=1)
        return costs

    def arcs(self, problem: LotSizing) -> tuple[Ints, Ints]:
        """Each lot's tail and head in the network whose node k means: k periods with demand are covered."""
        netting = netting_of(problem)
        covered = np.append(0, np.cumsum(netting.net_demand > 0))
        return covered[self.start + netting.lead], covered[self.end + 1]


def lot_table(problem: LotSizing, reach: Ints | None = None) -> LotTable:
    """Every lot, or of those that arrive in period s the ones that end before `reach[s]`.

    `reach` must not decrease.
    """
    netting = netting_of(problem)
    demand, prices, holding = netting.net_demand, order_rates(problem), problem.holding_cost.mean
    count = len(demand)
    holding_penalty = np.zeros(count)  # by end, for the start in hand
    parts: list[tuple[Any, ...]] = [
        (np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), np.empty((0, 4)))
    ]
    for start in reversed(range(count - netting.lead)):
        first = start + netting.lead
        stop = count if reach is None else int(reach[first])
        supplied = demand[first:stop]
        delivered = prices[start] + np.append(0, holding[first : stop - 1].cumsum())
        holding_penalty[first + 1 : stop] += _growing_penalties(
            costs_of(problem).holding, supplied[1:], first
        )
        terms = np.empty((len(supplied), 4))
        terms[:, 0] = (delivered * supplied).cumsum()
        terms[:, 1] = _growing_penalties(costs_of(problem).setup, np.ones(len(supplied)), start)
        terms[:, 2] = _growing_penalties(costs_of(problem).unit, supplied, start)
        terms[:, 3] = holding_penalty[first:stop]
        ends = supplied.nonzero()[0]
        parts.append((np.full(len(ends), start), first + ends, supplied.cumsum()[ends], terms[ends]))
    return LotTable(*(np.concatenate(column[::-1]) for column in zip(*parts, strict=True)))


def single_period_penalties(cost: Cost) -> Floats:
    """The penalty on one unit of exposure in period t alone: r W[t..t], or a Γ below 1 times that."""
    return (
        np.zeros(len(cost.mean))
        if cost.root is None
        else cost.radius * cost.ball.reach * cost.root.diagonal()
    )


def surplus_rates(problem: LotSizing) -> Floats:
    """The four terms for a unit that is bought in each period and never used.

    It belongs to no lot, so each price and each holding rate that it meets takes its own worst case.
    """
    held = np.column_stack([problem.holding_cost.mean, single_period_penalties(costs_of(problem).holding)])
    nominal, penalty = map(netting_of(problem).on_placing, np.cumsum(held[::-1], axis=0)[::-1].T)
    unit = costs_of(problem).unit
    return np.column_stack(
        [order_rates(problem) + nominal, np.zeros(len(held)), single_period_penalties(unit), penalty]
    )


def flow_matrix(problem: LotSizing, lots: LotTable) -> tuple[Any, Floats]:
    """A sparse A and a b for which `A @ shares == b` makes the shares a unit flow."""
    from scipy import sparse

    nodes, columns = np.count_nonzero(netting_of(problem).net_demand), np.arange(len(lots))
    entries = np.repeat([1.0, -1.0], len(lots)), (np.concatenate(lots.arcs(problem)), np.tile(columns, 2))
    return sparse.csr_array(entries, (nodes + 1, len(lots)))[:nodes], (np.arange(nodes) == 0).astype(float)


def _growing_penalties(cost: Cost, exposure: Floats, start: int) -> Floats | float:
    """r ‖W[start..e] exposure[..e]‖_p for each e that the exposure reaches."""
    if cost.root is None or cost.radius == 0 or not exposure.size:
        return 0.0
    if cost.root.is_diagonal:
        return cost.radius * cost.ball.running_dual_norms(cost.root.times(exposure, start))
    images = np.triu((cost.root.block(start, start + len(exposure)) * exposure).cumsum(axis=1))
    return cost.radius * cost.ball.dual_norms(images)
