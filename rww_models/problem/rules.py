"""The table of ordering rules, and the checks of those that a problem is given."""

import math
from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any, Literal, NamedTuple

import numpy as np

from ..base.errors import InputError, note_on_item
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
from ..uncertainty.lead_time import LONGEST, UncertainLeadTime
from .discounts import checked_breaks

# A quantity this close to a whole number of packs is one: 0.3 is three packs of 0.1.
PACK_ROUNDING = 1e-12


class Bound(Enum):
    """What a rule may limit in each period. Where several limit the same, the tightest holds."""

    LEAST_ORDER = "least order"  # if there is a setup
    MOST_ORDER = "most order"
    MOST_STOCK = "most stock"


class Rule(NamedTuple):
    unit: Literal["quantity", "cost a unit", "cost a unit and period", "periods", "breaks"]
    help: str  # for its option
    titles: str  # of a column, besides its name
    # For a rule that is not one number a period. It returns None for a value that has no effect.
    check: Callable[[Any, str], Any] | None = None
    is_netted: bool = False  # then every method for the plain problem still serves
    bound: Bound | None = None
    figures: str | None = None  # the problem's attribute with that bound by period, if it is not the rule

    @property
    def is_limit(self) -> bool:
        """Whether a period without it has infinity, and not 0."""
        return self.bound in (Bound.MOST_ORDER, Bound.MOST_STOCK)


def _checked_lead_time(lead: Any, name: str) -> int | None:
    return (lead if isinstance(lead, UncertainLeadTime) else whole_number(lead, name, most=LONGEST)) or None


RULES = {
    "lead_time": Rule(
        "periods",
        "From placing an order to its arrival.",
        "lt, supplier lead time",
        check=_checked_lead_time,
        is_netted=True,
    ),
    "receipts": Rule(
        "quantity", "What is already on order.", "scheduled receipts, on order, open orders", is_netted=True
    ),
    "safety_stock": Rule(
        "quantity",
        "The least stock at the end of a period.",
        "buffer stock, min stock, minimum stock",
        is_netted=True,
    ),
    "min_order": Rule(
        "quantity",
        "The least that an order may be.",
        "moq, minimum order, minimum order quantity, minimum order qty, min order qty, min order quantity, "
        "min qty",
        bound=Bound.LEAST_ORDER,
    ),
    "max_order": Rule(
        "quantity",
        "The most that an order may be. 0 is a shutdown.",
        "maximum order, maximum order quantity, max order qty, max order quantity, max qty",
        bound=Bound.MOST_ORDER,
    ),
    "order_multiple": Rule(
        "quantity",
        "Orders are whole packs of this size.",
        "pack size, pack, pack qty, pack quantity, case pack, case size, multiple, lot multiple",
        check=lambda value, name: number(value, name) or None,
    ),
    "max_stock": Rule(
        "quantity",
        "The most stock at the end of a period.",
        "maximum stock, max inventory",
        bound=Bound.MOST_STOCK,
    ),
    "shelf_life": Rule(
        "periods",
        "In how many periods what arrives can be used, its first included. 0 is no limit.",
        "storage life",
        check=lambda value, name: whole_number(value, name, least=1, most=1e9),
        bound=Bound.MOST_STOCK,
        figures="_most_fresh_stock",
    ),
    "backlog_cost": Rule(
        "cost a unit and period",
        "Lets demand be late, at this cost for each unit and period.",
        "backorder cost",
    ),
    "lost_sale_cost": Rule(
        "cost a unit", "Lets demand be turned down, at this cost for each unit.", "lost sales cost"
    ),
    "discounts": Rule(
        "breaks",
        "Price breaks, such as 500:7%,1000:15%. An order of at least N gets that off all its units.",
        "price breaks, quantity discounts",
        check=lambda value, _: checked_breaks(value),
    ),
}
RESTRICTIONS = tuple(name for name, rule in RULES.items() if not rule.is_netted)
SINGLE_RULES = tuple(name for name, rule in RULES.items() if rule.check and rule.unit != "breaks")
RULES_ON = {bound: tuple(name for name, rule in RULES.items() if rule.bound == bound) for bound in Bound}


def rules_in(unit: str) -> tuple[str, ...]:
    """Those whose unit begins so."""
    return tuple(name for name, rule in RULES.items() if rule.unit.startswith(unit))


def checked_rules(given: Mapping[str, Any], periods: Labels, demand: Any = 0.0) -> dict[str, Any]:
    """Those that have an effect. A minimum or a pack of 0, or a limit of infinity, is no rule."""
    rules: dict[str, Any] = {}
    for name, value in given.items():
        if (rule := RULES.get(name)) and rule.check:
            value = rule.check(value, name)
        else:
            value = rule_by_period(value, name, periods, is_limit=bool(rule and rule.is_limit), demand=demand)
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
    return figures if np.count_nonzero(figures) or name in rules_in("cost a unit") else None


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
    note_on_item(f"no order can be placed in {blocked.sum()} of the periods; in period {periods[t]}, {fault}")


def _require_space(rules: Mapping[str, Any], periods: Labels) -> None:
    least, most = rules["safety_stock"], rules["max_stock"]
    for t in np.flatnonzero(least > most).tolist():
        if t >= rules.get("lead_time", 0):
            raise InputError(
                f"safety_stock of {least[t]:g} in period {periods[t]} is above max_stock of {most[t]:g}"
            )
