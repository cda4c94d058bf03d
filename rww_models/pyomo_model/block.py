"""Robust lot sizing as a Pyomo component."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ..embedding import Embedding
from ..errors import InputError, NoSolutionError
from ..lot_table import LotTable, lot_table
from ..plan import COST_TERMS, Plan
from ..problem import LotSizing
from .linear import values
from .lot_shares import add_lot_shares, add_order_links, share_costs
from .stock_balance import add_setup_links, add_stock_balance, needs_no_lots, nominal_cost

if TYPE_CHECKING:
    LotSizingBlock: Any  # the decorator below defines it


@declare_custom_block(name="LotSizingBlock", rule="build")
class LotSizingBlockData(BlockData):  # type: ignore[misc]
    """One item's lot sizing inside a Pyomo model: `LotSizingBlock(problem=...)`, scalar or indexed.

    The block adds no objective. Each argument is a value, a mapping by the block's index, or a rule
    `f(model, *index)`.

    Args:
        problem: A `LotSizing`.
        max_lot_length: The most periods that one lot may span. By default there is no cap.
        max_end_stock: How much may be bought beyond demand and left at the end. By default nothing.

    Attributes:
        periods: The set of the problem's period labels.
        setup: Binary variables, by period.
        order: Variables, by period.
        stock: Variables, by period: the stock at its end.
        cost: The robust cost, an expression: `nominal_cost + setup_penalty + unit_penalty + holding_penalty`.
    """

    def build(
        self,
        *index: Any,
        problem: Any = None,
        max_lot_length: Any = None,
        max_end_stock: Any = 0,
        _lots: LotTable | None = None,
    ) -> None:
        arguments = {"problem": problem, "max_lot_length": max_lot_length, "max_end_stock": max_end_stock}
        embedding = self._embedding = Embedding(
            **{name: self._own(name, value) for name, value in arguments.items()}
        )
        self.periods = pyo.Set(initialize=list(embedding.problem.periods))
        self.setup = pyo.Var(self.periods, domain=pyo.Binary)
        if _lots is not None:  # the stand-alone route: its own choice of lots, and no use for quantities
            add_lot_shares(self, embedding, _lots)
            terms = share_costs(self, embedding, _lots)
        else:
            terms = self._add_quantities(embedding)
        for name, term in zip(COST_TERMS, terms, strict=True):
            self.add_component(name, pyo.Expression(expr=term))
        self.cost = pyo.Expression(expr=sum(self.component(name) for name in COST_TERMS))

    @property
    def problem(self) -> LotSizing:
        """The problem that the block states."""
        return self._embedding.problem

    def plan(self) -> Plan:
        """The plan that the variables hold, priced exactly.

        Its status is `"feasible"`: only the solver's result tells whether the whole model is optimal.

        Raises:
            NoSolutionError: If no solution was loaded, or the values are not a plan.
        """
        if not hasattr(self, "_embedding"):
            raise NoSolutionError(f"{self.name} is not built yet: call create_instance(), and solve that")
        try:
            stated = pyo.value(self.cost, exception=False)
            return self._embedding.plan(values(self.setup.values()), values(self.order.values()), stated)
        except NoSolutionError as error:
            raise NoSolutionError(f"{self.name}: {error}") from None

    def _add_quantities(self, embedding: Embedding) -> list[Any]:
        if embedding.problem.is_certain and needs_no_lots(embedding):
            add_stock_balance(self, embedding, pyo.NonNegativeReals)
            add_setup_links(self, embedding)
            return [nominal_cost(self, embedding.problem), 0.0, 0.0, 0.0]
        # The shares keep orders and stock from being negative. Saying it twice would stop presolve from
        # removing these rows, whose wide coefficients can then mislead the solver.
        add_stock_balance(self, embedding, pyo.Reals)
        lots = lot_table(embedding.problem, embedding.reach)
        add_lot_shares(self, embedding, lots)
        add_order_links(self, embedding, lots)
        return share_costs(self, embedding, lots)

    def _own(self, name: str, value: Any) -> Any:
        """This block's value of an argument that may cover a whole indexed block."""
        index = self.index()
        if isinstance(value, Mapping) or (hasattr(value, "keys") and index is not None):
            try:
                return (
                    pyo.value(value[index])
                    if name != "problem" and value[index] is not None
                    else value[index]
                )
            except KeyError:
                raise InputError(f"{name} has no entry for {index!r}") from None
        if hasattr(value, "is_parameter_type"):
            return pyo.value(value)
        if callable(value):
            return value(
                self.parent_block(), *(index if isinstance(index, tuple) else [index] * (index is not None))
            )
        return value
