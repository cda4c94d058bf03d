"""Packs n problems of one layout into the arrays that the kernels take.

data      n × 4 × T        the rows DEMAND (net), SETUP, UNIT and HOLDING
shapes    n × 3 × 4        for each cost: WEIGHT, which is r times the root's scale; Q; GAMMA, or ∞; and ROOT
roots     3 of m × T × T   for each cost, the m distinct roots, which ROOT counts. A diagonal has 1 row
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter
from typing import TypeAlias

import numpy as np

from rww_models import LotSizing
from rww_models.base.frozen import Floats, read_only
from rww_models.problem.flows import has_flows
from rww_models.problem.kinds import decides_write_offs, is_restricted
from rww_models.problem.lot_sizing import COST_FIELDS, has_reviews, has_uncertain_lead, order_rates
from rww_models.uncertainty.norms import BALL_ARGUMENTS, EUCLIDEAN
from rww_models.uncertainty.sets import ball_of, root_of

DEMAND, SETUP, UNIT, HOLDING = range(4)
WEIGHT, Q, GAMMA, ROOT = range(4)

_Run: TypeAlias = tuple[LotSizing, Sequence[int]]  # a problem, and the indices of those that are like it

# A catalogue's items are too many to call `costs_of` and `netting_of` for each.
_figures_of = attrgetter("_net_demand", *(f"{field}.mean" for field in COST_FIELDS))
_costs_of = attrgetter(*COST_FIELDS)
roots_of = attrgetter(*(f"{field}._root" for field in COST_FIELDS))
_size_and_risk_of = attrgetter(
    "demand.size",
    "lead_time",
    "scope",
    *(f"{field}.{part}" for field in COST_FIELDS for part in ("_root", "radius", *BALL_ARGUMENTS)),
)

_NO_ROOT = read_only(np.zeros((1, 1, 1)))


def kind_of(problem: LotSizing) -> object:
    """All that its route and its uncertainty depend on."""
    return _size_and_risk_of(problem), is_restricted(problem) and (True, is_stackable(problem))


def is_stackable(problem: LotSizing) -> bool:
    return not (has_flows(problem) or decides_write_offs(problem) or has_reviews(problem))


def by_layout(runs: Iterable[_Run]) -> Iterable[tuple[list[LotSizing], list[Sequence[int]]]]:
    """The runs with the same length, lead time and number of rows in each root."""
    groups: dict[object, tuple[list[LotSizing], list[Sequence[int]]]] = {}
    for model, run in runs:
        if run:
            rows = (len(root.entries) if root else 0 for root in map(root_of, _costs_of(model)))
            models, alike = groups.setdefault((model.demand.size, model.lead_time, *rows), ([], []))
            models.append(model)
            alike.append(run)
    return groups.values()


def stacked_data(problems: Sequence[LotSizing]) -> Floats:
    data = np.concatenate([*chain.from_iterable(map(_figures_of, problems))]).reshape(len(problems), 4, -1)
    for at, problem in enumerate(problems if problems[0].lead_time else ()):
        if has_uncertain_lead(problem):
            data[at, UNIT] = order_rates(problem)
    return as_placed(data, problems[0].lead_time)


def as_placed(data: Floats, lead: int) -> Floats:
    """Demand and holding move back by the lead time, to the periods in which their orders are placed."""
    if not lead:
        return data
    for row in (DEMAND, HOLDING):
        data[:, row, :-lead] = data[:, row, lead:]
    return data[:, :, :-lead].copy()


def stacked_uncertainty(problems: Sequence[LotSizing]) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
    """The kernel's `shapes` and `roots`. A root that items share is there once."""
    shapes: list[float] = []
    distinct: list[dict[int, tuple[int, Floats]]] = [{}, {}, {}]
    for problem in problems:
        for cost, seen in zip(_costs_of(problem), distinct, strict=True):
            if root := root_of(cost):
                which, _ = seen.setdefault(id(root.entries), (len(seen), root.entries))
                shapes += cost.radius * root.scale, *ball_of(cost), which
            else:
                shapes += 0.0, *EUCLIDEAN, 0
    setup, unit, holding = (_stack([entries for _, entries in seen.values()]) for seen in distinct)
    if lead := problems[0].lead_time:
        placed, held = slice(-lead), slice(lead, None)
        setup, unit, holding = _cut(setup, placed), _cut(unit, placed), _cut(holding, held)
    return np.array(shapes).reshape(-1, 3, 4), (setup, unit, holding)


def _cut(roots: Floats, periods: slice) -> Floats:
    return read_only(roots[:, periods if roots.shape[1] > 1 else slice(None), periods].copy())


def _stack(roots: list[Floats]) -> Floats:
    if len(roots) == 1:
        return roots[0][np.newaxis]  # no copy of what may be a large matrix
    return read_only(np.array(roots)) if roots else _NO_ROOT
