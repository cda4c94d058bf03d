"""The shortest-path formulation (Eppen and Martin, 1987). It has no big M and no integrality gap.

    flow          the shares z[s, e] ≥ 0 are a unit flow through the periods with demand
    needs_setup   Σ_e z[s, e] ≤ setup_s
    supply        order_s = Σ_e quantity[s, e] z[s, e] + surplus_s

A share pays that fraction of its lot's cost, from the lot table.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...evaluation.lot_table import LotTable, single_period_penalties, surplus_rates
from ...problem.lot_sizing import LotSizing, costs_of, forced_cost, netting_of
from ..embedding import Embedding
from .linear import dot
from .links import add_links


def add_lot_shares(block: Any, embedding: Embedding, lots: LotTable) -> None:
    """Add `share[s, e]`, numbered from 1, and the rows that make the shares a flow through open setups."""
    problem = embedding.problem
    spans = zip((lots.start + 1).tolist(), (lots.end + 1).tolist(), strict=True)
    block.share = pyo.Var(pyo.Set(initialize=list(spans), dimen=2), bounds=(0, 1))
    if embedding.spare:
        block.surplus = pyo.Var(block.periods, bounds=(0, embedding.spare))
    shares = list(block.share.values())
    leaving, entering = defaultdict(list), defaultdict(list)
    for share, tail, head in zip(shares, *(ends.tolist() for ends in lots.arcs(problem)), strict=True):
        leaving[tail].append(share)
        entering[head].append(share)

    block.flow = pyo.Constraint(block.periods)
    for node, t in enumerate(np.flatnonzero(netting_of(problem).net_demand).tolist()):
        signs = [1] * len(leaving[node]) + [-1] * len(entering[node])
        if signs:
            block.flow[problem.periods[t]] = dot(signs, leaving[node] + entering[node]) == int(node == 0)

    block.needs_setup = pyo.Constraint(block.periods)
    for label, rows in zip(problem.periods, _rows_by_start(problem, lots), strict=True):
        signs = [1] * len(shares[rows]) + [-1]
        block.needs_setup[label] = dot(signs, [*shares[rows], block.setup[label]]) <= 0


def add_order_links(block: Any, embedding: Embedding, lots: LotTable) -> None:
    """Each order is what its shares supply, and any surplus bought for the end stock."""
    problem, shares = embedding.problem, list(block.share.values())
    block.supply = pyo.Constraint(block.periods)
    if embedding.spare:
        setups, steps = list(block.setup.values()), embedding.steps(embedding.spare)
        add_links(block, "surplus_needs_setup", block.surplus, setups, embedding.most_surplus, steps)
    for label, rows in zip(problem.periods, _rows_by_start(problem, lots), strict=True):
        supplied = dot(lots.quantity[rows], shares[rows])
        if embedding.spare:
            supplied += block.surplus[label]
        block.supply[label] = block.order[label] == supplied


def share_costs(block: Any, embedding: Embedding, lots: LotTable) -> list[Any]:
    """The nominal cost and the three penalties."""
    problem = embedding.lot_problem
    # The part of a setup that its shares leave unused pays the penalty of that period alone.
    alone = single_period_penalties(costs_of(problem).setup)
    setup_rates = np.column_stack([problem.setup_cost.mean, alone, np.zeros((len(alone), 2))])
    rates = [setup_rates, lots.terms - np.outer(alone[lots.start], [0, 1, 0, 0])]
    variables = [*block.setup.values(), *block.share.values()]
    if embedding.spare:
        rates.append(surplus_rates(problem))
        variables += block.surplus.values()
    nominal, *penalties = np.vstack(rates).T
    return [dot(nominal, variables, forced_cost(problem)), *(dot(rate, variables) for rate in penalties)]


def _rows_by_start(problem: LotSizing, lots: LotTable) -> list[slice]:
    firsts = np.searchsorted(lots.start, np.arange(len(problem.periods) + 1)).tolist()
    return list(map(slice, firsts, firsts[1:]))
