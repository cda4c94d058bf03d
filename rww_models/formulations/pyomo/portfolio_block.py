"""A portfolio as a Pyomo component: the items' blocks, the rows that link them, and the pooled norms."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ...base.errors import InputError
from ...base.frozen import Floats
from ...base.inputs import number
from ...plan.item import COST_TERMS, Plan
from ...plan.portfolio import PortfolioPlan
from ...problem.portfolio import Portfolio
from ...problem.portfolio_arrays import BILLED, PortfolioArrays
from ...uncertainty.norms import Ball
from ..embedding import DEFAULT_ACCURACY, Embedding
from ..parts import most_exposures, plans_together, pooled_parts, portfolio_embeddings, with_fixed_demand
from .arguments import own_argument, own_number
from .as_built import record_as_built
from .block import NORM_NAMES, LotSizingBlock, embedding_of, plan_in, restated
from .flow_blocks import part_variables
from .linear import dot
from .norm_block import NormBlock
from .portfolio_links import add_components, add_joint_orders
from .rebuilding import rebuilding, set_expression

if TYPE_CHECKING:
    PortfolioBlock: Any  # the decorator below defines it

_KEPT = ("item", "load_on", "overtime", "joint_order", *COST_TERMS, "cost")  # by an update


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
        joint_order: Binary variables, by joint order and period.
        cost: The robust cost, an expression: `nominal_cost + setup_penalty + unit_penalty + holding_penalty`.
    """

    # A solver reads these as the user's.
    UNRECORDED = (*_KEPT, "capacity", "joint_setup", "min_value")

    def build(
        self, *_index: Any, portfolio: Any = None, accuracy: Any = DEFAULT_ACCURACY, _has_shares: bool = True
    ) -> None:
        portfolio = own_argument(self, "portfolio", portfolio)
        accuracy = number(own_number(self, "accuracy", accuracy), "accuracy", least=1e-7, most=0.5)
        arrays, embeddings = portfolio_embeddings(portfolio, accuracy, has_shares=_has_shares)
        self.periods = pyo.Set(initialize=list(arrays.periods))
        self.item = LotSizingBlock(arrays.names, _embedding=dict(zip(arrays.names, embeddings, strict=True)))
        self.load_on = pyo.Expression(list(portfolio.resources), self.periods)
        self.overtime = pyo.Var(list(portfolio.resources), self.periods, dense=False)
        self.joint_order = pyo.Var(list(portfolio.joint_orders), self.periods, domain=pyo.Binary)
        self._state(arrays, embeddings)
        record_as_built(self)

    def update(self, portfolio: Portfolio) -> None:
        """Put new data into the standing model, on the same periods.

        The items, resources and joint orders must have the same names, and the same items must be components.
        `item`, `load_on`, `overtime`, `joint_order` and `cost` stay the same objects. See
        `LotSizingBlock.update`.
        """
        items = list(self.item.values())
        arrays, embeddings = portfolio_embeddings(portfolio, embedding_of(items[0]).accuracy)
        for (kind, new), old in zip(_names(portfolio).items(), _names(self._portfolio).values(), strict=True):
            if new != old:
                odd = next(iter(set(new) ^ set(old)), None)
                difference = "their order differs" if odd is None else f"only one of them has {odd!r}"
                raise InputError(f"{self.name} needs a portfolio with the same {kind}, but {difference}")
        with ExitStack() as undoing:
            undoing.enter_context(rebuilding(self, ("periods", *_KEPT)))
            for item, embedding in zip(items, embeddings, strict=True):
                undoing.enter_context(restated(item, embedding))
            self._state(arrays, embeddings)

    @property
    def portfolio(self) -> Portfolio:
        """The portfolio that the block states."""
        return self._portfolio

    def plan(self) -> PortfolioPlan:
        """The plans that the variables hold, evaluated exactly. See `LotSizingBlock.plan`."""
        items = list(self.item.values())

        def read(at: int, taken: Floats | None, may_round: bool) -> Plan:
            return plan_in(items[at], with_fixed_demand(embedding_of(items[at]), taken), may_round=may_round)

        return plans_together(PortfolioArrays(self._portfolio), read)

    def _state(self, arrays: PortfolioArrays, embeddings: Sequence[Embedding]) -> None:
        self._portfolio: Portfolio = arrays.portfolio
        items = list(self.item.values())
        exposures = part_variables(items)
        terms = [sum(item.component(name) for item in items) for name in COST_TERMS]
        terms[0] += self._add_resources(arrays, embeddings, exposures) + add_joint_orders(
            self, arrays, exposures
        )
        if arrays.bill:
            add_components(self, arrays, exposures)
        for kind, penalty in self._add_pool(arrays, embeddings, exposures, embedding_of(items[0]).accuracy):
            terms[1 + kind] = penalty
        for name, term in zip(COST_TERMS, terms, strict=True):
            set_expression(self, name, term)
        set_expression(self, "cost", sum(self.component(name) for name in COST_TERMS))

    def _add_resources(self, arrays: PortfolioArrays, embeddings: Sequence[Embedding], exposures: Any) -> Any:
        """Returns the cost of overtime."""
        names = list(arrays.portfolio.resources)
        for overtime in self.overtime.values():  # after an update, some may be allowed no longer
            overtime.bounds = 0, np.zeros(1).item()
        self.capacity = pyo.Constraint(names, self.periods)
        most = arrays.loads(most_exposures(embeddings))
        rates_paid, paid = [], []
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
                    rates_paid.append(arrays.overtime_cost[r, t])
                    paid.append(overtime)
        return dot(rates_paid, paid)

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
            norm.state(list(parts), arrays.radius, Ball(2.0), accuracy)
            yield pooled.kind, norm.penalty


def _names(portfolio: Portfolio) -> dict[str, list[Any]]:
    components = {name for own in portfolio.components.values() for name in own}
    return {
        "items": list(portfolio.items),
        "resources": list(portfolio.resources),
        "joint orders": list(portfolio.joint_orders),
        "components": [name for name in portfolio.items if name in components],
    }
