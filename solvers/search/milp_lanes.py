"""The MILP and the heuristics on its matrix, side by side with each other and with the decomposition."""

import math
from contextlib import suppress

import numpy as np

from rww_models import SolverError
from rww_models.base.frozen import Floats

from ..backends.highs_program import filled_in
from ..backends.loaded import Suggestion
from ..base import parameters
from ..base.parameters import Turns as Tuning
from ..base.pausing import ON_PAUSE
from ..base.progress import gap_display
from ..base.settings import Settings
from ..base.solution import Outcome
from ..decomposition.state import Report
from ..heuristics.workbench import Workbench
from ..milp.covers import CoverPool
from ..milp.layout import Role
from ..milp.state import MilpState
from .improving import FIRST_PLANS, improve
from .turns import Entry, Finding, Lane, News, Turns


def by_milp(milp: MilpState, settings: Settings, log: Report = lambda *_: None) -> Outcome:
    """The MILP, with the heuristics beside it. Before a solver that cannot take turns, they run alone."""
    loop = milp.loop
    if loop.is_closed() or not (rivals := Rivals(milp, settings)).lanes:
        return loop.run()
    entries = [Entry(0.0, lambda: [rivals.milp])] if loop.can_take_turns else []
    entries.append(Entry(Tuning.head_start, lambda: [rivals.heuristics]))
    try:
        with gap_display() as show:

            def report(step: str, cost: float | None, bound: float) -> None:
                show(cost, bound)
                log(step, cost, bound)

            Turns(settings, milp.allowed_gap, report).take(
                entries, 1.0 if loop.can_take_turns else Tuning.before_another_solver
            )
    finally:
        rivals.hand_over()
    return rivals.outcome() or loop.run()


class Rivals:
    """`unit` is that of the MILP's costs, beside those of the search."""

    def __init__(self, milp: MilpState, settings: Settings, unit: float = 1.0) -> None:
        self._state = milp
        self.milp = _MilpLane(milp, settings)
        self.heuristics = _HeuristicsLane(milp, settings)
        self.milp.unit = self.heuristics.unit = unit

    @property
    def lanes(self) -> list[Lane]:
        """There are none for a model that is tiny, or not linear."""
        loop, layout = self._state.loop, self._state.layout
        setups = (loop.program.is_integer & (layout.role == Role.SETUP)).sum()
        if setups < Tuning.least_setups or loop.program.nonlinear_parts:
            return []
        return [self.heuristics, self.milp] if loop.can_take_turns else [self.heuristics]

    def hand_over(self) -> None:
        """Gives the heuristics' best solution to the MILP's loop, which verifies it."""
        loop, (found, _, bound) = self._state.loop, self.heuristics.tell()[1]
        if self.milp.outcome is not None:
            loop.reload_if_abandoned()
        loop.take_over(bound, None)
        if (x := found.values()) is None or (loop.best is not None and loop.best.cost <= found.cost):
            return
        before, is_missing = loop.best, np.isnan(x)
        loop.take_over(-math.inf, np.nan_to_num(x))
        if loop.best is before and is_missing.any():
            loop.take_over(-math.inf, filled_in(loop.program, is_missing, x))

    def outcome(self) -> Outcome | None:
        """None if the MILP has not run."""
        return self.milp.outcome and self._state.loop.went_on_from(self.milp.outcome)


class _MilpLane(Lane):
    weight, is_decisive = Tuning.milp, True

    def __init__(self, milp: MilpState, settings: Settings) -> None:
        self._loop, self._layout, self._settings = milp.loop, milp.layout, settings
        self._heard = math.inf
        self._is_gap_narrow = False
        self.outcome: Outcome | None = None
        # This loads the program too, outside any turn. A start's search has no bound for the whole.
        self._loop.loaded.so_far = Outcome("time limit")

    def run(self) -> None:
        entries = self._loop.program.matrix.nnz
        has_flows = (self._layout.source > 0).any() or (self._layout.role == Role.LOST).any()
        do_cuts_pay = entries > parameters.Covers.least_entries or self._is_gap_narrow or has_flows
        if do_cuts_pay and "cuts" not in parameters.SWITCHED_OFF:
            covers = CoverPool(self._loop.loaded, self._layout)
            covers.add_short()
            if entries < parameters.Covers.quick_lp:
                covers.add_broken()
        outcome = self._loop.run()
        is_cancelled = outcome.is_cut_short and self._settings.seconds_left() == 0
        self.outcome = outcome._replace(status="time limit") if is_cancelled else outcome

    def tell(self) -> tuple[str, News]:
        loop = self._loop
        running, values = loop.loaded.so_far, loop.best_values
        best = Finding(loop.best.cost, lambda: values, self) if loop.best else Finding()
        lead = (
            Finding()
            if running.objective is None
            else Finding(running.objective, lambda: running.values, self)
        )
        bound = loop.bound if running.bound is None or self.outcome else max(loop.bound, running.bound)
        return "MILP", News(best, lead, bound)

    def hear(self, news: News) -> None:
        best = news.best
        self._is_gap_narrow = best.cost - news.bound < parameters.Covers.narrow_gap * abs(best.cost)
        if best.cost < self._heard and best.source is not self and (values := best.values()) is not None:
            self._heard = best.cost
            self._loop.loaded.suggestion = Suggestion(best.cost, values)


class _HeuristicsLane(Lane):
    weight = Tuning.heuristics

    def __init__(self, milp: MilpState, settings: Settings) -> None:
        self._milp, self._settings = milp, settings
        self._bench: Workbench | None = None
        self._heard = [math.inf, math.inf]  # the costs of the last best solution and lead
        loop = milp.loop
        self._start = (
            None
            if loop.best is None or loop.best_values is None
            else Suggestion(loop.best.cost, loop.best_values)
        )

    def run(self) -> None:
        tuning, is_timed = parameters.Workbench, self._settings.time_limit is not None
        has_company = self._milp.loop.can_take_turns and ON_PAUSE.get() is not None
        self._bench = bench = Workbench(self._milp, self._settings)
        bench.suggestion = self._start
        with suppress(SolverError):  # HiGHS may reject what the user's own solver takes
            improve(bench, tuning.patience_in_time if is_timed else tuning.patience, has_company=has_company)

    def tell(self) -> tuple[str, News]:
        bench = self._bench
        if bench is None or bench.best is None:
            return "", News()
        values: Floats = np.full(len(bench.is_kept), np.nan)
        values[bench.is_kept] = bench.best
        return bench.step, News(Finding(bench.cost, lambda: values, self), bound=bench.bound)

    def hear(self, news: News) -> None:
        is_starting = self._bench is None or self._bench.step in {part.name for part in FIRST_PLANS}
        is_gap_wide = news.best.cost - news.bound >= Tuning.wide_gap * abs(news.best.cost)
        self.weight = Tuning.first_plans if is_starting and is_gap_wide else Tuning.heuristics
        for kind, found in enumerate((news.best, news.lead)):
            is_news = (
                found.source is not self and found.cost < self._heard[kind] and found.cost <= news.best.cost
            )
            if is_news and (values := found.values()) is not None:
                self._heard[kind] = found.cost
                self._start = Suggestion(found.cost, values)
                if self._bench is not None:
                    self._bench.suggestion = self._start
