"""The (l,S) inequalities over a few periods, for an item with further flows. They cut off no plan.

Until some source has a setup, the net demand D(t, e) of periods t..e comes from stock, or is lost:

    stock_{t−1} − lean stock_{t−1} + Σ_{u=t..e} (lost_u + D(u, e) Σ_sources setup_{u−L}) ≥ D(t, e)

What one source brings in those periods beyond the demand that its setups can reach is still in stock:

    Σ_{u=t..e} (order_{u−L} − D(u, e) setup_{u−L}) ≤ stock_e − lean stock_e

Solvers find these by themselves for one flow, and not for several.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ..base.frozen import Floats, Ints
from ..problem.flows import has_flows, ordering_flows
from ..problem.lot_sizing import netting_of
from .embedding import SAFE_RANGE, Embedding

_LONGEST = 6  # periods. With 4, HiGHS's gap on the sales family was four times as wide


def has_covers(embedding: Embedding) -> bool:
    """They need a demand that is fixed, and met on time."""
    problem = embedding.problem
    return has_flows(problem) and not embedding.is_open and problem.backlog_cost is None


def cover_rows(embedding: Embedding) -> tuple[Any, Floats]:
    """matrix · (the stock, the lost sales, each source's setups and orders) is at least the limits."""
    problem, netting = embedding.problem, netting_of(embedding.problem)
    leads = [netting_of(flow).lead for flow in ordering_flows(problem)]
    windows = _Windows(netting.net_demand, 2 + 2 * len(leads))
    of_setups = [windows.in_each(2 + 2 * at, windows.to_come, lead) for at, lead in enumerate(leads)]
    together = sum(of_setups, windows.at(0, windows.firsts - 1))
    if problem.lost_sale_cost is not None:
        together += windows.in_each(1, 1.0)
    parts = [(together, windows.to_come[:, 0] + np.append(0, netting.lean_stock)[windows.firsts])]
    for at, lead in enumerate(leads if len(leads) > 1 else ()):
        alone = windows.at(0, windows.lasts) + of_setups[at] - windows.in_each(3 + 2 * at, 1.0, lead)
        parts.append((alone, netting.lean_stock[windows.lasts]))
    matrices, limits = zip(*parts, strict=True)
    matrix = sparse.vstack(matrices, format="csr")
    is_used = np.diff(matrix.indptr) > 1
    return matrix[is_used], np.concatenate(limits)[is_used]


class _Windows:
    """The runs t..e that end with a demand. A term has a row for each, and T columns for each variable."""

    def __init__(self, demand: Floats, variables: int) -> None:
        self._count = count = len(demand)
        lasts = np.flatnonzero(demand > demand.max() / SAFE_RANGE)  # a smaller one is near a tolerance
        firsts = (lasts[:, np.newaxis] - np.arange(_LONGEST)).ravel()
        self.firsts, self.lasts = firsts[firsts >= 0], lasts.repeat(_LONGEST)[firsts >= 0]
        self._shape = len(self.firsts), variables * count
        self._periods = self.firsts[:, np.newaxis] + np.arange(_LONGEST)
        self._is_within = self._periods <= self.lasts[:, np.newaxis]
        demands = demand[self._periods.clip(max=count - 1)] * self._is_within
        self.to_come = demands[:, ::-1].cumsum(axis=1)[:, ::-1]  # D(u, e)

    def at(self, variable: int, periods: Ints) -> Any:
        rows = np.flatnonzero(periods >= 0)
        return sparse.csr_array(
            (np.ones(len(rows)), (rows, variable * self._count + periods[rows])), self._shape
        )

    def in_each(self, variable: int, rates: Any, lead: int = 0) -> Any:
        is_there = self._is_within & (self._periods >= lead)
        places = is_there.nonzero()[0], variable * self._count + self._periods[is_there] - lead
        return sparse.csr_array((np.broadcast_to(rates, is_there.shape)[is_there], places), self._shape)
