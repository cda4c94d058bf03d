"""Whether the decomposition runs at all, and whether the MILP joins it or follows it.

`solve` and the `rww` solver both ask here. They differ only in what they can say of their MILP.
"""

import math
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rww_models.base.frozen import Floats
from rww_models.formulations.commodities import FEW_SHARES

from ..base import parameters
from ..base.parameters import Handover as Tuning
from ..base.settings import Settings
from ..decomposition.incumbent import Candidate
from ..decomposition.linked_items import LinkedItems, RowKind
from ..decomposition.state import Effort
from ..dp.exposures import FREE

if TYPE_CHECKING:
    from ..milp.state import MilpState


class Bridge(NamedTuple):
    """The MILP once it is built, and the way from one's solutions to the other's."""

    milp: "MilpState"
    unit: float  # of the MILP's costs
    values_of: Callable[[Candidate], Floats | None]  # by column, and NaN where they are not known
    plans_of: Callable[[Floats], tuple[Floats, Floats] | None]  # and the other variables


class Milp(NamedTuple):
    """The MILP for the same problem."""

    bridge: Callable[[], Bridge]
    entries: int  # of its matrix, or 0 if it is not built
    is_linear: bool  # it needs no tangents
    commodity_shares: int  # of its bills of materials, or 0
    has_unpriced_blocks: bool = False
    can_take_turns: bool = True

    @property
    def is_built(self) -> bool:
        return bool(self.entries)


def reason_for_the_milp(linked: LinkedItems, milp: Milp, settings: Settings) -> str | None:
    """Why the MILP should go first. None if the decomposition should."""
    setups = _free_setups(linked)
    rows = int(np.isin(linked.kinds, (RowKind.PLAIN, RowKind.RESOURCE)).sum())
    integers = int(linked.others.is_integer.sum()) - len(np.unique(linked.gates.variables))
    is_within_reach = setups <= Tuning.most_setups_if_tighter
    if milp.is_built and setups <= Tuning.few_setups:
        return f"the DPs would decide at most {Tuning.few_setups} setups"
    if _has_small_bills(linked, milp) and seconds_until_the_milp_joins(linked, milp, settings) is None:
        return "its bills of materials are small"
    if rows > Tuning.most_rows and (milp.is_built or is_within_reach):
        return f"{rows:,} rows would link the blocks"
    if integers > max(Tuning.most_other_integers, setups / Tuning.setups_an_integer):
        return f"{integers:,} integers are outside the DPs"
    return None


def shares_worth_building(shares: int, settings: Settings) -> int:
    """All of a bill's commodity shares, or none if the time is too short for their LP."""
    is_slow = shares > FEW_SHARES and Tuning.seconds_a_share * shares > (settings.seconds_left() or math.inf)
    return 0 if is_slow else shares


def seconds_until_the_milp_joins(linked: LinkedItems, milp: Milp, settings: Settings) -> float | None:
    """With its heuristics. None if they are not to: only a search with a time limit can starve them."""
    turns, setups = parameters.Turns, _free_setups(linked)
    if settings.time_limit is None or setups < turns.least_setups or not milp_is_a_last_hope(linked, milp):
        return None
    if _has_small_bills(linked, milp):
        return turns.first_glance
    if milp.is_built:
        return turns.head_start + turns.an_entry * milp.entries
    loading = 0.0 if "pyomo.environ" in sys.modules else turns.loading_pyomo
    building = loading + turns.a_setup * setups + turns.a_share * milp.commodity_shares
    return building if 2 * building < (settings.seconds_left() or math.inf) else None


def milp_follows(linked: LinkedItems, milp: Milp, settings: Settings) -> bool:
    """Whether it has a chance of closing a gap that the decomposition leaves."""
    setups = _free_setups(linked)
    if milp.commodity_shares:
        return True
    if milp.has_unpriced_blocks:
        return setups <= Tuning.most_setups_if_tighter or settings.time_limit is not None
    return setups <= Tuning.most_setups and bool(linked.limits.size) and not linked.stock_rows.items.size


def milp_is_a_last_hope(linked: LinkedItems, milp: Milp) -> bool:
    """Whether it should try where the decomposition has found no plan at all."""
    return milp.is_built or _free_setups(linked) <= Tuning.most_setups_to_build


def effort_before_the_milp(linked: LinkedItems) -> Effort:
    setups = _free_setups(linked)
    patience = min(Tuning.patience_a_square * setups**2, Tuning.patience_a_setup * setups)
    return Effort(patience, Tuning.nodes, Tuning.work_a_square * setups**2)


def _has_small_bills(linked: LinkedItems, milp: Milp) -> bool:
    """Their shares make the MILP's bound strong, unless packs or price breaks leave a gap of their own."""
    if not (0 < milp.commodity_shares <= FEW_SHARES and milp.is_linear):
        return False
    has_steps = any(item.order_multiple or item.discounts for item in linked.items)
    most = Tuning.most_setups_with_packs if has_steps else Tuning.most_setups_if_tighter
    return _free_setups(linked) <= most


def _free_setups(linked: LinkedItems) -> int:
    return int((linked.fixed == FREE).sum())
