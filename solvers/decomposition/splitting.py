"""Splits linked items into groups that no row links, such as the items of each supplier.

Branching on one group's gates says nothing of another's, so apart their trees add up, and do not multiply.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rww_models.base.frozen import Ints

from ..base.part import Part
from .linked_items import Gates, LinkedItems, OtherVariables
from .state import SearchState


class Group(NamedTuple):
    linked: LinkedItems
    items: Ints
    others: Ints


def _has_groups(search: SearchState) -> bool:
    return search.has_many_gates and bool(search.tool(_independent_groups))


def _search_apart(search: SearchState) -> None:
    """Each group has a part of the gap, by its cost, and an equal part of the time that is left."""
    best = search.best
    first = search.lagrangian.first
    groups = search.tool(_independent_groups)
    start = best.solution or first
    plans = start.plans.copy()
    others = start.others.copy()
    bound = first.bound
    weights = np.abs((search.linked.objective * first.plans).sum(axis=1))
    weights += 1e-9 * search.lagrangian.cost_scale
    try:
        for at, group in enumerate(groups):
            if search.settings.seconds_left() == 0:
                break
            own = _search_of(search, group, weights[group.items].sum() / weights.sum(), len(groups) - at)
            bound_at_first = own.best.bound
            own.best.offer(plans[group.items], others[group.others])
            own.run()
            bound += own.best.bound - bound_at_first
            search.has_given_up |= not own.best.is_proven  # as one, they would only be harder
            if bound == math.inf:
                search.root = own.root
                break
            if (found := own.best.solution) is not None:
                plans[group.items] = found.plans
                others[group.others] = found.others
    finally:  # also after Ctrl-C
        best.offer(plans, others)
        best.raise_bound(bound)


def _search_of(search: SearchState, group: Group, weight: float, groups_left: int) -> SearchState:
    def allowed_gap(cost: float, _cost_scale: float) -> float:
        return weight * search.best.slack(cost / weight + search.linked.offset)

    left = search.settings.seconds_left()
    limit = search.settings.time_limit if left is None else max(left / groups_left, 1e-9)
    settings = replace(search.settings, time_limit=limit)
    pricer = search.lagrangian.pricer.part(group.items)
    return type(search)(group.linked, settings, allowed_gap, search.effort, pricer=pricer)


def _independent_groups(search: SearchState) -> list[Group]:
    """All that has no gate makes one group. There are none if that leaves nothing to split."""
    linked = search.linked
    if linked.risks or linked.stock_rows.items.size:
        return []
    (count, width), on_plans, owners = linked.objective.shape, linked.on_plans, linked.families.owners
    on_items = sparse.csr_array(
        (np.ones(on_plans.nnz), owners[on_plans.indices // width], on_plans.indptr),
        (on_plans.shape[0], count),
    )
    members = sparse.hstack([on_items, linked.on_others != 0], format="csr")
    _, labels = connected_components(sparse.block_array([[None, members], [members.T, None]]), directed=False)
    rows, items, others = np.split(labels, [len(linked.limits), len(linked.limits) + count])
    items = items[owners]
    gated, rest = np.unique(items[linked.gates.items]), -1
    rows, items, others = (np.where(np.isin(each, gated), each, rest) for each in (rows, items, others))
    if not (items == rest).any():  # a group needs an item
        rows, others = (np.where(each == rest, gated[0], each) for each in (rows, others))
    return list(_groups(linked, rows, items, others)) if len(np.unique(items)) > 1 else []


def _groups(linked: LinkedItems, of_rows: Ints, of_items: Ints, of_others: Ints) -> Iterator[Group]:
    width, gates = linked.objective.shape[1], linked.gates
    for label in np.unique(of_items).tolist():
        rows, items, others = (np.flatnonzero(each == label) for each in (of_rows, of_items, of_others))
        is_own = of_items[gates.items] == label
        part = replace(
            linked,
            items=[linked.items[at] for at in items.tolist()],
            objective=linked.objective[items],
            on_plans=_with_columns(
                linked.on_plans[rows], (items[:, np.newaxis] * width + np.arange(width)).ravel()
            ),
            on_others=_with_columns(linked.on_others[rows], others),
            limits=linked.limits[rows],
            is_equality=linked.is_equality[rows],
            kinds=linked.kinds[rows],
            others=OtherVariables._make(figures[others] for figures in linked.others),
            fixed=linked.fixed[items],
            bounds={
                at: linked.bounds[item] for at, item in enumerate(items.tolist()) if item in linked.bounds
            },
            gates=Gates(
                np.searchsorted(items, gates.items[is_own]),
                gates.periods[is_own],
                np.searchsorted(others, gates.variables[is_own]),
            ),
            offset=0.0,
        )
        yield Group(part, items, others)


def _with_columns(matrix: Any, columns: Ints) -> Any:
    """It has entries in no others. Unlike slicing, this takes no time for each of the others."""
    matrix.eliminate_zeros()
    parts = matrix.data, np.searchsorted(columns, matrix.indices), matrix.indptr
    return sparse.csr_array(parts, (matrix.shape[0], len(columns)))


GROUPS = Part("groups apart", _has_groups, _search_apart)
