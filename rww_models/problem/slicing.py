"""A problem over some of its periods."""

from typing import Any

import numpy as np

from ..uncertainty.sets import UncertainCost, has_spread, shape_of
from .lot_sizing import COST_FIELDS, LotSizing, rules_of
from .source import Source


def during(problem: LotSizing, periods: slice) -> LotSizing:
    """It keeps the opening stock."""
    given = {"demand": problem.demand} | rules_of(problem)
    given |= {field: getattr(problem, field) for field in COST_FIELDS[bool(problem.sources) :]}
    changes = {name: _cut(part, periods) for name, part in given.items()}
    return problem.replace(periods=problem.periods[periods], **changes)


def _cut(part: Any, periods: slice) -> Any:
    if isinstance(part, np.ndarray):
        return part[(periods,) * part.ndim]
    if isinstance(part, dict):
        return {name: _cut(own, periods) for name, own in part.items()}
    if isinstance(part, Source):
        return Source(**_cut(vars(part), periods))
    if not isinstance(part, UncertainCost):
        return part
    spread = {name: _cut(getattr(part, name), periods) for name in ("cov", "sd", "correlation")}
    return type(part)(part.mean[periods], **spread, **shape_of(part) if has_spread(part) else {})
