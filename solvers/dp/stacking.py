"""Packs n problems of one layout into the arrays that the kernels take.

data      n × 4 × T        the rows DEMAND (net), SETUP, UNIT and HOLDING
shapes    n × 3 × 4        for each cost: WEIGHT, which is r times the root's scale; Q; GAMMA, or ∞; and ROOT
roots     3 of m × T × T   for each cost, the m distinct roots, which ROOT counts. A diagonal has 1 row
"""

import math
from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np

from rww_models import LotSizing
from rww_models.base.frozen import Floats, read_only
from rww_models.problem.lot_sizing import COST_FIELDS

DEMAND, SETUP, UNIT, HOLDING = range(4)
WEIGHT, Q, GAMMA, ROOT = range(4)

_Kind: TypeAlias = tuple[Any, ...]  # as `size_and_risk_of` gives it

# A catalogue's items are too many to call `costs_of` and `netting_of` for each.
_figures_of = attrgetter("_net_demand", *(f"{field}.mean" for field in COST_FIELDS))
roots_of = attrgetter(*(f"{field}._root" for field in COST_FIELDS))
size_and_risk_of = attrgetter(
    "demand.size",
    "lead_time",
    *(f"{field}.{part}" for field in COST_FIELDS for part in ("_root", "radius", "q", "gamma")),
)

_NO_ROOT = read_only(np.zeros((1, 1, 1)))


def by_layout(problems: Sequence[LotSizing]) -> Iterable[list[int]]:
    """The indices of problems with the same length, lead time and number of rows in each root."""
    models, kinds = _kinds(problems)
    groups: dict[tuple[int, ...], list[int]] = {}
    lists = [groups.setdefault(_layout(model), []) for model in models]
    for index, kind in enumerate(kinds):
        lists[kind].append(index)
    return groups.values()


def stacked_data(problems: Sequence[LotSizing]) -> Floats:
    """Demand and holding move back by the lead time, to the periods in which their orders are placed."""
    data = np.array([*chain(*map(_figures_of, problems))]).reshape(len(problems), 4, -1)
    if lead := problems[0].lead_time:
        for row in (DEMAND, HOLDING):
            data[:, row, :-lead] = data[:, row, lead:]
        return data[:, :, :-lead].copy()
    return data


def stacked_uncertainty(problems: Sequence[LotSizing]) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
    """The kernel's `shapes` and `roots`. A root that items share is there once."""
    models, kinds = _kinds(problems)
    shapes: list[float] = []
    distinct: list[dict[int, tuple[int, Floats]]] = [{}, {}, {}]
    for model in models:
        for (root, radius, q, gamma), seen in zip(_risks(model), distinct, strict=True):
            if root:
                which, _ = seen.setdefault(id(root.entries), (len(seen), root.entries))
                shapes += radius * root.scale, q, gamma or math.inf, which
            else:
                shapes += 0.0, 2.0, math.inf, 0
    setup, unit, holding = (_stack([entries for _, entries in seen.values()]) for seen in distinct)
    if lead := problems[0].lead_time:
        placed, held = slice(-lead), slice(lead, None)
        setup, unit, holding = _cut(setup, placed), _cut(unit, placed), _cut(holding, held)
    return np.array(shapes).reshape(-1, 3, 4).take(kinds, axis=0), (setup, unit, holding)


def _kinds(problems: Sequence[LotSizing]) -> tuple[list[_Kind], list[int]]:
    """A catalogue has few kinds of uncertainty. Returns those, and each problem's among them."""
    numbers: dict[_Kind, int] = {}
    kinds = [numbers.setdefault(key, len(numbers)) for key in map(size_and_risk_of, problems)]
    return list(numbers), kinds


def _risks(kind: _Kind) -> list[_Kind]:
    """Each cost's root, which is None if the cost is certain; and its radius, q and gamma."""
    parts = kind[2:6], kind[6:10], kind[10:]
    return [(root if radius and gamma != 0 else None, radius, q, gamma) for root, radius, q, gamma in parts]


def _layout(kind: _Kind) -> tuple[int, ...]:
    return *kind[:2], *(len(root.entries) if root else 0 for root, *_ in _risks(kind))


def _cut(roots: Floats, periods: slice) -> Floats:
    return read_only(roots[:, periods if roots.shape[1] > 1 else slice(None), periods].copy())


def _stack(roots: list[Floats]) -> Floats:
    if len(roots) == 1:
        return roots[0][np.newaxis]  # no copy of what may be a large matrix
    return read_only(np.array(roots)) if roots else _NO_ROOT
