"""The shortest-path formulation: shares of lots form a unit flow. It has no big-M and no integrality gap."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..lot_table import LotTable, single_period_penalties
from ..problem import LotSizing
from .linear import dot


def add_lot_shares(block: Any, problem: LotSizing, lots: LotTable) -> None:
    """Add `share[s, e]`, numbered from 1, and the rows that make the shares a flow through open setups."""
    spans = zip((lots.start + 1).tolist(), (lots.end + 1).tolist(), strict=True)
    block.share = pyo.Var(pyo.Set(initialize=list(spans), dimen=2), bounds=(0, 1))
    shares = list(block.share.values())
    leaving, entering = defaultdict(list), defaultdict(list)
    for share, tail, head in zip(shares, *(ends.tolist() for ends in lots.arcs(problem)), strict=True):
        leaving[tail].append(share)
        entering[head].append(share)

    block.flow = pyo.Constraint(block.periods)
    for node, t in enumerate(np.flatnonzero(problem._net_demand).tolist()):
        signs = [1] * len(leaving[node]) + [-1] * len(entering[node])
        if signs:
            block.flow[problem.periods[t]] = dot(signs, leaving[node] + entering[node]) == int(node == 0)

    block.needs_setup = pyo.Constraint(block.periods)
    for label, rows in zip(problem.periods, _rows_by_start(problem, lots), strict=True):
        if shares[rows]:
            signs = [1] * len(shares[rows]) + [-1]
            block.needs_setup[label] = dot(signs, [*shares[rows], block.setup[label]]) <= 0


def share_orders(block: Any, problem: LotSizing, lots: LotTable) -> list[Any]:
    """What the shares order in each period."""
    shares = list(block.share.values())
    return [dot(lots.quantity[rows], shares[rows]) for rows in _rows_by_start(problem, lots)]


def share_costs(block: Any, problem: LotSizing, lots: LotTable) -> list[Any]:
    """The nominal cost and the three penalties."""
    shares, setups = list(block.share.values()), list(block.setup.values())
    # The part of a setup that its shares leave unused pays the penalty of that period alone.
    alone = single_period_penalties(problem.setup_cost)
    nominal = np.append(problem.setup_cost.mean, lots.terms[:, 0])
    return [
        dot(nominal, setups + shares, problem._opening_stock_cost()),
        dot(np.append(alone, lots.terms[:, 1] - alone[lots.start]), setups + shares),
        dot(lots.terms[:, 2], shares),
        dot(lots.terms[:, 3], shares),
    ]


def _rows_by_start(problem: LotSizing, lots: LotTable) -> list[slice]:
    firsts = np.searchsorted(lots.start, np.arange(len(problem.periods) + 1)).tolist()
    return list(map(slice, firsts, firsts[1:]))
