"""The rows for the ordering rules. Lead time, receipts and backlog are part of the stock balance."""

from functools import partial
from operator import eq
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...problem.lot_sizing import netting_of, restrictions_of
from ...problem.rules import Bound
from ..cycles import cycle_rows
from ..embedding import Embedding
from .linear import dots
from .rebuilding import add_variable


def add_setups(block: Any, embedding: Embedding) -> None:
    """A late one's order would never arrive. Its row holds for a fixed setup too, which a bound does not."""
    add_variable(block, "setup", block.periods, domain=pyo.Binary)
    problem = embedding.problem
    late = problem.periods[len(block.periods) - netting_of(problem).lead :]
    for label in late:
        block.setup[label].setub(np.zeros(1).item())  # `AsBuilt` needs a 0 of its own
    if late:
        block.too_late = pyo.Constraint(expr=sum(block.setup[label] for label in late) <= 0)


def add_rules_on_stock(block: Any, embedding: Embedding) -> None:
    add, stock = partial(_add_rows, block, embedding), block.stock
    _, _, buffer, limit = embedding.limits
    add("buffer", buffer, buffer > 0, lambda t, figure: stock[t] >= figure)
    add("max_stock", limit, limit < embedding.most_stock, lambda t, figure: stock[t] <= figure)


def add_cycles(block: Any, embedding: Embedding) -> None:
    """The buffers of the order-up-to policy."""
    rows, lead = cycle_rows(embedding.problem), netting_of(embedding.problem).lead
    setups, stocks = list(block.setup.values())[: rows.reviews], list(block.stock.values())[lead:]
    bounds = {at: (0, most) for at, most in enumerate(embedding.most_stock[lead:].tolist())}
    block.cycle_stock = pyo.Var(range(rows.reviews), bounds=bounds)
    block.cycle = pyo.Var(range(rows.cycles), bounds=(0, 1))
    bodies = dots(rows.matrix, [*setups, *block.cycle_stock.values(), *block.cycle.values()])
    equations = dict(enumerate(map(eq, bodies, rows.limits.tolist())))
    block.path = pyo.Constraint(list(equations), rule=equations)
    covers = {at: stock >= block.cycle_stock[at] for at, stock in enumerate(stocks)}
    block.cycle_buffer = pyo.Constraint(list(covers), rule=covers)


def add_rules_on_orders(block: Any, embedding: Embedding) -> None:
    problem, add = embedding.problem, partial(_add_rows, block, embedding)
    order, setup, restrictions = block.order, block.setup, restrictions_of(problem)
    least, largest, _, _ = embedding.limits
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


def _add_rows(block: Any, embedding: Embedding, name: str, figures: Any, applies: Any, row: Any) -> None:
    if applies.any():
        labels = embedding.problem.periods
        block.add_component(name, rows := pyo.Constraint(block.periods))
        for t in np.flatnonzero(applies).tolist():
            rows[labels[t]] = row(labels[t], float(figures[t]))
