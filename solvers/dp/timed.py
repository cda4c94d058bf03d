"""An exact DP under a time limit. It has no plan until it ends, so one that is stopped gives a plain plan."""

from collections.abc import Callable
from dataclasses import replace

from rww_models import LotSizing, Plan
from rww_models.evaluation.item import evaluate_item
from rww_models.problem.kinds import is_restricted
from rww_models.problem.lot_sizing import netting_of

from ..base.settings import OutOfTime, Settings
from ..base.solution import Outcome, Solution
from ..jit.heeding import within_time_limit
from .piecewise.route import some_plan

_SECONDS_FOR_A_PLAIN_PLAN = 0.25


def in_time(run: Callable[[], Solution[Plan]], problem: LotSizing, settings: Settings) -> Solution[Plan]:
    try:
        with within_time_limit(settings):
            return run()
    except OutOfTime:
        return Solution(replace(_plain_plan(problem), status="time limit", method="dp"))


def _plain_plan(problem: LotSizing) -> Plan:
    if not is_restricted(problem):
        netting = netting_of(problem)
        return evaluate_item(problem, netting.on_placing(netting.net_demand))
    try:
        with within_time_limit(Settings(time_limit=_SECONDS_FOR_A_PLAIN_PLAN)):
            return some_plan(problem)
    except OutOfTime:
        raise Outcome("time limit").no_plan_yet("the DP") from None
