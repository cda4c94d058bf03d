"""Orders and stock as variables, and the compact formulation that needs nothing more."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..arrays import Arrays
from ..embedding import Embedding
from .linear import dot

# A solver takes a setup of 1e-6 for 0. Up to this ratio of total to smallest demand, what could slip
# through such a setup is under 1% of any period's demand, and so can never replace an order.
_SAFE_DEMAND_RANGE = 1e4


def add_stock_balance(block: Any, embedding: Embedding, domain: Any) -> None:
    view = embedding.view
    block.order = pyo.Var(block.periods, domain=domain)
    block.stock = pyo.Var(block.periods, domain=domain)
    if domain is pyo.NonNegativeReals:
        for label, order, stock in zip(
            view.periods, embedding.most_orders, embedding.most_stock, strict=True
        ):
            block.order[label].setub(float(order))
            block.stock[label].setub(float(stock))
    block.balance = pyo.Constraint(block.periods)
    before = view.problem.initial_stock
    for label, demand in zip(view.periods, view.problem.demand.tolist(), strict=True):
        block.balance[label] = block.stock[label] - block.order[label] - before == -demand
        before = block.stock[label]
    if embedding.max_end_stock:
        block.end_stock = pyo.Constraint(expr=before <= _most_end_stock(embedding))


def needs_no_lots(embedding: Embedding) -> bool:
    """Whether setups can be tied to orders directly, with no leak and no loss of meaning."""
    demand = embedding.view.net_demand
    total = demand.sum() + embedding.max_end_stock
    return embedding.max_lot_length is None and bool(
        total <= _SAFE_DEMAND_RANGE * demand[demand > 0].min(initial=np.inf)
    )


def add_setup_links(block: Any, embedding: Embedding) -> None:
    """An order needs a setup. HiGHS finds (l,S) inequalities itself; stating them made it slower."""
    view = embedding.view
    remaining = embedding.most_orders
    remaining[remaining == 0] = view.typical_exposures[1]  # a setup in no row would get no value
    block.needs_setup = pyo.Constraint(block.periods)
    for label, most in zip(view.periods, remaining, strict=True):
        block.needs_setup[label] = dot([1, -most], [block.order[label], block.setup[label]]) <= 0
    if not embedding.max_end_stock:
        block.end_stock = pyo.Constraint(expr=block.stock[view.periods[-1]] <= _most_end_stock(embedding))


def nominal_cost(block: Any, view: Arrays) -> Any:
    variables = [*block.setup.values(), *block.order.values(), *block.stock.values()]
    return dot(np.concatenate([cost.mean for cost in view.costs]), variables)


def _most_end_stock(embedding: Embedding) -> float:
    return float(embedding.view.forced_stock[-1] + embedding.max_end_stock)
