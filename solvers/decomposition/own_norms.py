"""A first search in which each item's own norms are tangents, as those between items are.

    own cost_i = nominal cost_i + Σ r ‖W exposure‖    ≥    nominal cost_i + Σ (r W u) · exposure

An item in horizon scope then takes one DP to price, and not a search of its own, which is a hundred times
slower at prices that make many plans tie. The bound is valid, but weaker than that of the items as they are.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats, Ints
from rww_models.problem.costs import Cost
from rww_models.problem.flows import all_parts
from rww_models.problem.kinds import couples_lots
from rww_models.problem.lot_sizing import costs_of, with_certain_costs
from rww_models.problem.portfolio_arrays import BILLED

from ..base.parameters import OwnNorms as Tuning
from ..base.part import Part
from ..dp.exposures import ORDERS
from .linked_items import OWN_COST, LinkedItems
from .risks import NO_VARIABLES, Tangent
from .state import Effort, SearchState


class _Norm(NamedTuple):
    cost: Cost  # with a mean of 0
    part: int
    span: slice


class _OwnNorms(NamedTuple):
    """As one risk. `weights` are those of the items' costs in the objective."""

    norms: Sequence[_Norm]
    weights: Floats
    span: slice = slice(None)
    variables: Ints = NO_VARIABLES

    def deviations(self, plans: Floats) -> Floats:
        deviations = np.zeros(plans.shape)
        for cost, part, span in self.norms:
            deviations[part, span] = cost.at_worst(plans[part, span])
        return deviations

    def worst_case(self, plans: Floats, others: Floats) -> tuple[float, Tangent]:
        slopes = self.weights[:, np.newaxis] * self.deviations(plans)
        return float(np.vdot(slopes, plans)), Tangent(slopes, np.empty(0), 0.0)

    def holds_setups(self, shape: tuple[int, ...], periods: int) -> Ints:
        return np.array([norm.part for norm in self.norms if norm.span.start == 0], np.intp)


def _norms(linked: LinkedItems) -> Iterator[_Norm]:
    for item, problem in enumerate(linked.families.items):
        for part in linked.families.members[item].tolist() if couples_lots(problem) else ():
            for exposure, cost in enumerate(costs_of(linked.items[part])):
                is_billed = exposure == ORDERS and bool(linked.items[part].discounts)
                if not cost.is_certain:
                    span = linked.span(BILLED if is_billed else exposure)
                    yield _Norm(cost._replace(mean=np.zeros(linked.periods)), part, span)


def _applies(search: SearchState) -> bool:
    """The volume algorithm prices each item hundreds of times before it has a good plan."""
    linked = search.linked
    if not search.has_many_gates or linked.costs_stand_in_rows or linked.stock_rows.items.size:
        return False
    return any(map(couples_lots, linked.families.items))


def _run(search: SearchState) -> None:
    linked, owners = search.linked, search.linked.families.owners
    own_norms = _OwnNorms(list(_norms(linked)), linked.objective[owners, OWN_COST])
    items = [with_certain_costs(item) if couples_lots(item) else item for item in linked.families.items]
    nominal = replace(linked, items=all_parts(items), risks=[*linked.risks, own_norms])

    def pass_on(_step: str, cost: float | None, bound: float) -> None:
        if cost is not None and cost < search.best.cost and (found := inner.best.solution) is not None:
            plans = found.plans.copy()
            penalties = (own_norms.deviations(plans) * plans).sum(axis=1)
            plans[:, OWN_COST] += np.bincount(owners, penalties, len(plans))
            search.best.offer(plans, found.others)
        search.best.raise_bound(bound)

    effort = Effort(patience=0, nodes=0, work=Tuning.work_a_norm * len(own_norms.norms))
    inner = type(search)(nominal, search.settings, search.best.allowed_gap, effort, pass_on)
    inner.run()
    if inner.best.bound == math.inf:
        search.root = inner.root


OWN_NORMS = Part("norms as tangents", _applies, _run)
