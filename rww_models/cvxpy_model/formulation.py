"""The cvxpy model's variables, rows and cost terms."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..embedding import Embedding
from ..pricing.lot_table import flow_matrix, single_period_penalties, surplus_rates
from .cones import conic_penalty
from .links import links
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
        self.constraints: list[Any] = []
        self.extra_demand: Any = None
        if embedding.max_extra_demand is not None:
            self.extra_demand = cp.Variable(count, nonneg=True)
            self.constraints.append(cp.sum(self.extra_demand) <= embedding.most_extra)
            inflow = inflow - self.extra_demand
        self.constraints.append(change @ self.stock == self.order + inflow)

        self.terms = self._add_open_demand() if embedding.most_extra else self._add_lot_shares()
        if view.couples_lots or embedding.most_extra:
            exposures = (self.setup, self.order, self.stock)
            # A share that is negative within a solver's tolerance could otherwise earn a huge lot's cost.
            self.terms[0] = sum(cost.mean @ held for cost, held in zip(view.costs, exposures, strict=True))
            self.constraints += [self.order >= 0, self.stock >= 0]
            for k, arguments in enumerate(
                zip(view.costs, exposures, embedding.typical_exposures, strict=True), 1
            ):
                self.terms[k], cones = conic_penalty(*arguments)
                self.constraints += cones

    def _add_open_demand(self) -> list[Any]:
        """No lots can be formed, so orders are tied to setups directly."""
        embedding, most = self._embedding, self._embedding.most_orders
        self.constraints += links(self.order, self.setup, most, embedding.steps(most[0]))
        caps, lengths = np.array(embedding.order_caps).T
        counted = np.arange(self.order.size) < lengths[:, np.newaxis]
        excesses = cp.sum(self.order) - counted.astype(float) @ self.extra_demand - caps
        if len(caps) == 1:
            self.constraints.append(excesses <= 0)
        else:
            holds, excess = cp.Variable(len(caps), boolean=True), cp.Variable(len(caps), nonneg=True)
            self.constraints += [excesses <= excess, cp.sum(holds) == 1]
            self.constraints += links(
                excess, 1 - holds, most[0] - caps, embedding.steps(most[0] - caps.min())
            )
        return [cp.Constant(0)] * 4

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
            ordered, steps = ordered + surplus, self._embedding.steps(self._embedding.max_end_stock)
            self.constraints += [
                *links(surplus, self.setup, self._embedding.most_surplus, steps),
                cp.sum(surplus) <= self._embedding.max_end_stock,
            ]
            terms = [term + rates @ surplus for term, rates in zip(terms, surplus_rates(view).T, strict=True)]
        self.constraints.append(self.order == ordered)
        terms[1] = terms[1] + single_period_penalties(view.setup_cost) @ unused
        return terms
