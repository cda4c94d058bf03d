"""Packs problems of one layout into the arrays that the kernels take."""

from collections.abc import Sequence

import numpy as np

from rww_models import LotSizing
from rww_models.frozen import Floats, read_only

_NO_ROOT = read_only(np.zeros((1, 1, 1)))


def layout(problem: LotSizing) -> tuple[int, ...]:
    """The number of periods, and the number of rows in each root."""
    rows = [len(cost._root.entries) if cost._root and cost.radius else 0 for cost in problem._costs]
    return len(problem.demand), *rows


def stacked_data(problems: Sequence[LotSizing]) -> Floats:
    rows: list[Floats] = []
    for problem in problems:
        rows += (
            problem._net_demand,
            problem.setup_cost.mean,
            problem.unit_cost.mean,
            problem.holding_cost.mean,
        )
    return np.array(rows).reshape(len(problems), 4, -1)


def stacked_uncertainty(problems: Sequence[LotSizing]) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
    """The kernel's `shapes` and `roots`. A root that items share is there once."""
    shapes: list[float] = []
    distinct: list[dict[int, tuple[int, Floats]]] = [{}, {}, {}]
    for problem in problems:
        for cost, seen in zip(problem._costs, distinct, strict=True):
            if (root := cost._root) and cost.radius:
                which, _ = seen.setdefault(id(root.entries), (len(seen), root.entries))
                shapes += cost.radius * root.scale, cost.q, which
            else:
                shapes += 0.0, 2.0, 0
    setup, unit, holding = (_stack([entries for _, entries in seen.values()]) for seen in distinct)
    return np.array(shapes).reshape(len(problems), 3, 3), (setup, unit, holding)


def _stack(roots: list[Floats]) -> Floats:
    if len(roots) == 1:
        return roots[0][np.newaxis]  # no copy of what may be a large matrix
    return read_only(np.array(roots)) if roots else _NO_ROOT
