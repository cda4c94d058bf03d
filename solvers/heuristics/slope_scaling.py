"""First plans from LPs alone: every setup open, and slope scaling (Kim and Pardalos, 1999).

Slope scaling drops the setups' costs, and charges each order x its own instead:

    slope = setup cost / the last x that was not 0

Its first LP has no slopes, and so orders lot for lot as far as the capacities allow. Each LP's orders give a
plan unless setups take time, or other integers stand in the way.
"""

import numpy as np

from rww_models.base.frozen import Bools

from ..backends.warm_lp import WarmLp
from ..base.parameters import SlopeScaling as Tuning
from ..base.part import Part
from ..base.tolerance import NOISE
from .workbench import Workbench


def _offer(bench: Workbench, is_on: Bools) -> None:
    x = np.full(len(bench.periods), np.nan)
    x[bench.setups] = is_on
    bench.offer(x, Tuning.gap)


def _scale_slopes(bench: Workbench) -> None:
    program, setups, orders = bench.plain_program, bench.setups, bench.orders
    setup_costs = program.cost[setups].clip(0)
    lp = WarmLp(program, bench.settings)
    lp.set_costs(setups, program.cost[setups] - setup_costs)
    slopes = np.zeros(len(setups))
    found: list[tuple[float, Bools]] = []
    while len(found) < Tuning.rounds and lp.work < Tuning.work and (x := lp.solve_lp().values) is not None:
        is_used = x[orders] > NOISE
        x[setups] = is_used
        found.append((program.objective(x), is_used))
        earlier = slopes
        slopes = np.where(is_used, setup_costs / x[orders].clip(NOISE), slopes)
        if np.allclose(earlier, slopes):
            break
        lp.set_costs(orders, program.cost[orders] + slopes)
    if found and (cheapest := min(found, key=lambda each: each[0]))[0] < bench.cost:
        _offer(bench, cheapest[1])
    if found and bench.best is None:
        _offer(bench, found[0][1])


EVERY_SETUP_OPEN: Part[Workbench] = Part(
    "every setup open",
    lambda bench: bench.best is None,
    lambda bench: _offer(bench, np.ones(len(bench.setups), bool)),
)
SLOPE_SCALING: Part[Workbench] = Part(
    "slope scaling",
    lambda bench: bench.best is None or bool(bench.program.cost[bench.setups].any()),
    _scale_slopes,
)
