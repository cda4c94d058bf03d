"""Gives the variables of our cvxpy models their values, from those of the twin's blocks.

A block may do without shares of lots. Any orders x have some: a path passes each period k that has demand d,
without an order, with the chance that its stock I comes from before.

    a_k = I_{k−1} / (d_k + I_k),    share[s, e] = x_s / (d_k + I_k) · a_{k+1} ⋯ a_e · (1 − a_{e+1})

where k is the first period with demand that the order s can meet.
"""

from collections.abc import Iterable
from typing import Any

import cvxpy as cp
import numpy as np

from rww_models import LotSizing
from rww_models.base.frozen import Floats
from rww_models.formulations.cvxpy.statement import Statement, leader_of
from rww_models.formulations.embedding import Embedding
from rww_models.formulations.pyomo.linear import values
from rww_models.problem.lot_sizing import netting_of

from .twin import entries


def copy_values(statement: Statement, block: Any) -> None:
    """A variable that stands in none of the twin's rows is 0."""
    components = statement.components
    for name, node in components.items():
        if isinstance(node, cp.Variable) and (own := entries(block, name)):
            node.save_value(np.nan_to_num(values(own)).reshape(node.shape))
    if isinstance(statement.subject, Embedding) and block.component("share") is None:
        problem, orders = statement.subject.problem, components["order"].value
        surplus = np.diff((orders.cumsum() - netting_of(problem).net_demand.sum()).clip(0), prepend=0)
        if "surplus" in components:
            components["surplus"].save_value(surplus)
        if "share" in components:
            components["share"].save_value(_shares(problem, orders - surplus))


def follow(variables: Iterable[Any], known: set[int]) -> None:
    """Those whose `id` is not known take their leaders' values."""
    for variable in variables:
        if id(variable) not in known and (found := leader_of(variable)):
            leader, ball = found
            known.add(id(variable))
            follow(leader.variables(), known)
            value = leader.value if ball is None else ball.dual_norm(leader.value)
            variable.save_value(np.floor(value) if variable.attributes["integer"] else np.asarray(value))


def _shares(problem: LotSizing, orders: Floats) -> Floats:
    """By start, and then by end."""
    netting = netting_of(problem)
    ends = np.flatnonzero(netting.net_demand)
    stock = np.cumsum(netting.on_arrival(orders) - netting.net_demand)[ends].clip(0)
    stock[-1] = 0.0
    supply = netting.net_demand[ends] + stock
    passes = np.append(np.append(0, stock[:-1]) / supply, 0).clip(max=1)
    nodes = np.arange(len(ends))
    lasts_until = np.where(nodes > nodes[:, np.newaxis], passes[:-1], 1).cumprod(axis=1)
    firsts = np.searchsorted(ends, np.arange(netting.lead, ends[-1] + 1))
    shares = (orders[: len(firsts)].clip(0) / supply[firsts])[:, np.newaxis] * lasts_until[firsts]
    return np.asarray((shares * (1 - passes[1:]))[nodes >= firsts[:, np.newaxis]])
