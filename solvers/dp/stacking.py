"""Packs problems of one layout into the arrays that the kernels take."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from rww_models import LotSizing
from rww_models.arrays import Arrays, figures_of, size_and_risk_of
from rww_models.base.frozen import Floats, read_only

_NO_ROOT = read_only(np.zeros((1, 1, 1)))


def by_layout(problems: Sequence[LotSizing]) -> Iterable[list[int]]:
    """The indices of problems that have the same length, and the same number of rows in each root."""
    models, kinds = _kinds(problems)
    groups: dict[tuple[int, ...], list[int]] = {}
    lists = [groups.setdefault(_layout(model), []) for model in models]
    for index, kind in enumerate(kinds):
        lists[kind].append(index)
    return groups.values()


def stacked_data(problems: Sequence[LotSizing]) -> Floats:
    return np.array([*chain(*map(figures_of, problems))]).reshape(len(problems), 4, -1)


def stacked_uncertainty(problems: Sequence[LotSizing]) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
    """The kernel's `shapes` and `roots`. A root that items share is there once."""
    models, kinds = _kinds(problems)
    shapes: list[float] = []
    distinct: list[dict[int, tuple[int, Floats]]] = [{}, {}, {}]
    for model in models:
        for cost, seen in zip(Arrays(model).costs, distinct, strict=True):
            if (root := cost.root) and cost.radius:
                which, _ = seen.setdefault(id(root.entries), (len(seen), root.entries))
                shapes += cost.radius * root.scale, cost.q, which
            else:
                shapes += 0.0, 2.0, 0
    setup, unit, holding = (_stack([entries for _, entries in seen.values()]) for seen in distinct)
    return np.array(shapes).reshape(-1, 3, 3)[kinds], (setup, unit, holding)


def _kinds(problems: Sequence[LotSizing]) -> tuple[list[LotSizing], list[int]]:
    """A catalogue has few kinds of uncertainty. Returns a problem of each kind, and each problem's kind."""
    keys = list(map(size_and_risk_of, problems))
    models = dict(zip(keys, problems, strict=True))
    numbers = {key: number for number, key in enumerate(models)}
    return list(models.values()), [numbers[key] for key in keys]


def _layout(problem: LotSizing) -> tuple[int, ...]:
    rows = [len(cost.root.entries) if cost.root and cost.radius else 0 for cost in Arrays(problem).costs]
    return len(problem.demand), *rows


def _stack(roots: list[Floats]) -> Floats:
    if len(roots) == 1:
        return roots[0][np.newaxis]  # no copy of what may be a large matrix
    return read_only(np.array(roots)) if roots else _NO_ROOT
