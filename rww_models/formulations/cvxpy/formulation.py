"""The cvxpy model's variables, rows and cost terms."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...base.errors import InputError
from ...evaluation.lot_table import flow_matrix, single_period_penalties, surplus_rates
from ...problem.flows import has_flows
from ...problem.kinds import couples_lots
from ...problem.lot_sizing import costs_of, forced_cost, netting_of, restrictions_of
from ...problem.rules import Bound
from ..embedding import Embedding
from ..parts import own_part
from ..reading import Values
from .cones import conic_penalty
from .links import links
from .lot_costs import lots_by_end


def values_of(model: Any) -> list[Values]:
    return [
        Values(model.setup.value, model.order.value, () if model.in_tier is None else model.in_tier.value)
    ]


class Formulation:
    def __init__(self, embedding: Embedding) -> None:
        self._embedding, problem = embedding, embedding.problem
        if has_flows(problem) or embedding.decides_write_offs:
            raise InputError("the cvxpy model takes one flow, and a shelf_life only with fixed write-offs")
        count = len(problem.periods)
        self.setup = cp.Variable(count, boolean=True)
        self.order = cp.Variable(count)
        self.stock = cp.Variable(count)
        self.constraints: list[Any] = []
        restrictions = restrictions_of(problem)
        self.backlog: Any = cp.Variable(count, nonneg=True) if restrictions.allows_backlog else None
        self.extra_demand: Any = (
            None if embedding.max_extra_demand is None else cp.Variable(count, nonneg=True)
        )
        self._add_balance()
        self._add_ordering_rules()
        self.in_tier: Any = None
        self.billed: Any = self._add_price_breaks() if problem.discounts else self.order

        self.terms = self._add_setup_links() if embedding.needs_balances else self._add_lot_shares()
        if couples_lots(problem) or embedding.needs_balances or problem.discounts:
            exposures = (self.setup, self.billed, self.stock)
            # A share that is negative within a solver's tolerance could otherwise earn a huge lot's cost.
            self.terms[0] = sum(
                cost.mean @ held for cost, held in zip(costs_of(problem), exposures, strict=True)
            )
            if self.backlog is not None:
                self.terms[0] += restrictions.backlog_cost @ self.backlog
            self.constraints += [self.order >= 0, self.stock >= 0]
            for kind, cost in enumerate(costs_of(problem)):
                self.terms[1 + kind] = cp.Constant(0)
                if cost.root and cost.radius:
                    part = own_part(embedding, kind, cost.root, exposures[kind])
                    self.terms[1 + kind], cones = conic_penalty([part], cost.radius, cost.ball)
                    self.constraints += cones

    def _add_balance(self) -> None:
        problem, count = self._embedding.problem, self.order.size
        netting = netting_of(problem)
        level = self.stock
        inflow = np.append(problem.initial_stock, np.zeros(count - 1)) + netting.inflow
        if self.backlog is not None:
            level = level - self.backlog
            self.constraints.append(self.backlog[-1] == 0)
        if self.extra_demand is not None:
            inflow = inflow - self.extra_demand
            self.constraints.append(cp.sum(self.extra_demand) <= self._embedding.most_extra)
        change = sparse.eye_array(count) - sparse.eye_array(count, k=-1)
        arrivals = sparse.eye_array(count, k=-netting.lead) @ self.order
        self.constraints.append(change @ level == arrivals + inflow)

    def _add_ordering_rules(self) -> None:
        problem, rows = self._embedding.problem, self.constraints
        netting, restrictions = netting_of(problem), restrictions_of(problem)
        if netting.lead:
            rows.append(self.setup[-netting.lead :] == 0)
        limits = self._embedding.limits
        if limits.least_stock.any():
            rows.append(self.stock >= limits.least_stock)
        if restrictions.named(Bound.MOST_STOCK):
            rows.append(self.stock <= np.minimum(limits.most_stock, self._embedding.most_stock))
        if restrictions.named(Bound.LEAST_ORDER):
            rows.append(self.order >= cp.multiply(limits.least_order, self.setup))
        if restrictions.named(Bound.MOST_ORDER):
            rows.append(self.order <= cp.multiply(self._embedding.most_orders, self.setup))
        if restrictions.pack:
            rows.append(self.order == restrictions.pack * cp.Variable(self.order.size, integer=True))

    def _add_price_breaks(self) -> Any:
        """Each order is the part of one tier. Returns the orders less their discounts."""
        embedding, shares = self._embedding, restrictions_of(self._embedding.problem).tiers.shares
        least, most = embedding.tier_limits
        self.in_tier, parts = cp.Variable(most.shape, boolean=True), cp.Variable(most.shape, nonneg=True)
        self.constraints += [cp.sum(self.in_tier, axis=0) == self.setup, cp.sum(parts, axis=0) == self.order]
        for k, limit in enumerate(most):
            self.constraints.append(parts[k] >= least[k] * self.in_tier[k])
            self.constraints += links(parts[k], self.in_tier[k], limit, embedding.steps(limit.max()))
        return (1 - shares) @ parts

    def _add_setup_links(self) -> list[Any]:
        """No lots can be formed, so orders are tied to setups directly."""
        embedding, most = self._embedding, self._embedding.most_orders
        self.constraints += links(self.order, self.setup, most, embedding.steps(most.max()))
        if embedding.most_extra:
            self._cap_orders()
        else:
            self.constraints.append(cp.sum(self.order) <= embedding.most_total)
        return [cp.Constant(0)] * 4

    def _cap_orders(self) -> None:
        embedding, most = self._embedding, self._embedding.most_total
        caps, lengths = np.array(embedding.order_caps).T
        counted = np.arange(self.order.size) < lengths[:, np.newaxis]
        excesses = cp.sum(self.order) - counted.astype(float) @ self.extra_demand - caps
        if len(caps) == 1:
            self.constraints.append(excesses <= 0)
        else:
            holds = cp.Variable(len(caps), boolean=True)
            excess = cp.Variable(len(caps), nonneg=True)
            self.constraints += [excesses <= excess, cp.sum(holds) == 1]
            self.constraints += links(excess, 1 - holds, most - caps, embedding.steps(most - caps.min()))

    def _add_lot_shares(self) -> list[Any]:
        problem, count = self._embedding.lot_problem, self.setup.size
        lots = self.lots = lots_by_end(problem, self._embedding.reach)
        terms = [problem.setup_cost.mean @ self.setup + forced_cost(problem), *[cp.Constant(0)] * 3]
        unused, ordered = self.setup, np.zeros(count)
        if len(lots):
            share = self.share = cp.Variable(len(lots), nonneg=True)
            starting = sparse.csr_array(
                (np.ones(len(lots)), (lots.start, np.arange(len(lots)))), (count, len(lots))
            )
            flow, source = flow_matrix(problem, lots)
            unused, ordered = self.setup - starting @ share, (starting * lots.quantity) @ share
            self.constraints += [flow @ share == source, unused >= 0]
            terms = [term + rates @ share for term, rates in zip(terms, lots.terms.T, strict=True)]
        if self._embedding.spare:
            surplus = cp.Variable(count, nonneg=True)
            ordered, steps = ordered + surplus, self._embedding.steps(self._embedding.spare)
            self.constraints += [
                *links(surplus, self.setup, self._embedding.most_surplus, steps),
                cp.sum(surplus) <= self._embedding.spare,
            ]
            terms = [
                term + rates @ surplus for term, rates in zip(terms, surplus_rates(problem).T, strict=True)
            ]
        self.constraints.append(self.order == ordered)
        terms[1] = terms[1] + single_period_penalties(costs_of(problem).setup) @ unused
        return terms
