"""The limits that the ordering rules put on orders and stock, as a model states them.

A solver takes 1.000000001 packs for one. So a limit that just misses a whole number of packs is moved inwards
to the next, which forbids no plan. With n packs arrived, the stock is the position + n × pack.
"""

from typing import NamedTuple

import numpy as np

from ..base.frozen import Floats
from ..problem.flows import is_further
from ..problem.lot_sizing import LotSizing, netting_of, restrictions_of
from ..problem.rules import PACK_ROUNDING

_NEAR_MISS = 1e-4  # of a pack: well beyond any solver's tolerance


class RuleLimits(NamedTuple):
    least_order: Floats  # if there is a setup
    most_order: Floats
    least_stock: Floats
    most_stock: Floats


def rule_limits(problem: LotSizing, *, has_open_demand: bool) -> RuleLimits:
    netting, restrictions = netting_of(problem), restrictions_of(problem)
    limits = RuleLimits(
        restrictions.least_order, restrictions.most_order, netting.buffer, restrictions.most_stock
    )
    if not (pack := restrictions.pack):
        return limits
    limits = limits._replace(
        least_order=limits.least_order + _up_to_a_pack(limits.least_order, pack, limits.least_order),
        most_order=limits.most_order - _up_to_a_pack(-limits.most_order, pack, limits.most_order),
    )
    if has_open_demand or is_further(problem):
        return limits
    gross = problem.demand.cumsum() + netting.lean_stock
    beyond_need = _up_to_a_pack(restrictions.least_arrived, pack, gross)
    least = np.where(beyond_need > 0, netting.position + restrictions.least_arrived + beyond_need, 0.0)
    most = limits.most_stock - _up_to_a_pack(
        netting.position - limits.most_stock, pack, gross + limits.most_stock
    )
    return limits._replace(least_stock=np.maximum(limits.least_stock, least), most_stock=most.clip(0))


def _up_to_a_pack(quantities: Floats, pack: float, sizes: Floats) -> Floats:
    """What each lacks to the next whole pack, if it is just past one; else 0. Rounding goes by `sizes`."""
    past = np.where(np.isfinite(quantities), quantities, 0.0) % pack
    return np.where((past > PACK_ROUNDING * sizes) & (past < _NEAR_MISS * pack), pack - past, 0.0)
