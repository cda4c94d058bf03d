"""Robust lot sizing as variables, constraints and a cost for a user's own `cvxpy.Problem`."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from ...plan.item import Plan
from ...problem.lot_sizing import LotSizing
from ..cautions import warn_of_uncapped_stock, warn_of_units
from ..embedding import Embedding
from ..reading import users_plan
from .formulation import Formulation, values_of
from .statement import Statement


class CvxpyLotSizing:
    """One item's lot sizing for cvxpy. The arguments mean what they do for `LotSizingBlock`.

    In horizon scope it keeps the cones. So unless each q is 1 or infinity, it needs `method="rww"` or SCIP.

    Attributes:
        periods: The period labels; entry i of each variable belongs to `periods[i]`.
        setup: A Boolean variable with one entry a period. With sources it is None, as each has its own.
        order: A variable with one entry a period. With sources, their total.
        stock: A variable with one entry a period: the stock at its end.
        billed: An expression with one entry a period: the order less any discount.
        in_tier: With `discounts`, a Boolean variable of tiers × periods. Otherwise None.
        backlog: With `backlog_cost`, a variable with one entry a period. Otherwise None.
        lost: With `lost_sale_cost`, a variable with one entry a period. Otherwise None.
        source: By the name of each source: its `setup`, `order`, `billed`, `in_tier` and `cost`.
        extra_demand: With `max_extra_demand`, a variable with one entry a period. Otherwise None.
        constraints: The list to add to your own.
        cost: The robust cost, an expression: `nominal_cost + setup_penalty + unit_penalty + holding_penalty`.
    """

    # For the pickles of earlier releases.
    lost: Any = None
    source: Mapping[Any, Any] = MappingProxyType({})

    def __init__(
        self,
        problem: LotSizing,
        *,
        max_lot_length: int | None = None,
        max_end_stock: float = 0,
        max_extra_demand: float | None = None,
    ) -> None:
        self._state(Embedding(problem, max_lot_length, max_end_stock, max_extra_demand=max_extra_demand))

    def _state(self, embedding: Embedding) -> None:
        self._embedding, problem = embedding, embedding.problem
        warn_of_units(self._embedding)
        warn_of_uncapped_stock(self._embedding)
        self.problem = problem
        self.periods = tuple(problem.periods)
        model = Formulation(self._embedding)
        self.setup, self.order, self.stock = model.setup, model.order, model.stock
        self.billed, self.in_tier = model.billed, model.in_tier
        self.backlog, self.extra_demand = model.backlog, model.extra_demand
        self.lost, self.source = model.lost, model.source
        self.constraints: list[Any] = model.constraints
        self.nominal_cost, self.setup_penalty, self.unit_penalty, self.holding_penalty = model.terms
        self.cost = model.cost
        self._statement = model.statement()
        self._statement.mark()

    def plan(self) -> Plan:
        """The plan that the variables hold, evaluated exactly.

        Raises:
            NoSolutionError: If there is no solution, or the values are not a plan.
        """
        extra = self.extra_demand.value if self._embedding.most_extra else None
        return users_plan(self._embedding, values_of(self), extra, self.cost.value)


def embedded(embedding: Embedding) -> CvxpyLotSizing:
    item = object.__new__(CvxpyLotSizing)
    item._state(embedding)
    return item


def statement_of(item: CvxpyLotSizing) -> Statement:
    return item._statement  # noqa: SLF001
