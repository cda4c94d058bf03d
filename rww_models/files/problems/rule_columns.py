"""What a column of an ordering rule says, where cells may be empty."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...base.errors import InputError, note
from ...base.frozen import Floats
from ...problem.reviews import POLICIES
from ...problem.rules import RULES, rules_in
from ..cells.table import key
from ..layouts.titles import SINGLE_COLUMNS


def policy_in(text: str) -> str | None:
    """The policy that a cell names, in any case and with any marks between its words."""
    return next((policy for policy in POLICIES if key(policy) == key(text)), None)


def rule_in(name: str, cells: Floats, error: Callable[[int, str], InputError]) -> Any:
    """`cells` are in order of time, with NaN for an empty one. None if the item has no such rule."""
    if name == "shelf_life" and not np.nan_to_num(cells).any():  # as an ERP says that goods keep
        return None
    if not np.count_nonzero(cells != cells[0]):  # as most are
        return float(cells[0]) if name in SINGLE_COLUMNS else cells
    filled = ~np.isnan(cells)
    if not filled.any():
        return None
    first = float(cells[filled][0])
    if name in SINGLE_COLUMNS:
        if (others := np.flatnonzero(filled & (cells != first))).size:
            raise error(int(others[0]), f"an item has one {name}, and an earlier period says {first:g}")
        return first
    if filled.all():
        return cells
    if name != "receipts" and not filled[1:].any():
        note(f"{name} is given in the first period alone, and is taken to hold in every period")
        return first
    if name in (*rules_in("cost a unit"), "demand_sd"):
        raise error(int(filled.argmin()), "the cell is empty; fill in every period, or only the first")
    return np.where(filled, cells, np.inf if RULES[name].is_limit else 0.0)
