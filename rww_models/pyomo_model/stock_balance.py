"""Orders and stock as variables, and the compact formulation that needs nothing more."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..arrays import Arrays
from ..embedding import SAFE_RANGE, Embedding
from .linear import dot
from .links import add_links
from .transformed import disjuncts_round


def add_stock_balance(block: Any, embedding: Embedding) -> None:
    view = embedding.view
    # Bounds stop presolve from removing these rows, whose coefficients mislead it if demands differ widely.
    is_bounded = embedding.most_extra or _has_narrow_demand(embedding) or disjuncts_round(block)
    for name, most in (("order", embedding.most_orders), ("stock", embedding.most_stock)):
        bounds = {label: (0, limit) for label, limit in zip(view.periods, most.tolist(), strict=True)}
        block.add_component(name, pyo.Var(block.periods, bounds=bounds if is_bounded else None))
    if embedding.max_extra_demand is not None:
        block.extra_demand = pyo.Var(block.periods, bounds=(0, embedding.most_extra))
        block.most_extra_demand = pyo.Constraint(
            expr=sum(block.extra_demand.values()) <= embedding.most_extra
        )
    block.balance = pyo.Constraint(block.periods)
    before = view.problem.initial_stock
    for label, demand in zip(view.periods, view.problem.demand.tolist(), strict=True):
        taken = 0 if embedding.max_extra_demand is None else block.extra_demand[label]
        block.balance[label] = block.stock[label] - block.order[label] - before + taken == -demand
        before = block.stock[label]
    if embedding.most_extra:
        _cap_orders(block, embedding)
    elif embedding.max_end_stock and not is_bounded:
        block.end_stock = pyo.Constraint(expr=before <= float(embedding.most_stock[-1]))


def _cap_orders(block: Any, embedding: Embedding) -> None:
    """With fixed demand, the bound on the last stock does this."""
    ordered, extra = sum(block.order.values()), list(block.extra_demand.values())
    excesses = [ordered - sum(extra[:periods]) - most for most, periods in embedding.order_caps]
    if len(excesses) == 1:
        block.order_cap = pyo.Constraint(expr=excesses[0] <= 0)
        return
    most = float(embedding.most_orders[0])
    most -= min(cap for cap, _ in embedding.order_caps)
    block.caps = pyo.RangeSet(0, len(excesses) - 1)
    block.is_lifted = pyo.Var(block.caps, domain=pyo.Binary)
    block.excess = pyo.Var(block.caps, bounds=(0, most))
    block.order_cap = pyo.Constraint(
        block.caps, rule={k: row <= block.excess[k] for k, row in enumerate(excesses)}
    )
    block.one_cap = pyo.Constraint(expr=sum(block.is_lifted.values()) == len(excesses) - 1)
    lifted = list(block.is_lifted.values())
    add_links(block, "needs_lifting", block.excess, lifted, np.full(len(lifted), most), embedding.steps(most))


def needs_no_lots(embedding: Embedding) -> bool:
    """Whether to tie setups to orders directly. For demands of very different sizes, lots are safer."""
    return bool(embedding.most_extra or (_has_narrow_demand(embedding) and embedding.max_lot_length is None))


def _has_narrow_demand(embedding: Embedding) -> bool:
    demand = embedding.view.net_demand
    return bool(demand.sum() <= SAFE_RANGE * demand[demand > 0].min(initial=np.inf))


def add_setup_links(block: Any, embedding: Embedding) -> None:
    """An order needs a setup. HiGHS finds (l,S) inequalities itself; stating them made it slower."""
    most = embedding.most_orders
    steps = embedding.steps(most.max())
    most[most == 0] = embedding.typical_exposures[1]  # a setup in no row would get no value
    add_links(block, "needs_setup", block.order, list(block.setup.values()), most, steps)


def nominal_cost(block: Any, view: Arrays) -> Any:
    variables = [*block.setup.values(), *block.order.values(), *block.stock.values()]
    return dot(np.concatenate([cost.mean for cost in view.costs]), variables)
