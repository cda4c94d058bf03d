"""Checks the ordering rules that a problem is given."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.errors import InputError, note
from ..base.frozen import Floats, read_only
from ..base.inputs import (
    LARGEST,
    Labels,
    index_labels,
    number,
    one_a_period,
    require_same_labels,
    vector,
    whole_number,
)
from .discounts import checked_breaks

# Netting takes care of these, so every method for the plain problem still serves.
NETTED_RULES = ("lead_time", "receipts", "safety_stock")
RESTRICTIONS = ("min_order", "max_order", "order_multiple", "max_stock", "backlog_cost", "discounts")
RULES = (*NETTED_RULES, *RESTRICTIONS)
SINGLE_RULES = ("lead_time", "order_multiple")
LIMITS = ("max_order", "max_stock")

# A quantity this close to a whole number of packs is one: 0.3 is three packs of 0.1.
PACK_ROUNDING = 1e-12


def checked_rules(given: Mapping[str, Any], periods: Labels, demand: Any = 0.0) -> dict[str, Any]:
    """Those that have an effect. A minimum or a pack of 0, or a limit of infinity, is no rule."""
    rules: dict[str, Any] = {}
    for name, value in given.items():
        if name == "lead_time":
            value = whole_number(value, name, most=1e9) or None
        elif name == "order_multiple":
            value = number(value, name) or None
        elif name == "discounts":
            value = checked_breaks(value)
        else:
            value = rule_by_period(value, name, periods, is_limit=name in LIMITS, demand=demand)
        if value is not None:
            rules[name] = value
    if "max_order" in rules:
        _require_some_order(rules, periods)
    if "safety_stock" in rules and "max_stock" in rules:
        _require_space(rules, periods)
    return rules


def rule_by_period(
    value: Any, name: str, periods: Labels, *, is_limit: bool, demand: Any = 0.0
) -> Floats | None:
    """None for a limit that is infinite throughout, and for any other figure that is 0 throughout."""
    require_same_labels(index_labels(value), periods, name)
    if is_limit:
        cells = np.array(value, dtype=object)
        is_open = np.vectorize(_is_open, otypes=[bool])(cells)
        value = np.where(is_open, LARGEST, cells).tolist()
    figures = one_a_period(vector(value, name, periods, signed=False, beside=demand), name, len(periods))
    if is_limit:
        return read_only(np.where(figures == LARGEST, math.inf, figures)) if figures.min() < LARGEST else None
    return figures if name == "backlog_cost" or np.count_nonzero(figures) else None


def checked_figures(figures: Any, name: str, *, is_limit: bool = False) -> Any:
    """One number or one a period, before the periods are known. It returns a copy."""
    labels = getattr(figures, "axes", [range(1, np.size(np.array(figures, object)) + 1)])[0]
    rule_by_period(figures, name, tuple(labels), is_limit=is_limit)
    return figures.copy() if hasattr(figures, "copy") else figures


def _is_open(limit: Any) -> bool:
    return limit is None or (isinstance(limit, float | str) and limit in (math.inf, "inf"))


def _require_some_order(rules: Mapping[str, Any], periods: Labels) -> None:
    most, pack = rules["max_order"], rules.get("order_multiple")
    least = smallest = rules.get("min_order", np.zeros(len(most)))
    if pack:
        smallest = pack * np.ceil(least / pack * (1 - PACK_ROUNDING)).clip(1)
    blocked = (most > 0) & (smallest * (1 - PACK_ROUNDING) > most)
    if not blocked.any():
        return
    t = int(blocked.argmax())
    low, high = f"min_order of {least[t]:g}", f"max_order of {most[t]:g}"
    fault = f"{low} is above {high}"
    if least[t] <= most[t]:
        fault = f"no order_multiple of {pack:g} lies between {low} and {high}"
    if (blocked | (most == 0)).all():
        raise InputError(fault)
    note(f"no order can be placed in {blocked.sum()} of the periods; in period {periods[t]}, {fault}")


def _require_space(rules: Mapping[str, Any], periods: Labels) -> None:
    least, most = rules["safety_stock"], rules["max_stock"]
    for t in np.flatnonzero(least > most).tolist():
        if t >= rules.get("lead_time", 0):
            raise InputError(
                f"safety_stock of {least[t]:g} in period {periods[t]} is above max_stock of {most[t]:g}"
            )
