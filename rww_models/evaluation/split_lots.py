"""Writes a plan in lot scope as its cheapest split into lots, by a linear program.

    minimise    Σ_k penalty_k z_k + Σ_s surplus penalty_s w_s
    subject to  the shares z ≥ 0 are a unit flow through the periods with demand
                Σ_{k placed in s} quantity_k z_k + w_s = order_s

k counts the lots, and w_s is what period s buys to be left over. The orders fix the nominal cost, so only the
penalties count.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..base.errors import SolverError
from ..base.frozen import Floats
from ..base.limits import require_few_lots
from ..plan.stock import ordered_stock
from ..problem.lot_sizing import LotSizing, costs_of, netting_of
from .lot_table import LotTable, flow_matrix, lot_table, single_period_penalties, surplus_rates


class SplitLots(NamedTuple):
    lots: LotTable
    shares: Floats
    surplus: Floats  # by period: what is bought to be left over at the end

    def setup_use(self) -> Floats:
        """How much of each period's setup its shares use."""
        return np.bincount(self.lots.start, self.shares, len(self.surplus)).astype(float)


def cheapest_split(problem: LotSizing, orders: Floats) -> SplitLots:
    count = len(orders)
    stock = ordered_stock(problem, netting_of(problem).on_arrival(orders))
    # No lot reaches past a period that ends without stock.
    empty = np.append(np.flatnonzero(stock == 0), count - 1)
    reach = empty[np.searchsorted(empty, np.arange(count))] + 1
    require_few_lots(int((reach - np.arange(count)).sum()), "order whole lots, or evaluate in horizon scope")
    lots = lot_table(problem, reach)
    lots = lots.where(orders[lots.start] > 0)
    last_empty = empty[-2] if len(empty) > 1 else -1
    may_remain = np.flatnonzero((orders > 0) & (np.arange(count) + netting_of(problem).lead > last_empty))

    # The columns are the lots and then the surpluses. Each order's row is in a unit of its own size.
    units = np.maximum(orders, np.finfo(float).tiny)
    np.maximum.at(units, lots.start, lots.quantity)
    rows = np.append(lots.start, may_remain)
    supply = np.append(lots.quantity / units[lots.start], np.ones(len(may_remain)))
    flow, source = flow_matrix(problem, lots)
    flow.resize((flow.shape[0], len(rows)))
    matrix = sparse.vstack(
        [flow, sparse.csr_array((supply, (rows, np.arange(len(rows)))), (count, len(rows)))]
    )
    penalties = np.append(
        lots.terms[:, 1:].sum(axis=1) - single_period_penalties(costs_of(problem).setup)[lots.start],
        (surplus_rates(problem)[:, 1:].sum(axis=1) * units)[may_remain],
    )
    scale = np.abs(penalties).max() / 1e4 or 1.0
    result = linprog(penalties / scale, A_eq=matrix, b_eq=np.append(source, orders / units))
    if not result.success:
        raise SolverError(f"the orders could not be written as split lots: {result.message}")
    shares, surplus = result.x[: len(lots)], np.zeros(count)
    surplus[may_remain] = result.x[len(lots) :] * units[may_remain]
    return SplitLots(lots.where(shares > 0), shares[shares > 0], surplus.clip(0))
