"""The cvxpy model's variables, rows and cost terms."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..embedding import Embedding
from ..pricing.lot_table import flow_matrix, single_period_penalties, surplus_rates
from .cones import conic_penalty
from .lot_costs import lots_by_end


class Formulation:
    def __init__(self, embedding: Embedding) -> None:
        self._embedding, view = embedding, embedding.view
        count = len(view.periods)
        self.setup = cp.Variable(count, boolean=True)
        self.order = cp.Variable(count)
        self.stock = cp.Variable(count)
        inflow = np.append(view.problem.initial_stock, np.zeros(count - 1)) - view.problem.demand
        change = sparse.eye_array(count) - sparse.eye_array(count, k=-1)
        self.constraints: list[Any] = [change @ self.stock == self.order + inflow]
        terms = self._add_lot_shares()
        if view.couples_lots:
            exposures = (self.setup, self.order, self.stock)
            # A share that is negative within a solver's tolerance could otherwise earn a huge lot's cost.
            terms[0] = sum(cost.mean @ held for cost, held in zip(view.costs, exposures, strict=True))
            self.constraints += [self.order >= 0, self.stock >= 0]
            for k, arguments in enumerate(zip(view.costs, exposures, view.typical_exposures, strict=True), 1):
                terms[k], cones = conic_penalty(*arguments)
                self.constraints += cones
        self.terms = terms

    def _add_lot_shares(self) -> list[Any]:
        view, count = self._embedding.lot_view, self.setup.size
        lots = self.lots = lots_by_end(view, self._embedding.reach)
        terms = [view.setup_cost.mean @ self.setup + view.forced_cost, *[cp.Constant(0)] * 3]
        unused, ordered = self.setup, np.zeros(count)
        if len(lots):
            share = self.share = cp.Variable(len(lots), nonneg=True)
            starting = sparse.csr_array(
                (np.ones(len(lots)), (lots.start, np.arange(len(lots)))), (count, len(lots))
            )
            flow, source = flow_matrix(view, lots)
            unused, ordered = self.setup - starting @ share, (starting * lots.quantity) @ share
            self.constraints += [flow @ share == source, unused >= 0]
            terms = [term + rates @ share for term, rates in zip(terms, lots.terms.T, strict=True)]
        if self._embedding.max_end_stock:
            surplus = cp.Variable(count, nonneg=True)
            ordered = ordered + surplus
            self.constraints += [
                surplus <= cp.multiply(self._embedding.most_surplus, self.setup),
                cp.sum(surplus) <= self._embedding.max_end_stock,
            ]
            terms = [term + rates @ surplus for term, rates in zip(terms, surplus_rates(view).T, strict=True)]
        self.constraints.append(self.order == ordered)
        terms[1] = terms[1] + single_period_penalties(view.setup_cost) @ unused
        return terms
