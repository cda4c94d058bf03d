"""Robust lot sizing as variables, constraints and a cost for a user's own `cvxpy.Problem`."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..embedding import Embedding
from ..plan import Plan
from ..pricing.lot_table import flow_matrix, single_period_penalties, surplus_rates
from ..problem import LotSizing
from .cones import conic_penalty
from .lot_costs import lots_by_end


class CvxpyLotSizing:
    """One item's lot sizing for cvxpy. The arguments mean what they do for `LotSizingBlock`.

    In horizon scope it keeps the cones, so unless each q is 1 or infinity it needs a solver such as SCIP.

    Attributes:
        periods: The period labels; entry i of each variable belongs to `periods[i]`.
        setup: A Boolean variable with one entry a period.
        order: A variable with one entry a period.
        stock: A variable with one entry a period: the stock at its end.
        constraints: The list to add to your own.
        cost: The robust cost, an expression: `nominal_cost + setup_penalty + unit_penalty + holding_penalty`.
    """

    def __init__(
        self, problem: LotSizing, *, max_lot_length: int | None = None, max_end_stock: float = 0
    ) -> None:
        self._embedding = Embedding(problem, max_lot_length, max_end_stock)
        self.problem = problem
        self.periods = tuple(problem.periods)
        count = len(self.periods)
        self.setup = cp.Variable(count, boolean=True)
        self.order = cp.Variable(count)
        self.stock = cp.Variable(count)
        inflow = np.append(problem.initial_stock, np.zeros(count - 1)) - problem.demand
        change = sparse.eye_array(count) - sparse.eye_array(count, k=-1)
        self.constraints: list[Any] = [change @ self.stock == self.order + inflow]
        terms = self._add_lot_shares()
        if problem._couples_lots:
            exposures = (self.setup, self.order, self.stock)
            # A share that is negative within a solver's tolerance could otherwise earn a huge lot's cost.
            terms[0] = sum(cost.mean @ held for cost, held in zip(problem._costs, exposures, strict=True))
            self.constraints += [self.order >= 0, self.stock >= 0]
            for k, arguments in enumerate(
                zip(problem._costs, exposures, problem._typical_exposures(), strict=True), 1
            ):
                terms[k], cones = conic_penalty(*arguments)
                self.constraints += cones
        self.nominal_cost, self.setup_penalty, self.unit_penalty, self.holding_penalty = terms
        self.cost = self.nominal_cost + self.setup_penalty + self.unit_penalty + self.holding_penalty

    def plan(self) -> Plan:
        """The plan that the variables hold, priced exactly.

        Raises:
            NoSolutionError: If there is no solution, or the values are not a plan.
        """
        return self._embedding.plan(self.setup.value, self.order.value, self.cost.value)

    def _add_lot_shares(self) -> list[Any]:
        problem, count = self._embedding.lot_problem, len(self.periods)
        lots = self._lots = lots_by_end(problem, self._embedding.reach)
        terms = [problem.setup_cost.mean @ self.setup + problem._opening_stock_cost(), *[cp.Constant(0)] * 3]
        unused, ordered = self.setup, np.zeros(count)
        if len(lots):
            share = self._share = cp.Variable(len(lots), nonneg=True)
            starting = sparse.csr_array(
                (np.ones(len(lots)), (lots.start, np.arange(len(lots)))), (count, len(lots))
            )
            flow, source = flow_matrix(problem, lots)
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
            terms = [
                term + rates @ surplus for term, rates in zip(terms, surplus_rates(problem).T, strict=True)
            ]
        self.constraints.append(self.order == ordered)
        terms[1] = terms[1] + single_period_penalties(problem.setup_cost) @ unused
        return terms
