"""A portfolio as a Pyomo component: the items' blocks, the resource rows and the pooled norms."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ...base.frozen import Floats
from ...base.inputs import number
from ...plan.item import COST_TERMS
from ...plan.portfolio import PortfolioPlan
from ...problem.portfolio import Portfolio
from ...problem.portfolio_arrays import BILLED, PortfolioArrays
from ..embedding import DEFAULT_ACCURACY, Embedding
from ..parts import most_exposures, plans_together, pooled_parts, portfolio_embeddings
from .arguments import own_argument, own_number
from .as_built import AsBuilt
from .block import NORM_NAMES, LotSizingBlock
from .linear import dot
from .norm_block import NormBlock
from .price_breaks import billed_of

if TYPE_CHECKING:
    PortfolioBlock: Any  # the decorator below defines it


@declare_custom_block(name="PortfolioBlock", rule="build")
class PortfolioBlockData(BlockData):  # type: ignore[misc]
    """A portfolio inside a Pyomo model: `PortfolioBlock(portfolio=...)`, scalar or indexed.

    It adds no objective. Each argument is a value, a mapping by the block's index, or a rule.

    Keyword Args:
        portfolio (Portfolio): The portfolio.
        accuracy (float): As for `LotSizingBlock`.

    Attributes:
        periods: The set of period labels.
        item: A `LotSizingBlock` for each item, by name. Under a pooled radius these have no penalties.
        load_on: Expressions, by resource and period.
        overtime: Variables, likewise, where a resource has an overtime cost.
        capacity: The constraints, likewise.
        cost: The robust cost, an expression: `nominal_cost + setup_penalty + unit_penalty + holding_penalty`.
    """

    def build(self, *_index: Any, portfolio: Any = None, accuracy: Any = DEFAULT_ACCURACY) -> None:
        portfolio = own_argument(self, "portfolio", portfolio)
        accuracy = number(own_number(self, "accuracy", accuracy), "accuracy")
        arrays, embeddings = portfolio_embeddings(portfolio)
        self._portfolio: Portfolio = portfolio
        self.periods = pyo.Set(initialize=list(arrays.periods))
        self.item = LotSizingBlock(
            arrays.names,
            problem=dict(zip(arrays.names, arrays.without_pooled_risk, strict=True)),
            accuracy=accuracy,
        )
        items = list(self.item.values())
        exposures = [
            [list(each.values()) for each in (item.setup, item.order, item.stock, billed_of(item))]
            for item in items
        ]
        terms = [sum(item.component(name) for item in items) for name in COST_TERMS]
        terms[0] += self._add_resources(arrays, embeddings, exposures)
        for kind, penalty in self._add_pool(arrays, embeddings, exposures, accuracy):
            terms[1 + kind] = penalty
        for name, term in zip(COST_TERMS, terms, strict=True):
            self.add_component(name, pyo.Expression(expr=term))
        self.cost = pyo.Expression(expr=sum(self.component(name) for name in COST_TERMS))
        norms = (self.component(NORM_NAMES[pooled.kind]) for pooled in arrays.norms)
        self._as_built = AsBuilt([self.basket, self.basket_sum, *norms])

    @property
    def portfolio(self) -> Portfolio:
        """The portfolio that the block states."""
        return self._portfolio

    def plan(self) -> PortfolioPlan:
        """The plans that the variables hold, evaluated exactly. See `LotSizingBlock.plan`."""
        return plans_together(PortfolioArrays(self._portfolio), [item.plan() for item in self.item.values()])

    def _add_resources(self, arrays: PortfolioArrays, embeddings: Sequence[Embedding], exposures: Any) -> Any:
        """Returns the cost of overtime."""
        names = list(arrays.portfolio.resources)
        self.load_on = pyo.Expression(names, self.periods)
        self.overtime = pyo.Var(names, self.periods, dense=False)
        self.capacity = pyo.Constraint(names, self.periods)
        most = arrays.loads(most_exposures(embeddings))
        paid = []
        for r, name in enumerate(names):
            users = np.argwhere(arrays.rates[r]).tolist()
            rates = arrays.rates[r][arrays.rates[r] != 0]
            for t, label in enumerate(arrays.periods):
                load = self.load_on[name, label] = dot(
                    rates, (exposures[item][kind][t] for item, kind in users)
                )
                if users and arrays.is_hard[r, t]:
                    self.capacity[name, label] = load <= float(arrays.capacity[r, t])
                elif users and np.isfinite(arrays.capacity[r, t]):
                    (overtime := self.overtime[name, label]).bounds = 0, float(most[r, t])
                    self.capacity[name, label] = load - overtime <= float(arrays.capacity[r, t])
                    paid.append(arrays.overtime_cost[r, t])
        return dot(paid, self.overtime.values())

    def _add_pool(
        self, arrays: PortfolioArrays, embeddings: Sequence[Embedding], exposures: Any, accuracy: float
    ) -> Iterator[tuple[int, Any]]:
        factors = range(len(arrays.portfolio.factors) if arrays.norms else 0)
        self.basket = pyo.Var(factors, self.periods)
        self.basket_sum = pyo.Constraint(factors, self.periods)

        def basket(factor: int, weights: Floats, most: float) -> list[Any]:
            for t, label in enumerate(arrays.periods):
                (total := self.basket[factor, label]).bounds = -most, most
                self.basket_sum[factor, label] = (
                    dot([*weights, -1], [*(own[BILLED][t] for own in exposures), total]) == 0
                )
            return [self.basket[factor, label] for label in arrays.periods]

        for pooled in arrays.norms:
            self.add_component(NORM_NAMES[pooled.kind], norm := NormBlock(concrete=True))
            parts = pooled_parts(pooled, embeddings, [own[pooled.row] for own in exposures], basket)
            norm.state(list(parts), arrays.radius, 2.0, accuracy)
            yield pooled.kind, norm.penalty
