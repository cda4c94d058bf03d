"""Splits linked items into groups that no row links, such as the items of each supplier.

Branching on one group's gates says nothing of another's, so apart their trees add up, and do not multiply.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rww_models.base.frozen import Ints

from .linked_items import Gates, LinkedItems, OtherVariables


class Group(NamedTuple):
    linked: LinkedItems
    items: Ints
    others: Ints


def independent_groups(linked: LinkedItems) -> list[Group]:
    """All that has no gate makes one group. There are none if that leaves nothing to split."""
    if linked.risks or linked.stock_rows.items.size:
        return []
    (count, width), on_plans = linked.objective.shape, linked.on_plans
    on_items = sparse.csr_array(
        (np.ones(on_plans.nnz), on_plans.indices // width, on_plans.indptr), (on_plans.shape[0], count)
    )
    members = sparse.hstack([on_items, linked.on_others != 0], format="csr")
    _, labels = connected_components(sparse.block_array([[None, members], [members.T, None]]), directed=False)
    rows, items, others = np.split(labels, [len(linked.limits), len(linked.limits) + count])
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
