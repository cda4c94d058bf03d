"""A shelf life of n periods, where the model decides what leaves the stock. Otherwise it is a `max_stock`.

    fresh          slack_t = what leaves in t+1..t+n−1 − level_t ≥ 0
    oldest_first   slack_t ≤ M (1 − expires_e),    written_off_e ≤ what is given in t × expires_e

with e = t + n − 1. So goods are written off only if all that is older has gone, and they are still there.
"""

from typing import Any

import pyomo.environ as pyo

from ..embedding import Embedding
from .flow_blocks import own_variables
from .stock_balance import further_outflow, levels_of


def add_shelf_life(block: Any, embedding: Embedding) -> None:
    problem, labels = embedding.problem, embedding.problem.periods
    life, given = problem.shelf_life or 0, embedding.most_expired.tolist()
    lost = own_variables(block, "lost") or [0] * len(labels)
    flows = zip(problem.demand.tolist(), lost, further_outflow(block), strict=True)
    leaving = [demand - turned_down + further for demand, turned_down, further in flows]
    expiries = [label for label, quantity in zip(labels, given, strict=True) if quantity]
    block.expires = pyo.Var(expiries, domain=pyo.Binary)
    block.fresh, block.oldest_first, block.most_written_off = (
        pyo.Constraint(block.periods) for _ in range(3)
    )
    for label, quantity in zip(labels, given, strict=True):
        block.most_written_off[label] = block.written_off[label] <= (
            quantity * block.expires[label] if quantity else 0
        )
    for t, (level, most) in enumerate(
        zip(levels_of(block), embedding.most_fresh_slack.tolist(), strict=False)
    ):
        slack, last = sum(leaving[t + 1 : t + life]) - level, t + life - 1
        block.fresh[labels[t]] = slack >= 0
        if given[last]:
            block.oldest_first[labels[t]] = slack <= most * (1 - block.expires[labels[last]])
