"""The rows for the ordering rules. Lead time, receipts and backlog are part of the stock balance."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...problem.lot_sizing import restrictions_of
from ...problem.rules import Bound
from ..embedding import Embedding


def add_ordering_rules(block: Any, embedding: Embedding) -> None:
    problem = embedding.problem
    order, setup, stock = block.order, block.setup, block.stock

    def add(name: str, figures: Any, applies: Any, row: Any) -> None:
        if applies.any():
            block.add_component(name, rows := pyo.Constraint(block.periods))
            for t in np.flatnonzero(applies).tolist():
                rows[problem.periods[t]] = row(problem.periods[t], float(figures[t]))

    restrictions = restrictions_of(problem)
    least, largest, buffer, limit = embedding.limits
    add("buffer", buffer, buffer > 0, lambda t, figure: stock[t] >= figure)
    add("max_stock", limit, limit < embedding.most_stock, lambda t, figure: stock[t] <= figure)
    add("min_order", least, least > 0, lambda t, figure: order[t] >= figure * setup[t])
    if (given := restrictions.given(Bound.MOST_ORDER)) is not None:
        most = embedding.most_orders
        add(
            "max_order",
            most,
            (most == largest) & ((most > 0) | (given == 0)),
            lambda t, figure: order[t] <= figure * setup[t],
        )
    if restrictions.pack:
        packs = np.ceil(embedding.most_orders / restrictions.pack)
        bounds = {label: (0, most) for label, most in zip(problem.periods, packs.tolist(), strict=True)}
        block.packs = pyo.Var(block.periods, domain=pyo.NonNegativeIntegers, bounds=bounds)
        block.whole_packs = pyo.Constraint(block.periods)
        for label in problem.periods:
            block.whole_packs[label] = order[label] == restrictions.pack * block.packs[label]
