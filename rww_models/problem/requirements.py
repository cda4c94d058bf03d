"""What each item of a bill of materials must at least, and may at most, supply to its parents.

    least taken_i(t) = Σ over its parents p of q_pi × n_p(t)

n_p is what p places if it orders lot for lot, for its own demand and its own least taken. That is MRP's
explosion of gross requirements. No plan takes less up to any period.
"""

from typing import NamedTuple

import numpy as np

from ..base.frozen import Floats
from .bill_of_materials import BillOfMaterials
from .kinds import decides_write_offs
from .lot_sizing import LotSizing, netting_of, restrictions_of, with_more_demand


class Requirement(NamedTuple):
    gross: LotSizing  # the item, with the least that its parents take added to its demand
    least_taken: Floats  # by period
    most_taken: float  # in all
    most_need: float  # what it may have to order in all, if its parents take that at the worst time

    @property
    def least_orders(self) -> Floats:
        """Lot for lot, or with backlog as late as can be. Where sales may be lost, none."""
        if self.gross.lost_sale_cost is not None:
            return np.zeros(len(self.gross.demand))
        arrivals = np.diff(restrictions_of(self.gross).least_arrived, prepend=0)
        netting = netting_of(self.gross)
        return netting.on_placing(arrivals if self.gross.backlog_cost is not None else netting.net_demand)

    @property
    def most_total(self) -> float:
        return self.most_need + restrictions_of(self.gross).overshoot


def requirements_of(bill: BillOfMaterials, problems: list[LotSizing]) -> dict[int, Requirement]:
    """For each parent and component."""
    found: dict[int, Requirement] = {}
    least_orders: dict[int, Floats] = {}
    most_totals: dict[int, float] = {}
    for at in sorted(bill.members, key=bill.levels.__getitem__):
        item = problems[at]
        given = item.initial_stock + float(netting_of(item).receipts.sum())
        expired = given if decides_write_offs(item) else 0.0  # at most
        if at in bill.parents:
            least, most = bill.taken(at, least_orders), bill.taken(at, most_totals)
            most_need = max(float(shortfalls(item).max()) + most + expired, 0.0)
            found[at] = Requirement(with_more_demand(item, least), least, most, most_need)
        else:
            found[at] = Requirement(
                item, 0 * item.demand, 0.0, float(netting_of(item).net_demand.sum()) + expired
            )
        least_orders[at], most_totals[at] = found[at].least_orders, found[at].most_total
    return found


def shortfalls(item: LotSizing) -> Floats:
    """How far each period would end below its buffer if nothing were ordered."""
    return netting_of(item).buffer - netting_of(item).position
