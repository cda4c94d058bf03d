"""Two ways to state an item, so that each model is written once: with blocks, and by hand.

By hand an item has the least big M, and where its demand is known the (l,S) rows of up to four periods.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from itertools import count
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock, RobustCostBlock, Source, UncertainCost

_COVERED_PERIODS = 4


class Style(ABC):
    """A model in the making. Periods count from 0."""

    def __init__(self) -> None:
        self.model = pyo.ConcreteModel()
        self.model.rows = pyo.ConstraintList()
        self.require = self.model.rows.add
        self._numbers = count()

    def add(self, component: Any) -> Any:
        self.model.add_component(f"part{next(self._numbers)}", component)
        return component

    def amounts(self, *index: Any, most: float | None = None) -> Any:
        return self.add(pyo.Var(*index, bounds=(0, most)))

    def counts(self, *index: Any, most: int = 1) -> Any:
        return self.add(pyo.Var(*index, domain=pyo.Integers, bounds=(0, most)))

    def minimising(self, cost: Any) -> Any:
        self.model.total = pyo.Objective(expr=cost)
        return self.model

    def purchases(self, price: Any, quantities: Sequence[Any]) -> Any:
        """A price is a number, one a period, or an `UncertainCost` with a `gamma`."""
        if isinstance(price, UncertainCost):
            return self._robust_cost(price, quantities)
        prices = np.broadcast_to(price, len(quantities)).tolist()
        return sum(each * quantity for each, quantity in zip(prices, quantities, strict=True))

    @abstractmethod
    def item(
        self, demand: Any, setup: float, holding: float, price: Any = 0, *, is_open: bool = False
    ) -> Any:
        """Has `setup`, `order`, `stock` and `cost`. If `is_open`, the demand limits its `extra_demand`."""

    @abstractmethod
    def sources(
        self, demand: Any, setups: Mapping[Any, float], holding: float, price: Any
    ) -> tuple[dict, Any]:
        """One item with a source for each key, and its cost."""

    @abstractmethod
    def seller(self, demand: Any, setup: float, holding: float, price: Any, lost_sale_cost: float) -> Any:
        """An item that may turn demand down."""

    @abstractmethod
    def _robust_cost(self, price: UncertainCost, quantities: Sequence[Any]) -> Any: ...


class WithBlocks(Style):
    def item(
        self, demand: Any, setup: float, holding: float, price: Any = 0, *, is_open: bool = False
    ) -> Any:
        most_extra = demand.sum() if is_open else None
        return self._block(demand * (not is_open), holding, price, most_extra, setup_cost=setup)

    def sources(
        self, demand: Any, setups: Mapping[Any, float], holding: float, price: Any
    ) -> tuple[dict, Any]:
        item = self._block(
            demand, holding, price, sources={key: Source(setup_cost=own) for key, own in setups.items()}
        )
        return dict(item.source.items()), item.cost

    def seller(self, demand: Any, setup: float, holding: float, price: Any, lost_sale_cost: float) -> Any:
        return self._block(demand, holding, price, setup_cost=setup, lost_sale_cost=lost_sale_cost)

    def _block(
        self, demand: Any, holding: float, price: Any, most_extra: float | None = None, **terms: Any
    ) -> Any:
        terms |= {
            "unit_cost": price,
            "holding_cost": holding,
            "scope": "horizon",
            "periods": range(len(demand)),
        }
        return self.add(LotSizingBlock(problem=LotSizing(demand, **terms), max_extra_demand=most_extra))

    def _robust_cost(self, price: UncertainCost, quantities: Sequence[Any]) -> Any:
        return self.add(RobustCostBlock(cost=price, on=list(quantities))).cost


class ByHand(Style):
    def item(
        self, demand: Any, setup: float, holding: float, price: Any = 0, *, is_open: bool = False
    ) -> Any:
        item = self._source(demand, setup)
        item.extra_demand = self.amounts(range(len(demand))) if is_open else None
        item.stock = self._stock([item], item.extra_demand if is_open else demand)
        if not is_open:
            self._cover([item], item.stock, demand)
        item.cost += holding * sum(item.stock.values()) + self.purchases(price, list(item.order.values()))
        return item

    def sources(
        self, demand: Any, setups: Mapping[Any, float], holding: float, price: Any
    ) -> tuple[dict, Any]:
        sources = {key: self._source(demand, setup) for key, setup in setups.items()}
        stock = self._stock(list(sources.values()), demand)
        self._cover(list(sources.values()), stock, demand)
        bought = [sum(source.order[t] for source in sources.values()) for t in stock]
        cost = holding * sum(stock.values()) + self.purchases(price, bought)
        return sources, cost + sum(source.cost for source in sources.values())

    def seller(self, demand: Any, setup: float, holding: float, price: Any, lost_sale_cost: float) -> Any:
        item, lost = self._source(demand, setup), self.amounts(range(len(demand)))
        for t in lost:
            lost[t].setub(demand[t])
        stock = self._stock([item, SimpleNamespace(order=lost)], demand)
        self._cover([item], stock, demand, [lost])
        item.cost += holding * sum(stock.values()) + self.purchases(price, list(item.order.values()))
        item.cost += lost_sale_cost * sum(lost.values())
        return item

    def _source(self, demand: Any, setup_cost: float) -> Any:
        order, setup = self.amounts(range(len(demand))), self.counts(range(len(demand)))
        for t in order:
            self.require(order[t] <= demand[t:].sum() * setup[t])
        return SimpleNamespace(order=order, setup=setup, cost=setup_cost * sum(setup.values()))

    def _stock(self, sources: list[Any], taken: Any) -> Any:
        stock = self.amounts(range(len(taken)))
        for t in stock:
            self.require(before(stock, t) + sum(source.order[t] for source in sources) == taken[t] + stock[t])
        return stock

    def _cover(self, sources: list[Any], stock: Any, demand: Any, others: Sequence[Any] = ()) -> None:
        for first in stock:
            for stop in range(first + 1, min(first + _COVERED_PERIODS, len(demand)) + 1):
                if demand[stop - 1]:
                    reach = {t: demand[t:stop].sum() for t in range(first, stop)}
                    made = sum(reach[t] * source.setup[t] for t in reach for source in sources)
                    made += sum(other[t] for t in reach for other in others)
                    self.require(before(stock, first) + made >= reach[first])

    def _robust_cost(self, price: UncertainCost, quantities: Sequence[Any]) -> Any:
        """Bertsimas and Sim's linear counterpart."""
        threshold, excess = self.amounts(), self.amounts(range(len(quantities)))
        for t, spread in enumerate(np.broadcast_to(price.sd, len(quantities)).tolist()):
            self.require(spread * quantities[t] <= threshold + excess[t])
        return self.purchases(price.mean, quantities) + price.gamma * threshold + sum(excess.values())


def before(stock: Any, *index: Any) -> Any:
    """The stock with which the period, which is the last index, begins."""
    *rest, t = index
    return stock[(*rest, t - 1) if rest else t - 1] if t else 0
