"""Outer approximation (Duran and Grossmann, 1986) of a MILP with norms, over any MILP solver.

Tangents can only understate a norm, so the MILP with any set of them gives a lower bound.

    1. Add tangents at the optimum of the LP relaxation, until its norms are roughly right.
    2. Solve the MILP. Its bound is a lower bound.
    3. Pin its integers. Solve that LP and add tangents, until the norms are exact. This is a plan.
    4. Unless the best plan is within the gap of the bound, go back to 2.

Step 3 also runs where there is no norm, since pinned integers let nothing slip through a big M.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from rww_models.base.frozen import Floats

from ..backends.loaded import LoadedProgram, Search
from ..backends.program import Program
from ..backends.pyomo_base import PyomoBackend, finite
from ..backends.pyomo_program import load
from ..base.parameters import OuterApproximation as Tuning
from ..base.progress import gap_display
from ..base.settings import Gap, Settings
from ..base.solution import Ending, Outcome
from ..base.stalling import StallDetector
from .exact_objective import Evaluation
from .norms import Norm, Tangents
from .rays import without_false_rays

_WIDE_GAP = 1e-5  # of which a hundredth is ample for rounding


class OuterApproximation:
    """`evaluate(x, is_exact)` gives a solution's true cost, or None if it is not feasible.

    With `has_optimum`, a solver's claim that there is none is the solver's fault.
    """

    def __init__(
        self,
        program: Program,
        norms: Sequence[Norm],
        evaluate: Callable[[Floats, bool], Evaluation | None],
        solver: PyomoBackend,
        settings: Settings,
        gap: Gap,
        *,
        has_optimum: bool = False,
    ) -> None:
        self._evaluate, self._solver, self._settings, self._gap = evaluate, solver, settings, gap
        self._has_optimum, self._tangents = has_optimum, Tangents(norms)
        self.program, self.norms = program, norms
        self._gap_share = (
            0.5 if self._tangents.norms or (gap.relative < _WIDE_GAP and not gap.absolute) else 0.99
        )
        self._accuracy = 1e-9 if gap.relative == 0 else min(gap.relative, 1e-6) / 1000
        least_work = (
            Tuning.least_work_on_users_norms if any(norm.is_users for norm in norms) else Tuning.least_work
        )
        least_work = max(least_work, 4 * Tuning.root_nodes * program.matrix.nnz)
        self._stall, self._work = StallDetector(settings, least_work), 0.0
        self._loaded: LoadedProgram | None = None
        self.bound = -math.inf
        self.best: Evaluation | None = None
        self.best_values: Floats | None = None

    @property
    def loaded(self) -> LoadedProgram:
        """Not a `cached_property`, whose lock other threads would wait for while this one has paused."""
        if self._loaded is None:
            program = without_false_rays(self.program, self.norms, self._tangents, self._settings)
            self._loaded = load(program, self._solver, self._settings)
        return self._loaded

    def take_over(self, bound: float, values: Floats | None) -> None:
        """From another method. A bound that a known solution refutes is passed over."""
        if values is not None:
            self._record(values, is_exact=True)
        if self.best is None or not self.best.refutes(bound):
            self._raise_bound(bound)

    @property
    def can_take_turns(self) -> bool:
        """Only HiGHS calls back while it runs."""
        return self._solver.name == "highs"

    def reload_if_abandoned(self) -> None:
        if self.loaded.is_abandoned:
            self._loaded = load(self.loaded.program, self._solver, self._settings)

    def went_on_from(self, last: Outcome) -> Outcome:
        """The result of a run that ended so, once other methods have handed over what they found."""
        if self.best is not None and self._is_refuted(last):
            self.bound = -math.inf
            self._loaded = load(self.loaded.program, self._solver.cautious(), self._settings)
            return self.run()
        if last.status == "time limit" and self._settings.seconds_left() != 0:  # it was only cancelled
            return self.run()
        if last.status == "failed" or not (last.has_solution or last.is_cut_short):
            return last
        return self.so_far(last.status)._replace(detail=last.detail)

    def so_far(self, status: Ending) -> Outcome:
        """The result without a MILP. `status` holds if a gap is left."""
        best, bound = self.best, self.bound
        if best is not None:
            bound = min(bound, best.cost)
            status = "optimal" if best.cost - bound <= max(best.allowed_gap, best.tolerated_gap) else status
        return Outcome(status, best and best.cost, finite(bound), values=self.best_values)

    def start_from(self, values: Floats) -> None:
        """Only the integers count, and those that are NaN are left to the solver."""
        if np.isnan(values[self.loaded.integers]).any():
            completed = self._searched(Gap(Tuning.first_gap), pinned=values)
            if completed.values is None:
                return
            values = completed.values
        self._polish(values)

    def run(self) -> Outcome:
        """The outcome's objective is exact. After Ctrl-C, the solver's last solution has been evaluated."""
        if self.is_closed() and not self._is_refuted(last := self.so_far("optimal")):
            return last
        with gap_display() as show:
            self.shape_on_relaxation()
            last = self._rounds(show)
            if self._hides_a_ray(last):
                return Outcome("infeasible or unbounded", detail="an unbounded relaxation")
            if self._is_refuted(last):
                self.bound = -math.inf
            elif (result := self._result(last)).status != "failed":
                return result
            self._loaded = load(self.loaded.program, self._solver.cautious(), self._settings)
            return self._result(self._rounds(show))

    def shape_on_relaxation(self) -> None:
        if not self._tangents.norms or not self.loaded.integers.size:
            return
        while (relaxed := self.loaded.solve_lp()).status == "optimal" and relaxed.values is not None:
            self._raise_bound(relaxed.bound)
            if not self._refine(relaxed.values, Tuning.relaxation_accuracy):
                break

    def _rounds(self, show: Callable[[float | None, float | None], None]) -> Outcome:
        gap = self._final_gap()
        if self._tangents.norms and self.best is None:
            gap = gap._replace(relative=max(Tuning.first_gap, gap.relative))
        while True:
            rows_before = len(self.loaded.program.row_lower)
            outcome = self._searched(gap)
            if outcome.values is None or self.is_closed():
                return outcome
            self._take(outcome.values)
            show(self.best and self.best.cost, self.bound)
            if self._settings.seconds_left() == 0:
                return outcome._replace(status="time limit")
            if self.is_closed() or outcome.status != "optimal":
                return outcome
            if self._stall.should_stop(self._work, self._open_gap(self.bound)):
                return outcome._replace(status="stalled")
            asked, gap = gap, self._final_gap()
            if len(self.loaded.program.row_lower) == rows_before and asked.relative <= 1.5 * gap.relative:
                return outcome

    def _final_gap(self) -> Gap:
        """What is allowed, less a half for any tangents, and otherwise some for rounding."""
        relative, absolute = self._gap
        if self.best is not None and self.best.cost:
            relative = min(relative, self.best.allowed_gap / abs(self.best.cost))
        return Gap(relative * self._gap_share, absolute * self._gap_share)

    def _searched(self, gap: Gap, pinned: Floats | None = None) -> Outcome:
        """With some integers pinned, the MILP's bound is none for the whole."""
        size, earlier_work = self.loaded.program.matrix.nnz, self._work
        meets_our_bound = False

        def watch(nodes: int, objective: float, bound: float) -> bool:
            nonlocal meets_our_bound
            self._work = earlier_work + (Tuning.root_nodes + nodes) * size
            asked = max(gap.absolute, gap.relative * abs(objective)) if objective < math.inf else 0.0
            open_gap = self._open_gap(bound) if self.best else objective - bound - asked / self._gap_share
            meets_our_bound = not self._tangents.norms and objective - self.bound <= asked
            return meets_our_bound or self._stall.should_stop(self._work, open_gap)

        self._work += Tuning.root_nodes * size
        try:
            outcome = self.loaded.solve_milp(Search(gap, self.best_values, watch), pinned)
        except KeyboardInterrupt:
            if (latest := self.loaded.latest) is not None and pinned is None:
                self._raise_bound(latest.bound)
                if latest.values is not None:
                    self._record(latest.values, is_exact=False)
            raise
        if pinned is None and (outcome.has_solution or outcome.is_cut_short):
            self._raise_bound(outcome.bound)
        if outcome.status == "stopped" and meets_our_bound:  # which is as good as its own
            return outcome._replace(status="optimal")
        is_stalled = outcome.status == "stopped" and self._stall.has_stalled
        return outcome._replace(status="stalled") if is_stalled else outcome

    def _take(self, values: Floats) -> None:
        """The MILP's own quantities count only if no LP can polish them.

        That is so when time is up, or when the noise in fixed values is past an LP's finer tolerance.
        """
        self._refine(values, self._accuracy)
        if (lp := self._polish(values)).is_cut_short or (
            lp.may_be_infeasible and self.program.is_fixed.any()
        ):
            self._record(values, is_exact=False)

    def _polish(self, pinned: Floats) -> Outcome:
        """Finds the best quantities for these integers."""
        while (lp := self.loaded.solve_lp(pinned)).status == "optimal" and lp.values is not None:
            least = lp.objective or 0.0
            is_exact = not self._refine(lp.values, self._accuracy)
            found = self._record(lp.values, is_exact)
            is_beaten = self.best is not None and least > self.best.cost
            if is_exact or is_beaten or (found and found.cost - least <= found.allowed_gap / 4):
                break
        return lp

    def _refine(self, values: Floats, tolerance: float) -> bool:
        rows = self._tangents.cutting_off(values, tolerance)
        if rows.shape[0]:
            self.loaded.add_rows(rows, np.zeros(rows.shape[0]))
        return bool(rows.shape[0])

    def _record(self, values: Floats, is_exact: bool) -> Evaluation | None:
        program = self.program
        values = np.where(program.is_integer, values.round(), values).clip(program.lower, program.upper)
        found = self._evaluate(values, is_exact)
        if found and (self.best is None or found.cost < self.best.cost):
            self.best, self.best_values = found, values
        return found

    def _raise_bound(self, proven: float | None) -> None:
        if proven is not None:
            self.bound = max(self.bound, proven)

    def _open_gap(self, bound: float) -> float:
        best = self.best
        return math.inf if best is None else best.cost - max(bound, self.bound) - best.allowed_gap

    def is_closed(self) -> bool:
        return self._open_gap(self.bound) <= 0

    def _hides_a_ray(self, last: Outcome) -> bool:
        """A solver may call an unbounded MILP optimal, or infeasible. Its LP relaxation tells the truth."""
        if self.best or last.is_cut_short or last.may_be_unbounded or self._has_optimum:
            return False
        return not self.loaded.program.nonlinear_parts and self.loaded.solve_lp().status == "unbounded"

    def _is_refuted(self, last: Outcome) -> bool:
        """Whether the solver has denied a solution that is known to exist."""
        if last.has_solution or last.is_cut_short:
            return self.best is not None and self.best.refutes(self.bound)
        return self._has_optimum or (self.best is not None and not last.may_be_unbounded)

    def _result(self, last: Outcome) -> Outcome:
        best, status, detail = self.best, last.status, last.detail
        if self._is_refuted(last):
            claim = "a bound above the cost of a known plan" if last.has_solution else detail
            return Outcome("failed", best and best.cost, None, claim, self.best_values)
        if last.may_be_unbounded or last.may_be_infeasible:
            return Outcome(status, detail=detail)
        if self.is_closed():
            status = "optimal"
        elif status == "optimal" and not (best and best.cost - self.bound <= best.tolerated_gap):
            status = "stopped" if self._settings.options else "failed"
            detail = "a solution that holds only within its tolerances" if status == "failed" else detail
        bound = min(self.bound, best.cost) if best else self.bound
        return Outcome(
            status, best and best.cost, bound if math.isfinite(bound) else None, detail, self.best_values
        )
