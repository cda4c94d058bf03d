"""Drops lots that no optimum of the stand-alone problem needs. Side constraints would make this unsafe.

A lot (s, e) is dominated if, for some m between them,

    lot(s, m − 1) + lot(m, e) ≤ lot(s, e)

Only a few m are tried, ever further from each end, which keeps the work near T² log T.
"""

import numpy as np

from rww_models import LotSizing
from rww_models.evaluation.lot_table import LotTable
from rww_models.problem.lot_sizing import netting_of

from ..verification.conditioning import dearest_necessary_lot


def undominated(problem: LotSizing, lots: LotTable) -> LotTable:
    """Drop a lot if two shorter ones do its work for no more, or if it alone costs more than a whole plan.

    The first rule is safe by induction on length. The second needs costs that are not negative.
    """
    count = len(problem.periods)
    costs = lots.costs(problem)
    _, heads = lots.arcs(problem)
    netting = netting_of(problem)
    # By period: how many periods with demand lie before it, which is its node in the flow network.
    covered = np.append(0, np.cumsum(netting.net_demand > 0))
    cost_to_node = np.zeros((count, covered[-1] + 1))  # 0 where a lot would supply nothing
    cost_to_node[lots.start + netting.lead, heads] = costs

    alive = np.flatnonzero(costs <= 2 * count * dearest_necessary_lot(lots.end, costs))
    step = 1
    while step < count:
        for from_end in (True, False):
            start, end = lots.start[alive] + netting.lead, lots.end[alive]
            second = np.clip(end + 1 - step if from_end else start + step, start, end)
            split = cost_to_node[start, covered[second]] + cost_to_node[second, heads[alive]]
            alive = alive[(second == start) | (costs[alive] < split)]
        step += 1 + step // 4
    return lots.where(alive)
