"""How orders meet demand: whole lots and stock levels. `starts` are periods in which orders are placed."""

from collections.abc import Sequence

import numpy as np

from ..base.frozen import Bools, Floats, Ints
from ..problem.flows import flows_of, has_flows, stages_of
from ..problem.lot_sizing import LotSizing, netting_of
from ..problem.netting import Netting

# Quantities that agree to this relative difference are equal.
QUANTITY_TOLERANCE = 1e-9


def lot_ends(problem: LotSizing, starts: Ints) -> Ints:
    """The last period with net demand before each next arrival; -1 where there is none at all."""
    netting = netting_of(problem)
    demand = netting.net_demand
    latest = np.maximum.accumulate(np.where(demand > 0, np.arange(len(demand)), -1))
    return np.concatenate([latest[starts[1:] + netting.lead - 1], latest[-1:]])[: len(starts)]


def demand_between(problem: LotSizing, starts: Ints) -> Floats:
    """The net demand from each arrival up to the next."""
    netting = netting_of(problem)
    return np.add.reduceat(netting.net_demand, starts + netting.lead) if starts.size else np.empty(0)


def is_whole(problem: LotSizing, orders: Floats) -> bool:
    """Whether each order is exactly the net demand up to the next order."""
    netting = netting_of(problem)
    return bool(_are_whole(netting.net_demand, netting.on_arrival(orders)))


def inflow_of(problem: LotSizing, quantities: Sequence[Floats] | Floats) -> Floats:
    """What all the flows add to the stock in each period. Lost sales count."""
    first, *others = map(Netting.on_arrival, map(netting_of, flows_of(problem)), quantities)
    return sum(others, first)


def ordered_stock(problem: LotSizing, inflow: Floats) -> Floats:
    return stock_ahead(netting_of(problem).net_demand, inflow)


def stock_ahead(net_demand: Floats, arrivals: Floats) -> Floats:
    """How far the arrivals are ahead of the net demand at the end of each period. A row is one plan."""
    needed = net_demand.cumsum(axis=-1)
    # For whole lots, counting back from each lot's end keeps rounding from building up along the horizon.
    supplied = needed.copy()
    np.copyto(supplied[..., :-1], needed[..., -1:], where=arrivals[..., 1:] == 0)
    by_lots: Floats = np.minimum.accumulate(supplied[..., ::-1], axis=-1)[..., ::-1] - needed
    if (are_whole := _are_whole(net_demand, arrivals)).all():
        return by_lots
    stock = arrivals.cumsum(axis=-1) - needed
    stock[np.abs(stock) <= QUANTITY_TOLERANCE * needed] = 0
    return np.where(are_whole[..., np.newaxis], by_lots, stock)


def _are_whole(net_demand: Floats, arrivals: Floats) -> Bools:
    """A first period without an arrival counts as a lot of 0, so that no sum runs on into the next row."""
    starts = arrivals != 0
    starts[..., 0] = True
    needed = np.add.reduceat(net_demand.ravel(), starts.ravel().nonzero()[0])
    misses = np.zeros(starts.shape, bool)
    misses[starts] = ~(abs(arrivals[starts] - needed) <= QUANTITY_TOLERANCE * needed)
    return np.asarray(~misses.any(axis=-1))


def net_stock(problem: LotSizing, inflow: Floats) -> Floats:
    """The stock at the end of each period, less any backlog."""
    netting = netting_of(problem)
    stock = ordered_stock(problem, inflow) + netting.lean_stock
    if problem.backlog_cost is not None:
        stock[np.abs(stock) <= QUANTITY_TOLERANCE * netting.net_demand.cumsum()] = 0
    return stock


def last_supplied(problem: LotSizing, quantities: Sequence[Floats] | Floats) -> list[Ints]:
    """By flow, for each order: the last period that it supplies when the oldest stock goes first."""
    if not has_flows(problem) and is_whole(problem, quantities[0]):
        return [lot_ends(problem, np.flatnonzero(quantities[0]))]
    stages, needed = stages_of(problem), netting_of(problem).net_demand.cumsum()
    orders = np.array(quantities)
    if problem.lost_sale_cost is not None:
        needed = np.maximum.accumulate(needed - orders[-1].cumsum())
        orders[-1] = 0.0
    covered = stages.as_placed(stages.of_orders(orders).cumsum()) * (1 - QUANTITY_TOLERANCE)
    ends = []
    for flow, own, totals in zip(flows_of(problem), orders, covered, strict=True):
        starts = np.flatnonzero(own)
        ends.append(
            np.searchsorted(needed, totals[starts]).clip(starts + netting_of(flow).lead, len(own) - 1)
        )
    return ends
