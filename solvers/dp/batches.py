"""Many problems in one call of a kernel, during which the GIL is free."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from rww_models import LotSizing
from rww_models.base.frozen import Bools, unchecked_copy
from rww_models.plan.stack import PlanStack
from rww_models.problem.kinds import couples_lots, is_restricted, starts_short
from rww_models.problem.stack import ProblemStack

from .lot_scope import chain_fields, cheapest_lots
from .piecewise.route import cheapest_restricted, plan_fields
from .piecewise.rules import figures_of_stack
from .stacking import as_placed, by_layout, is_stackable


def solve_batch(problems: Sequence[LotSizing], kinds_begin: Sequence[int]) -> list[Any]:
    """Each plan's fields after its problem. `kinds_begin` has each index at which `kind_of` changes.

    None is for a problem that must go by itself: one that needs a search or much memory, or has no plan.
    """
    fields: list[Any] = [None] * len(problems)
    chains: list[tuple[LotSizing, Sequence[int]]] = []
    restricted: dict[int, list[int]] = {}
    for start, stop in pairwise([*kinds_begin, len(problems)]):
        model, run = problems[start], range(start, stop)
        if couples_lots(model) or not is_stackable(model):
            continue
        if is_restricted(model):
            restricted.setdefault(len(model.periods), []).extend(run)
        else:
            chains.append(
                (model, [at for at in run if not starts_short(problems[at])] if model.lead_time else run)
            )
    for models, runs in by_layout(chains):
        indices = [at for run in runs for at in run]
        found, _ = chain_fields([problems[at] for at in indices], models, list(map(len, runs)))
        for at, own in zip(indices, found, strict=True):
            fields[at] = own
    for indices in restricted.values():
        for at, own in zip(indices, plan_fields([problems[at] for at in indices]), strict=True):
            fields[at] = own
    return fields


def solve_stack(problems: ProblemStack, is_wanted: Bools) -> PlanStack:
    """A cost of NaN is for a problem that must go by itself."""
    orders, terms = np.zeros(problems.demand.shape), np.full((len(is_wanted), 4), np.nan)
    is_chain = is_wanted & ~problems.is_restricted
    rows = problems.net_demand, problems.setup_cost, problems.unit_cost, problems.holding_cost
    for lead in np.unique(problems.lead_time[is_chain]).tolist():
        own = np.flatnonzero(is_chain & (problems.lead_time == lead))
        data = as_placed(np.stack([row[own] for row in rows], axis=1), lead)
        orders[own], by_lot = cheapest_lots(
            data, [unchecked_copy(problems.model, lead_time=lead)], [len(own)]
        )
        terms[own] = by_lot[:, -1]
        terms[own, 0] += np.vecdot(problems.holding_cost[own], problems.lean_stock[own])
    if problems.model.is_certain and (own := np.flatnonzero(is_wanted & problems.is_restricted)).size:
        terms[own] = 0.0
        orders[own], terms[own, 0] = cheapest_restricted(*figures_of_stack(problems, own))
    return PlanStack.of_optimal(problems, orders, terms)
