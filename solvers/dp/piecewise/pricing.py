"""The piecewise-linear DP as the pricing routine of one item in a decomposition."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models import LotSizing
from rww_models.base import limits
from rww_models.base.frozen import Floats
from rww_models.problem.flows import stages_of

from ...jit.compiling import kernel
from ..exposures import ORDERS, SETUPS, STOCK
from .memory import first_memory, until_it_fits
from .node import Node
from .recursion import OUT_OF_PIECES, SOLVED, Memory, cheapest_orders, fill_stock
from .rules import Rules


class Column(NamedTuple):
    setups: Floats  # flows × periods, as are the orders
    orders: Floats
    stock: Floats
    backlog_cost: float


def cheapest_column(problem: LotSizing, node: Node, cost_weight: float) -> Column | None:
    """None if the node leaves no plan. The cost of backlog counts `cost_weight` times."""
    stages, (prices, fixed, rules) = stages_of(problem), node
    assert rules is not None
    late = rules.periods["late"].copy()
    rules.periods["late"] *= cost_weight
    found = np.zeros((3, len(late)))
    endings = []

    def attempt(memory: Memory) -> bool:
        endings.append(_cheapest(rules, prices, fixed, memory, found))
        return bool(endings[-1] != OUT_OF_PIECES)

    until_it_fits(attempt, first_memory(len(late), limits.PIECES), limits.PIECES)
    if endings[-1] != SOLVED:
        return None
    setups, orders = stages.as_placed(found[SETUPS]), stages.as_placed(found[ORDERS])
    backlog = (-found[STOCK]).clip(0)
    stock = rules.periods["forced"] + found[STOCK].clip(0)
    return Column(setups, orders, stock[stages.last], float(late @ backlog))


@kernel
def _cheapest(rules: Rules, prices: Floats, fixed: NDArray[np.int8], memory: Memory, found: Floats) -> int:
    ending = cheapest_orders(rules, prices, fixed, memory, found[SETUPS], found[ORDERS])
    fill_stock(rules, found[ORDERS], found[STOCK])
    return ending
