"""What the heuristics for any model share: its smallest program, the best solution, and short searches.

They run on HiGHS, with the norms as tangents. A solution counts once an LP has made its norms exact. Nothing
here depends on the gap that was asked for, or on the time limit, so asking for more never gives less.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools, Floats

from ..backends.highs_program import HighsProgram
from ..backends.loaded import Search, Suggestion
from ..backends.program import Program
from ..backends.pyomo_solvers import backend
from ..backends.traits import Purpose, traits_of
from ..backends.warm_lp import WARM_OPTIONS
from ..base.parameters import Covers
from ..base.parameters import Workbench as Tuning
from ..base.part import Keeper
from ..base.settings import Gap, Settings
from ..base.solution import Outcome
from ..milp.covers import CoverPool
from ..milp.exact_objective import ExactObjective
from ..milp.layout import Role
from ..milp.outer_approximation import OuterApproximation
from ..milp.state import MilpState
from .smallest_program import without_commodities
from .timeline import followers, periods_of, short_rows


class Workbench(Keeper):
    _covers: CoverPool

    def __init__(self, milp: MilpState, settings: Settings) -> None:
        super().__init__()
        self.settings = settings
        self.step = ""
        self.work = 0.0
        self.effort = Tuning.effort  # the work that one step should take
        self.random = np.random.default_rng(0)
        self.suggestion: Suggestion | None = None  # from another method, and not yet looked at
        self.is_kept = milp.layout.role != Role.COMMODITY_SHARE  # by column of the whole program
        self._layout = layout = milp.layout.keeping(self.is_kept)
        self.plain_program = program = without_commodities(milp.loop.program, milp.layout)  # without cuts
        self._cuts = slice(0)  # their rows
        self.periods = periods_of(program, layout.period)
        setups, orders = layout.columns(Role.SETUP), layout.columns(Role.ORDER)
        self.setups = setups[program.is_integer[setups]]  # those that are free
        self.orders = orders[program.is_integer[setups]]
        self.is_decided = program.is_integer & ~followers(program, self.setups)
        norms = [norm.renumbered(self.is_kept.cumsum() - 1) for norm in milp.loop.norms]
        gap = Gap(Tuning.accuracy)
        evaluate = ExactObjective(program, norms, gap)
        solver = backend("highs", WARM_OPTIONS)
        self._loop = OuterApproximation(program, norms, evaluate, solver, settings, gap)

    @property
    def program(self) -> Program:
        """With the cuts and tangents so far."""
        return self._loop.loaded.program

    @property
    def program_for_fixed_setups(self) -> Program:
        """With the tangents so far. The cuts would then add nothing."""
        is_needed = np.ones(len(self.program.row_lower), bool)
        is_needed[self._cuts] = False
        return self.program.on_rows(is_needed)

    @property
    def best(self) -> Floats | None:
        return self._loop.best_values

    @property
    def cost(self) -> float:
        return math.inf if self._loop.best is None else self._loop.best.cost

    @property
    def cost_to_beat(self) -> float:
        """A suggestion counts unseen, since a look at it would cost the relaxation its basis."""
        return min(self.cost, math.inf if self.suggestion is None else self.suggestion.cost)

    @property
    def bound(self) -> float:
        return self._loop.bound

    @property
    def rounding(self) -> float:
        """A gain below this is none."""
        return 0.0 if self._loop.best is None else Tuning.accuracy * self._loop.best.size

    @property
    def is_over(self) -> bool:
        return self.settings.seconds_left() == 0

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """Columns × columns: those that have a short row in common."""
        rows = short_rows(self.plain_program)
        return sparse.csr_array(rows.T @ rows)

    def add_short_cuts(self) -> None:
        first, loaded = len(self.program.row_lower), self._loop.loaded
        self._covers = CoverPool(loaded, self._layout)
        self._covers.add_short()
        self._cuts = slice(first, len(self.program.row_lower))
        assert isinstance(loaded, HighsProgram)
        loaded.find_basis(int(Tuning.pivots_a_row * len(loaded.program.row_lower)))

    def tighten(self) -> None:
        """Adds the longer cuts and the tangents that the relaxation needs, after the short cuts."""
        first, loaded = self._cuts.start, self._loop.loaded
        self._covers.add_broken()
        assert isinstance(loaded, HighsProgram)
        if loaded.program.matrix.nnz > Covers.quick_lp and (x := loaded.solve_lp().values) is not None:
            rows, limits = loaded.program.matrix, loaded.program.row_upper
            is_slack = limits - rows @ x > Tuning.most_slack * abs(limits)
            loaded.drop_rows(is_slack & (np.arange(len(limits)) >= first))
        self._cuts = slice(first, len(self.program.row_lower))
        self._loop.shape_on_relaxation()
        self._loop.take_over(loaded.solve_lp().bound or -math.inf, None)

    def relaxed(self, pinned: Floats | None = None) -> Floats | None:
        """The LP's solution, with those integers that are not NaN at these values."""
        return self._loop.loaded.solve_lp(pinned).values

    def take_suggestion(self) -> None:
        suggestion, self.suggestion = self.suggestion, None
        if suggestion is not None and suggestion.cost < self.cost - self.rounding:
            self.step = "polishing"
            self.offer(suggestion.values[self.is_kept])

    def offer(self, x: Floats, gap: float = Tuning.first_gap) -> None:
        """Only its integers count. A short search finds those that are NaN."""
        is_integer = self.program.is_integer
        if np.isnan(x[is_integer]).any():
            found = self.search(is_integer & ~np.isnan(x), x, "first", gap=gap).values
            if found is None:
                return
            x = found
        self._loop.start_from(x)

    def offer_apart(self, x: Floats) -> bool:
        """Whether its decided integers allow a solution. The relaxation keeps its basis, and its tangents."""
        if (found := self.search(self.is_decided, x, "first").values) is not None:
            self._loop.take_over(-math.inf, found)
        return found is not None

    def search(
        self,
        is_fixed: Bools,
        x: Floats,
        purpose: Purpose,
        is_relaxed: Bools | None = None,
        *,
        gap: float = Tuning.first_gap,
    ) -> Outcome:
        """A short one, in which these columns keep their values in x. Its solution has every column.

        For the purpose "short" it starts from x. For any other it may stop at the `gap`.
        """
        program = self.program_for_fixed_setups if is_fixed[self.is_decided].all() else self.program
        if is_relaxed is not None:
            program = replace(program, is_integer=program.is_integer & ~is_relaxed)
        x = np.where(program.is_integer, x.round(), x)
        is_free = ~(is_fixed | program.is_fixed)
        x[program.is_fixed] = program.lower[program.is_fixed]
        options = {"threads": 1, "mip_max_nodes": Tuning.nodes, **traits_of("highs").tunings[purpose]}
        part = HighsProgram(program.on_columns(is_free, x), self.settings, options)

        def has_done_enough(_nodes: int, objective: float, _bound: float) -> bool:
            return objective < math.inf and part.work > Tuning.overrun * self.effort

        if purpose == "short":
            outcome = part.solve_milp(Search(Gap(Tuning.accuracy), x[is_free], has_done_enough))
        else:
            outcome = part.solve_milp(Search(Gap(gap), None, has_done_enough))
        self.work += part.work
        if outcome.values is None:
            return outcome
        x[is_free] = outcome.values
        return outcome._replace(values=x)
