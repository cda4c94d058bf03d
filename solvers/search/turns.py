"""Lets several methods take turns on the cores, and passes each one's plans and bounds to the others.

Each runs in a thread of its own, and waits in `pause` for its next turn.

With a time limit, turns go by the clock. A free core goes to the method that has had the least time for its
weight, which grows with what it has lately gained, and fades while it gains little. Without one, turns go by
counted work and in rounds, in which all methods start from the same news. The result then repeats, on any
number of cores.
"""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import NamedTuple

import loky

from rww_models.base.frozen import Floats

from ..base.gains import Gains, standings
from ..base.parameters import Gap as GapTuning
from ..base.parameters import Turns as Tuning
from ..base.pausing import ON_PAUSE
from ..base.settings import Settings
from ..base.threads import Background
from ..decomposition.state import Report

_GLANCE = 0.05  # seconds
_ROUNDING = 1e-9  # by which a method may seem to better what it has heard


class Finding(NamedTuple):
    """A solution. Its values are by column of the MILP, and NaN where they are not known."""

    cost: float = math.inf
    values: Callable[[], Floats | None] = lambda: None
    source: "Lane | None" = None


class News(NamedTuple):
    best: Finding = Finding()  # which has been verified
    lead: Finding = Finding()  # which a solver claims, and may be dearer than it says
    bound: float = -math.inf

    def times(self, unit: float) -> "News":
        best, lead = (found._replace(cost=unit * found.cost) for found in (self.best, self.lead))
        return News(best, lead, unit * self.bound)


class Lane(ABC):
    """A method, as the turns see it."""

    weight: float
    unit = 1.0  # of its costs
    is_decisive = False  # whether its end is that of the search

    @abstractmethod
    def run(self) -> None: ...

    @abstractmethod
    def tell(self) -> tuple[str, News]:
        """The part in hand, and what it has found. It is asked between its turns."""

    @abstractmethod
    def hear(self, news: News) -> None:
        """It is told in its own thread, wherever it has paused."""


class Entry(NamedTuple):
    """Methods that join after so many seconds, or so much work; or sooner if all the others have ended."""

    after: float
    lanes: Callable[[], Sequence[Lane]]


class _Runner(Gains):
    def __init__(self, lane: Lane, turns: "Turns") -> None:
        super().__init__()
        self.lane = lane
        self.has_ended = False
        self.used = 0.0  # in its last turn
        self.weighted_time = 0.0
        self._fruitless_time = self._small_gains = 0.0  # since it last gained something worthwhile
        self.thread: Background[None] | None = None
        self._turns = turns
        self._granted: SimpleQueue[News] = SimpleQueue()
        self._began = 0.0

    def record(self, gain: float, work: float) -> None:
        super().record(gain, work)
        self._fruitless_time += work
        self._small_gains += gain
        if self._small_gains >= Tuning.worthwhile:
            self._fruitless_time = self._small_gains = 0.0

    def weight(self, standing: float) -> float:
        fading = math.sqrt(1 + self._fruitless_time / Tuning.patience)
        return (self.lane.weight + Tuning.for_gains * standing) / fading

    def resume(self, news: News) -> None:
        self._granted.put(news)
        self.thread = self.thread or Background(self._run)

    def _run(self) -> None:
        try:
            if threading.current_thread() is not self._turns.thread:  # as it is where none can be started
                ON_PAUSE.set(self._pause)
            self._await_turn()
            self.lane.run()
        except BaseException:
            self.lane.is_decisive = True
            raise
        finally:
            self.has_ended = True
            self._turns.returned.put(self)

    def _pause(self, work: float) -> None:
        self.used = perf_counter() - self._began if self._turns.is_timed else self.used + work
        if self.used >= Tuning.length and not self._turns.is_over:
            self._turns.returned.put(self)
            self._await_turn()

    def _await_turn(self) -> None:
        news = self._granted.get()
        self._began, self.used = perf_counter(), 0.0
        if not self._turns.is_over:
            self.lane.hear(news.times(1 / self.lane.unit))


