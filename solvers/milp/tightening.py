"""Solves a model with its norms tightened to a relative gap, over any MILP solver."""

import math
from typing import Any

from pyomo.common.collections import ComponentMap

from rww_models.pyomo_model.transformed import is_chosen

from ..backends import Backend
from ..progress import gap_display
from ..settings import Settings
from ..solution import Outcome
from .appraisal import Appraiser, Price
from .tangent_cuts import TangentCuts, continuous, refining

_RELAXATION_ACCURACY = 1e-3
_FIRST_GAP = 3e-3  # the first MILP only has to show where tangents are needed
_FALSE_BOUND = 1e-6  # a bound this far above a known solution, as a share of its size, is no rounding


class Tightening:
    """Each round solves the MILP for a bound, and then the LP at its integers until the norms are exact.

    Costs and bounds here are to be minimised, whatever the model's own sense.
    """

    def __init__(
        self, appraiser: Appraiser, solver: Backend, settings: Settings, *, with_duals: bool = False
    ) -> None:
        self._appraiser, self._solver, self._settings = appraiser, solver, settings
        self._integers = appraiser.integers
        self._with_duals = with_duals
        self._cuts: list[TangentCuts] = []
        self._finest = min(settings.gap, 1e-6) / 1000
        self._new_rows = 0
        self.bound = -math.inf
        self._best: Price | None = None
        self.values: Any = None  # the best solution, by variable
        self.sensitivities: tuple[Any, Any] = {}, {}  # its duals and reduced costs, on request

    def run(self, *, from_values: bool = False) -> Outcome:
        """The outcome's objective is exact. `from_values` starts from the integers that the model holds."""
        with refining(self._appraiser.model, self._appraiser.norms) as self._cuts, gap_display() as show:
            if from_values:
                self._polish()
            self._shape_on_relaxation()
            last = self._rounds(show)
            is_stuck = self._result(last).status == "failed"
            if self._is_refuted(last):
                self.bound = -math.inf
            elif not is_stuck:
                return self._result(last)
            self._solver = self._solver.cautious()
            return self._result(self._rounds(show))

    def _shape_on_relaxation(self) -> None:
        if not self._cuts or not self._integers:
            return
        with continuous(self._integers, pinned=False):
            while (relaxed := self._solve_lp()).status == "optimal":
                self._raise_bound(relaxed.objective)
                if not self._refine(_RELAXATION_ACCURACY):
                    break

    def _rounds(self, show: Any) -> Outcome:
        final_gap = self._settings.gap / 2
        gap = max(_FIRST_GAP, final_gap) if self._cuts and self._best is None else final_gap
        while True:
            self._new_rows = 0
            outcome = self._solve_milp(gap)
            if not outcome.has_solution or self._is_closed():
                return outcome
            self._take_solution()
            show(self._best and self._best.cost, self.bound)
            if self._settings.seconds_left() == 0:
                return outcome._replace(status="time limit")
            if self._is_closed() or outcome.status != "optimal":
                return outcome
            if not self._new_rows and gap == final_gap:
                return outcome
            gap = final_gap

    def _solve_milp(self, gap: float) -> Outcome:
        if self.values is not None:
            for variable in self._integers:
                variable.set_value(self.values[variable], skip_validation=True)
        seconds = self._settings.seconds_left()
        self._solver.latest = None
        try:
            outcome = self._solver.run(self._appraiser.model, seconds, gap, warm=self.values is not None)
        except KeyboardInterrupt:
            self._raise_bound(getattr(self._solver.latest, "bound", None))
            raise
        self._raise_bound(outcome.bound)
        return outcome

    def _solve_lp(self) -> Outcome:
        seconds = self._settings.seconds_left()
        return Outcome("time limit") if seconds == 0 else self._solver.run_lp(self._appraiser.model, seconds)

    def _raise_bound(self, proven: float | None) -> None:
        if proven is not None:
            self.bound = max(self.bound, self._appraiser.sign * proven)

    def _take_solution(self) -> None:
        """The MILP's own quantities count only if there is no time to polish them."""
        as_solved = self._snapshot()
        self._refine(self._finest)
        if self._polish().status == "time limit":
            for variable, value in as_solved.items():
                variable.set_value(value, skip_validation=True)
            self._record(is_exact=False)

    def _polish(self) -> Outcome:
        """Find the best quantities for the model's integers. Pinned, they let nothing through a big M."""
        with continuous(self._integers, pinned=True):
            while (lp := self._solve_lp()).status == "optimal":
                least = self._appraiser.sign * (lp.objective or 0.0)
                is_exact = not self._refine(self._finest)
                price = self._record(is_exact)
                if self._with_duals and price and price is self._best:
                    self.sensitivities = self._solver.sensitivities(self._appraiser.model)
                is_beaten = self._best is not None and least > self._best.cost
                if is_exact or is_beaten or (price and price.cost - least <= price.slack / 4):
                    break
        return lp

    def _refine(self, tolerance: float) -> int:
        added = sum(cuts.refine(tolerance) for cuts in self._cuts if is_chosen(cuts.norm))
        self._new_rows += added
        return added

    def _record(self, is_exact: bool) -> Price | None:
        price = self._appraiser.price(is_exact)
        if price and (self._best is None or price.cost < self._best.cost):
            self._best, self.values = price, self._snapshot()
        return price

    def _snapshot(self) -> Any:
        return ComponentMap((variable, variable.value) for variable in self._appraiser.variables)

    def _is_closed(self) -> bool:
        return self._best is not None and self._best.cost - self.bound <= self._best.slack

    def _is_refuted(self, last: Outcome) -> bool:
        """Whether the solver has denied a solution that is known to exist."""
        if not last.has_solution and not last.is_cut_short:
            return self._best is not None or self._appraiser.has_optimum
        return self._best is not None and self.bound > self._best.cost + _FALSE_BOUND * self._best.size

    def _result(self, last: Outcome) -> Outcome:
        best, sign = self._best, self._appraiser.sign
        objective = None if best is None else sign * best.cost
        if self._is_refuted(last):
            claim = "a bound above the price of a known plan" if last.has_solution else last.detail
            return Outcome("failed", objective, None, claim)
        status = last.status
        if self._is_closed():
            status = "optimal"
        elif status == "optimal":
            # No tangent is left to add. Near an objective of 0 the gap can stay open only through rounding.
            closed = best is not None and best.cost - self.bound <= self._settings.gap * best.size
            status = "optimal" if closed else "stopped" if self._settings.options else "failed"
        bound = min(self.bound, best.cost) if best else self.bound
        return Outcome(status, objective, sign * bound if math.isfinite(bound) else None, last.detail)
