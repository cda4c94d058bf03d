"""One search from start to end, for `solve` and the `rww` solver alike."""

import math

from rww_models.base.frozen import Floats

from ..base.progress import gap_display
from ..base.settings import Settings
from ..base.solution import NoNativeRoute
from ..decomposition.incumbent import AllowedGap, Incumbent
from ..decomposition.linked_items import LinkedItems
from ..decomposition.state import Effort, Report
from ..jit.heeding import within_time_limit
from .driver import Search
from .handover import Milp, effort_before_the_milp, milp_follows, milp_is_a_last_hope, reason_for_the_milp


class Run:
    """Without a `milp` the decomposition stands alone, and goes on to the proof.

    Raises:
        NoNativeRoute: With the reason, if the MILP is to go first.
    """

    def __init__(self, linked: LinkedItems, settings: Settings, milp: Milp | None) -> None:
        if milp is not None and (reason := reason_for_the_milp(linked, milp)):
            raise NoNativeRoute(reason)
        self._linked = linked
        self._settings = settings
        self._has_hope = milp is not None and milp_is_a_last_hope(linked, milp)
        self._is_followed = milp is not None and milp_follows(linked, milp, settings)
        self.best: Incumbent | None = None  # which is there after Ctrl-C too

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
        effort = effort_before_the_milp(self._linked) if self._is_followed else Effort()

        def report(step: str, cost: float | None, bound: float) -> None:
            if math.isfinite(bound):
                show(cost, bound)
                log(step, cost, bound)

        with gap_display() as show, within_time_limit(self._settings):
            search = Search(self._linked, self._settings, allowed_gap, effort, report)
            best = self.best = search.best
            if start is not None:
                best.offer(*start)
            search.run()
            report("end", best.solution and best.cost, best.bound)
        return search

    @property
    def calls_for_the_milp(self) -> bool:
        """If a gap is left."""
        return self._is_followed or (self._has_hope and self.best is not None and self.best.solution is None)
