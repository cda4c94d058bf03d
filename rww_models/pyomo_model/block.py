"""Robust lot sizing as a Pyomo component."""

from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ..lot_table import LotTable, lot_table
from ..plan import COST_TERMS
from ..problem import LotSizing
from .lot_shares import add_lot_shares, share_costs, share_orders

if TYPE_CHECKING:
    LotSizingBlock: Any  # the decorator below defines it


@declare_custom_block(name="LotSizingBlock", rule="build")
class LotSizingBlockData(BlockData):  # type: ignore[misc]
    """One item's lot sizing, inside any Pyomo model."""

    def build(self, *index: Any, problem: LotSizing, _lots: LotTable | None = None) -> None:
        self.problem = problem
        self.periods = pyo.Set(initialize=list(problem.periods))
        self.setup = pyo.Var(self.periods, domain=pyo.Binary)
        lots = lot_table(problem) if _lots is None else _lots
        add_lot_shares(self, problem, lots)
        for name, term in zip(COST_TERMS, share_costs(self, problem, lots), strict=True):
            self.add_component(name, pyo.Expression(expr=term))
        self.cost = pyo.Expression(expr=sum(self.component(name) for name in COST_TERMS))
        if _lots is None:
            orders = dict(zip(problem.periods, share_orders(self, problem, lots), strict=True))
            self.order = pyo.Expression(self.periods, initialize=orders)
