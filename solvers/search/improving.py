"""The heuristics for any model with blocks: first plans in order of their work, then steps that improve."""

import math
from time import sleep

from ..base import parameters
from ..base.gains import Gains, drawn
from ..base.parameters import Workbench as Tuning
from ..base.part import Part
from ..base.pausing import pause
from ..heuristics.lp_moves import LP_MOVES
from ..heuristics.relax_and_fix import RELAX_AND_FIX
from ..heuristics.rounding import ROUNDING
from ..heuristics.slope_scaling import EVERY_SETUP_OPEN, SLOPE_SCALING
from ..heuristics.sub_milps import SUB_MILPS
from ..heuristics.workbench import Workbench
from .driver import drive

_GLANCE = 0.02  # seconds

FIRST_PLANS = (
    EVERY_SETUP_OPEN,
    SLOPE_SCALING,
    Part("cuts", lambda _: True, Workbench.add_short_cuts),
    ROUNDING,
    Part("cuts", lambda _: True, Workbench.tighten),
    ROUNDING,
    RELAX_AND_FIX,
)
# Each of these takes one step from the best solution.
STEPS = (
    SUB_MILPS,
    LP_MOVES,
)


def improve(bench: Workbench, patience: float, *, has_company: bool = False) -> None:
    """Until so much work has gained little, or as much as went before it.

    If it `has_company`, it waits for another method's plan where it finds none.
    """
    bench.take_suggestion()
    drive(FIRST_PLANS, bench)
    while bench.best is None:
        if not has_company or bench.is_over:
            return
        sleep(_GLANCE)
        pause(Tuning.effort)
        bench.take_suggestion()
    steps = [part for part in STEPS if part.name not in parameters.SWITCHED_OFF and part.applies(bench)]
    gains = [Gains() for _ in steps]
    last_cost, last_work = math.inf, bench.work
    while steps and not bench.is_over and bench.work - last_work < max(patience, last_work):
        bench.take_suggestion()
        cost, work = bench.cost, bench.work
        drive([steps[chosen := drawn(gains, bench.random)]], bench)
        pause(Tuning.least_work)
        bench.work += Tuning.least_work
        gains[chosen].record(cost - bench.cost, bench.work - work)
        change = 1 / Tuning.relief if bench.cost < cost else Tuning.escalation
        bench.effort = min(max(bench.effort * change, Tuning.effort), Tuning.most_effort)
        if bench.cost < last_cost - Tuning.worthwhile * bench.rounding:
            last_cost, last_work = bench.cost, bench.work
