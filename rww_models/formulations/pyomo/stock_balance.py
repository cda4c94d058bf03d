"""Orders and stock as variables, and the textbook formulation that needs nothing more.

    balance       level_t = level_{t−1} + order_{t−L} + receipts_t − demand_t − extra demand_t
    needs_setup   order_t ≤ M_t setup_t

The level is the stock less any backlog, L is the lead time, and M_t is the most that period t can usefully
order. Each source has its own orders, setups and links. Lost sales come in as orders do, and what is written
off goes out as extra demand does.
"""

from operator import ge
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...base.frozen import Floats
from ...problem.flows import losable_demand, ordering_flows
from ...problem.kinds import couples_lots, is_restricted
from ...problem.lot_sizing import LotSizing, netting_of, order_rates, restrictions_of
from ..covers import cover_rows
from ..embedding import SAFE_RANGE, Embedding
from .flow_blocks import has_own, ordering_blocks, own_variables
from .linear import dot, dots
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
        limits["backlog"] = np.append((embedding.most_leaving - netting.position[:-1]).clip(0), 0)
    if embedding.max_extra_demand is not None:
        limits["extra_demand"] = np.full(len(problem.periods), embedding.most_extra)
    if problem.lost_sale_cost is not None:
        limits["lost"] = losable_demand(problem)
    if embedding.decides_write_offs:
        limits["written_off"] = embedding.most_expired
    for name, most in limits.items():
        is_free = name in ("order", "stock") and not is_bounded
        is_free |= name in embedding.implied and not disjuncts_round(block)
        add_quantity(block, name, None if is_free else most)

    arrivals, leaving = _arrivals(block, embedding), further_outflow(block)
    block.balance = pyo.Constraint(block.periods)
    before = problem.initial_stock
    figures = levels_of(block), arrivals, leaving, netting.inflow.tolist()
    for label, level, arrival, taken, inflow in zip(problem.periods, *figures, strict=True):
        block.balance[label] = level - arrival - before + taken == inflow
        before = level
    if "lost" in limits:
        most_lost = dict(zip(problem.periods, limits["lost"].tolist(), strict=True))
        block.most_lost = pyo.Constraint(
            block.periods, rule={t: block.lost[t] <= most_lost[t] for t in most_lost}
        )
    if "order" in embedding.implied:
        return
    if embedding.most_extra:
        block.most_extra_demand = pyo.Constraint(
            expr=sum(block.extra_demand.values()) <= embedding.most_extra
        )
    if embedding.is_open:
        _cap_orders(block, embedding)
    elif embedding.spare or needs_no_lots(embedding):
        block.end_stock = pyo.Constraint(expr=before <= float(embedding.most_stock[-1]))


def add_quantity(block: Any, name: str, most: Floats | None) -> None:
    """A variable by period, from 0 up to these limits, or else without bounds."""
    bounds = (
        None
        if most is None
        else {label: (0, limit) for label, limit in zip(block.periods, most.tolist(), strict=True)}
    )
    add_variable(block, name, block.periods, bounds=bounds)


def levels_of(block: Any) -> list[Any]:
    stock, backlog = list(block.stock.values()), own_variables(block, "backlog")
    return [held - late for held, late in zip(stock, backlog, strict=True)] if backlog else stock


def further_outflow(block: Any) -> list[Any]:
    """By period: what leaves the stock beyond the problem's own demand."""
    return _summed(block, [own_variables(block, name) for name in ("extra_demand", "written_off")])


def _arrivals(block: Any, embedding: Embedding) -> list[Any]:
    pairs = zip(ordering_blocks(block), ordering_flows(embedding.problem), strict=True)
    flows = [[0] * netting_of(flow).lead + list(own.order.values()) for own, flow in pairs]
    return _summed(block, [*flows, own_variables(block, "lost")])


def _summed(block: Any, flows: list[Any]) -> list[Any]:
    return [sum(terms) for _, *terms in zip(block.periods, *filter(None, flows), strict=False)]


def _cap_orders(block: Any, embedding: Embedding) -> None:
    """With fixed demand, the limit on the last stock does this."""
    ordered, extra = sum(block.order.values()) + sum(own_variables(block, "lost")), further_outflow(block)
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


def add_covers(block: Any, embedding: Embedding) -> None:
    matrix, limits = cover_rows(embedding)
    variables = [*block.stock.values(), *(own_variables(block, "lost") or [None] * len(block.periods))]
    variables += (
        each for own in ordering_blocks(block) for each in (*own.setup.values(), *own.order.values())
    )
    bodies = dots(matrix, variables)
    block.covers = pyo.Constraint(range(len(limits)), rule=dict(enumerate(map(ge, bodies, limits.tolist()))))


def nominal_cost(block: Any, problem: LotSizing) -> Any:
    """Of the variables that this block has, which may be a source's."""
    setup, unit, holding = problem.setup_cost.mean, order_rates(problem), problem.holding_cost.mean
    rates = {"setup": setup, "order": unit, "stock": holding, "backlog": problem.backlog_cost}
    own = {
        name: rate
        for name, rate in (rates | {"lost": problem.lost_sale_cost}).items()
        if has_own(block, name)
    }
    return dot(
        np.concatenate([*own.values()]), (each for name in own for each in getattr(block, name).values())
    )
