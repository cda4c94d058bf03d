"""The rows for the ordering rules. Lead time, receipts and backlog are part of the stock balance."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..embedding import Embedding


def add_ordering_rules(block: Any, embedding: Embedding) -> None:
    view, problem = embedding.view, embedding.problem
    order, setup, stock = block.order, block.setup, block.stock

    def add(name: str, figures: Any, applies: Any, row: Any) -> None:
        if applies.any():
            block.add_component(name, rows := pyo.Constraint(block.periods))
            for t in np.flatnonzero(applies).tolist():
                rows[view.periods[t]] = row(view.periods[t], float(figures[t]))

    buffer, least, limit = view.buffer, view.least_order, view.most_stock
    add("buffer", buffer, buffer > 0, lambda t, figure: stock[t] >= figure)
    add("max_stock", limit, limit < embedding.most_stock, lambda t, figure: stock[t] <= figure)
    add("min_order", least, least > 0, lambda t, figure: order[t] >= figure * setup[t])
    if problem.max_order is not None:
        most = embedding.most_orders
        add("max_order", most, most == problem.max_order, lambda t, figure: order[t] <= figure * setup[t])
    if view.pack:
        packs = np.ceil(embedding.most_orders / view.pack)
        bounds = {label: (0, most) for label, most in zip(view.periods, packs.tolist(), strict=True)}
        block.packs = pyo.Var(block.periods, domain=pyo.NonNegativeIntegers, bounds=bounds)
        block.whole_packs = pyo.Constraint(block.periods)
        for label in view.periods:
            block.whole_packs[label] = order[label] == view.pack * block.packs[label]