class Turns:
    def __init__(self, settings: Settings, allowed_gap: Callable[[float], float], report: Report) -> None:
        self.is_timed = settings.time_limit is not None
        self.is_over = False
        self.thread = threading.current_thread()
        self.returned: SimpleQueue[_Runner] = SimpleQueue()
        self.news = News()
        self.bound_source: Lane | None = None
        self._settings, self._allowed_gap, self._report = settings, allowed_gap, report
        self._cores = settings.threads or loky.cpu_count()
        self._runners: list[_Runner] = []
        self._running: list[_Runner] = []
        self._began, self._work = perf_counter(), 0.0

    def take(self, entries: Sequence[Entry], part_of_time: float = 1.0) -> None:
        """Until the gap is closed, a decisive method has ended, or that part of the time left is up."""
        waiting = list(entries)
        seconds = (
            math.inf if part_of_time == 1 else part_of_time * (self._settings.seconds_left() or math.inf)
        )
        with self._settings.cancelled_once(lambda: self.is_over):
            try:
                while (waiting or self._going_on) and not self._is_settled():
                    if perf_counter() - self._began > seconds:
                        break
                    clock = perf_counter() - self._began if self.is_timed else self._work
                    if waiting and (waiting[0].after <= clock or not self._going_on):
                        make = waiting.pop(0).lanes
                        self._admit(make() if self._settings.seconds_left() != 0 else ())
                    elif self.is_timed:
                        self._next_turn()
                    else:
                        self._next_round()
            finally:
                self._end()

    @property
    def _going_on(self) -> list[_Runner]:
        return [runner for runner in self._runners if runner in self._running or not runner.has_ended]

    def _is_settled(self) -> bool:
        cost, bound = self.news.best.cost, self.news.bound
        if bound == math.inf or (cost < math.inf and cost - bound <= GapTuning.aim * self._allowed_gap(cost)):
            return True
        is_decided = any(each.lane.is_decisive and each not in self._going_on for each in self._runners)
        return is_decided or (bool(self._running) and self._settings.is_cancelled())

    def _admit(self, lanes: Sequence[Lane]) -> None:
        now = min((runner.weighted_time for runner in self._going_on), default=0.0)
        for lane in lanes:
            self._runners.append(runner := _Runner(lane, self))
            runner.weighted_time = now

    def _next_turn(self) -> None:
        """Fills the free cores, and waits a moment for a turn to end."""
        ready = [runner for runner in self._going_on if runner not in self._running]
        ready.sort(key=lambda runner: runner.weighted_time)
        for runner in ready[: self._cores - len(self._running)]:
            self._running.append(runner)
            runner.resume(self.news)
        with suppress(Empty):
            self._running.remove(runner := self.returned.get(timeout=_GLANCE))
            runner.record(self._merge(runner), runner.used)
            standing = standings(self._runners)[self._runners.index(runner)]
            runner.weighted_time += runner.used / runner.weight(standing)
            for other in self._runners:
                other.weighted_time = max(other.weighted_time, runner.weighted_time - Tuning.most_lead)

    def _next_round(self) -> None:
        runners = self._going_on
        for runner in runners:
            self._wait_until_running(self._cores - 1)
            self._running.append(runner)
            runner.resume(self.news)
        self._wait_until_running(0)
        for runner in runners:
            self._merge(runner)
        self._work += Tuning.length

    def _wait_until_running(self, most: int) -> None:
        while len(self._running) > most:
            with suppress(Empty):  # some systems hear no Ctrl-C in an endless wait
                self._running.remove(self.returned.get(timeout=_GLANCE))

    def _merge(self, runner: _Runner) -> float:
        """Takes its news in. Returns the fraction of the gap that it closes."""
        step, own = runner.lane.tell()
        own = own.times(runner.lane.unit)
        before = self.news
        best, lead = _better(before.best, own.best), _better(before.lead, own.lead)
        self.news = News(best, lead, max(before.bound, own.bound))
        if own.bound > before.bound + _ROUNDING * abs(own.bound):
            self.bound_source = runner.lane
        if self.news.bound == before.bound and best is before.best:
            return 0.0
        self._report(step, best.cost if best.source else None, self.news.bound)
        open_gap = before.best.cost - before.bound
        return 1 - (best.cost - self.news.bound) / open_gap if 0 < open_gap < math.inf else 0.0

    def _end(self) -> None:
        """Lets each method run to its end, which is near once no time is left."""
        self.is_over = True
        threads = []
        for runner in self._runners:
            if runner.thread is not None:
                runner.resume(self.news)
                threads.append(runner.thread)
        for thread in threads:
            thread.wait()
        for thread in threads:
            thread.result()


def _better(old: Finding, new: Finding) -> Finding:
    return new if new.cost + _ROUNDING * abs(new.cost) < old.cost else old
