"""One search that starts with the decomposition, for `solve` and the `rww` solver alike."""

import math
from functools import cache
from typing import TYPE_CHECKING

from rww_models.base.frozen import Floats

from ..base import parameters
from ..base.progress import gap_display
from ..base.settings import OutOfTime, Settings
from ..base.solution import NoNativeRoute
from ..decomposition.incumbent import AllowedGap, Incumbent
from ..decomposition.linked_items import LinkedItems
from ..decomposition.state import Effort, Report
from ..jit.heeding import within_time_limit
from . import handover
from .driver import Search
from .handover import Bridge, Milp
from .turns import Entry, Finding, Lane, News, Turns

if TYPE_CHECKING:
    from .milp_lanes import Rivals


class Run:
    """Without a `milp` the decomposition stands alone, and goes on to the proof.

    Raises:
        NoNativeRoute: With the reason, if the MILP is to go first.
    """

    def __init__(self, linked: LinkedItems, settings: Settings, milp: Milp | None) -> None:
        if milp is not None and (reason := handover.reason_for_the_milp(linked, milp, settings)):
            raise NoNativeRoute(reason)
        self._linked = linked
        self._settings = settings
        self._milp = milp
        self._has_hope = milp is not None and handover.milp_is_a_last_hope(linked, milp)
        self._is_followed = milp is not None and handover.milp_follows(linked, milp, settings)
        self.best: Incumbent | None = None  # which is there after Ctrl-C too
        self.rivals: Rivals | None = None  # if they have joined
        self.was_helped = False  # whether the best solution or the bound is theirs

    def __call__(
        self,
        allowed_gap: AllowedGap,
        start: tuple[Floats, Floats] | None = None,
        log: Report = lambda *_: None,
    ) -> Search:
        """The search, once it has ended. `start` has plans and other variables.

        Raises:
            OutOfTime: If the items cannot even be priced once.
        """
        milp = self._milp
        joining = None
        if milp is not None:
            joining = handover.seconds_until_the_milp_joins(self._linked, milp, self._settings)

        def report(step: str, cost: float | None, bound: float) -> None:
            if math.isfinite(bound):
                show(cost, bound)
                log(step, cost, bound)

        with gap_display() as show, within_time_limit(self._settings):
            effort = self._effort(is_joined=joining is not None)
            search = Search(self._linked, self._settings, allowed_gap, effort, report)
            best = self.best = search.best
            if start is not None:
                best.offer(*start)
            if milp is not None and joining is not None:
                scale = search.lagrangian.cost_scale
                turns = Turns(self._settings, lambda cost: allowed_gap(cost, scale), report)
                self._in_turns(search, milp, joining, turns)
            else:
                search.run()
            report("end", best.solution and best.cost, best.bound)
        return search

    @property
    def calls_for_the_milp(self) -> bool:
        """If a gap is left."""
        return self._is_followed or (self._has_hope and self.best is not None and self.best.solution is None)

    @property
    def has_the_milp_run(self) -> bool:
        """Beside the decomposition, so that it need not follow."""
        return self.rivals is not None and self.rivals.milp.outcome is not None

    def _effort(self, *, is_joined: bool) -> Effort:
        if is_joined and self._milp and self._milp.can_take_turns and self._linked.stock_rows.items.size:
            return Effort()  # which of them does better on a bill of materials is not known beforehand
        effort = handover.effort_before_the_milp(self._linked) if self._is_followed else Effort()
        if self._has_hope:
            return effort._replace(work_without_a_plan=parameters.Handover.work_without_a_plan)
        return effort

    def _in_turns(self, search: Search, milp: Milp, joining: float, turns: Turns) -> None:
        own = _DecompositionLane(search)
        own.is_decisive = not milp.can_take_turns

        def rivals() -> list[Lane]:
            from .milp_lanes import Rivals

            try:
                own.bridge = milp.bridge()
            except OutOfTime:
                return []
            self.rivals = Rivals(own.bridge.milp, self._settings, own.bridge.unit)
            return self.rivals.lanes

        try:
            turns.take([Entry(0.0, lambda: [own]), Entry(joining, rivals)])
        finally:
            if self.rivals is not None:
                self.rivals.hand_over()
        self.was_helped = bool({turns.news.best.source, turns.bound_source} - {own, None})
        own.hear(turns.news)


class _DecompositionLane(Lane):
    weight = parameters.Turns.decomposition

    def __init__(self, search: Search) -> None:
        self._search = search
        self._heard = math.inf
        self.bridge: Bridge | None = None

    def run(self) -> None:
        self._search.run()

    def tell(self) -> tuple[str, News]:
        best = self._search.best
        if (found := best.solution) is None:
            return self._search.step, News(bound=best.bound)
        values = cache(lambda: self.bridge and self.bridge.values_of(found))
        return self._search.step, News(Finding(found.cost, values, self), bound=best.bound)

    def hear(self, news: News) -> None:
        best, found = self._search.best, news.best
        if self.bridge is not None and found.cost < min(best.cost, self._heard):
            self._heard = found.cost
            if (values := found.values()) is not None and (plans := self.bridge.plans_of(values)):
                best.offer(*plans)
        if best.bound < news.bound <= best.cost:
            best.raise_bound(news.bound)
