"""Orders and stock as variables, and the compact formulation that needs nothing more."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...problem.arrays import Arrays
from ..embedding import SAFE_RANGE, Embedding
from .linear import dot
from .links import add_links
from .transformed import disjuncts_round


def add_stock_balance(block: Any, embedding: Embedding) -> None:
    view = embedding.view
    # Bounds stop presolve from removing the rows of shares, which mislead it if demands differ widely.
    is_bounded = (
        needs_no_lots(embedding)
        or view.is_restricted
        or _has_narrow_demand(embedding)
        or disjuncts_round(block)
    )
    limits = {"order": embedding.most_orders, "stock": embedding.most_stock}
    if view.allows_backlog:
        limits["backlog"] = np.append((embedding.most_extra - view.position[:-1]).clip(0), 0)
    if embedding.max_extra_demand is not None:
        limits["extra_demand"] = np.full(len(view.periods), embedding.most_extra)
    for name, most in limits.items():
        bounds = {label: (0, limit) for label, limit in zip(view.periods, most.tolist(), strict=True)}
        is_free = name in ("order", "stock") and not is_bounded
        block.add_component(name, pyo.Var(block.periods, bounds=None if is_free else bounds))

    block.balance = pyo.Constraint(block.periods)
    before, arrivals = view.problem.initial_stock, [0] * view.lead + list(block.order.values())
    for label, arrival, inflow in zip(view.periods, arrivals, view.inflow.tolist(), strict=False):
        level = block.stock[label] - (block.backlog[label] if view.allows_backlog else 0)
        taken = 0 if embedding.max_extra_demand is None else block.extra_demand[label]
        block.balance[label] = level - arrival - before + taken == inflow
        before = level
    if embedding.most_extra:
        block.most_extra_demand = pyo.Constraint(
            expr=sum(block.extra_demand.values()) <= embedding.most_extra
        )
        _cap_orders(block, embedding)
    elif embedding.spare or needs_no_lots(embedding):
        block.end_stock = pyo.Constraint(expr=before <= float(embedding.most_stock[-1]))


def _cap_orders(block: Any, embedding: Embedding) -> None:
    """With fixed demand, the limit on the last stock does this."""
    ordered, extra = sum(block.order.values()), list(block.extra_demand.values())
    excesses = [ordered - sum(extra[:periods]) - most for most, periods in embedding.order_caps]
    if len(excesses) == 1:
        block.order_cap = pyo.Constraint(expr=excesses[0] <= 0)
        return
    most = embedding.most_total - min(cap for cap, _ in embedding.order_caps)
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
    view = embedding.view
    if embedding.max_lot_length is not None or not (view.couples_lots or view.problem.is_certain):
        return False
    return embedding.needs_balances or view.is_restricted or _has_narrow_demand(embedding)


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
    rates = [cost.mean for cost in view.costs]
    if view.allows_backlog:
        variables, rates = [*variables, *block.backlog.values()], [*rates, view.backlog_cost]
    return dot(np.concatenate(rates), variables)
