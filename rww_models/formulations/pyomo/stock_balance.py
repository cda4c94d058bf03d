"""Orders and stock as variables, and the textbook formulation that needs nothing more.

    balance       level_t = level_{t−1} + order_{t−L} + receipts_t − demand_t − extra demand_t
    needs_setup   order_t ≤ M_t setup_t

The level is the stock less any backlog, L is the lead time, and M_t is the most that period t can usefully
order.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...problem.kinds import couples_lots, is_restricted
from ...problem.lot_sizing import LotSizing, costs_of, netting_of, restrictions_of
from ..embedding import SAFE_RANGE, Embedding
from .linear import dot
from .links import add_links
from .rebuilding import add_variable
from .transformed import disjuncts_round


def add_stock_balance(block: Any, embedding: Embedding) -> None:
    problem = embedding.problem
    # Bounds stop presolve from removing the rows of shares, which mislead it if demands differ widely.
    is_bounded = (
        needs_no_lots(embedding)
        or is_restricted(problem)
        or _has_narrow_demand(embedding)
        or disjuncts_round(block)
    )
    limits = {"order": embedding.most_orders, "stock": embedding.most_stock}
    netting, restrictions = netting_of(problem), restrictions_of(problem)
    if restrictions.allows_backlog:
        limits["backlog"] = np.append((embedding.most_extra - netting.position[:-1]).clip(0), 0)
    if embedding.max_extra_demand is not None:
        limits["extra_demand"] = np.full(len(problem.periods), embedding.most_extra)
    for name, most in limits.items():
        bounds = {label: (0, limit) for label, limit in zip(problem.periods, most.tolist(), strict=True)}
        is_free = name in ("order", "stock") and not is_bounded
        is_free |= name in embedding.implied and not disjuncts_round(block)
        add_variable(block, name, block.periods, bounds=None if is_free else bounds)

    block.balance = pyo.Constraint(block.periods)
    before, arrivals = problem.initial_stock, [0] * netting.lead + list(block.order.values())
    for label, arrival, inflow in zip(problem.periods, arrivals, netting.inflow.tolist(), strict=False):
        level = block.stock[label] - (block.backlog[label] if restrictions.allows_backlog else 0)
        taken = 0 if embedding.max_extra_demand is None else block.extra_demand[label]
        block.balance[label] = level - arrival - before + taken == inflow
        before = level
    if "order" in embedding.implied:
        return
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
    problem = embedding.problem
    if embedding.max_lot_length is not None or not (couples_lots(problem) or problem.is_certain):
        return False
    is_safe = bool(embedding.implied) or _has_narrow_demand(embedding)
    return embedding.needs_balances or is_restricted(problem) or is_safe


def _has_narrow_demand(embedding: Embedding) -> bool:
    demand = netting_of(embedding.problem).net_demand
    return bool(demand.sum() <= SAFE_RANGE * demand[demand > 0].min(initial=np.inf))


def add_setup_links(block: Any, embedding: Embedding) -> None:
    """An order needs a setup. HiGHS finds (l,S) inequalities itself; stating them made it slower."""
    if "order" in embedding.implied:  # but a setup in no row would get no value
        block.some_setups = pyo.Constraint(expr=sum(block.setup.values()) <= len(block.setup))
        return
    most = embedding.most_orders
    steps = embedding.steps(most.max())
    most[most == 0] = embedding.typical_exposures[1]  # a setup in no row would get no value
    add_links(block, "needs_setup", block.order, list(block.setup.values()), most, steps)


def nominal_cost(block: Any, problem: LotSizing) -> Any:
    variables = [*block.setup.values(), *block.order.values(), *block.stock.values()]
    rates = [cost.mean for cost in costs_of(problem)]
    restrictions = restrictions_of(problem)
    if restrictions.allows_backlog:
        variables = [*variables, *block.backlog.values()]
        rates = [*rates, restrictions.backlog_cost]
    return dot(np.concatenate(rates), variables)
