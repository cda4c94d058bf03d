"""The decomposition from start to end.

1. The Lagrangian bound, by column generation; or by the volume algorithm, where there are many gates.
2. Branching on the integers among the other variables. Where those are whole, a dive makes a solution.
3. Fix-and-optimise improves it.
4. Branch and price closes the gap.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.settings import Settings
from ..base.stalling import StallDetector
from ..dp.compiling import compile_timer
from .branching import Branching, Pseudocosts, SolveNode, by_column_generation
from .column_generation import ColumnGeneration, Relaxed
from .dichotomies import Dichotomies, fractions
from .diving import dive
from .fix_and_optimise import FixAndOptimise
from .gates import GateSearch
from .incumbent import AllowedGap, Incumbent
from .lagrangian import DualPrices, Lagrangian, Minimiser
from .linked_items import LinkedItems
from .master import Combination
from .pricing import Decisions, Pricer, undecided
from .volume import Volume

_TINY = 100  # items × periods, up to which branching needs no good solution to start from
_MANY_GATES = 150
_PATIENCE = 700  # fruitless rounds of fix-and-optimise, and fewer for a small problem
_LEAST_WORK = 3000  # of branching, as `Work` counts it


class Effort(NamedTuple):
    """How long to go on. A search that the MILP will follow should leave it the long proofs."""

    patience: float = math.inf  # at most this many fruitless rounds of fix-and-optimise
    nodes: float = math.inf  # of branch and price
    stalls_in_any_case: bool = False  # and not only without a time limit


class Search:
    """`gap` is the relative gap, and `report` gets the step in hand, the best cost and the bound."""

    def __init__(
        self,
        linked: LinkedItems,
        settings: Settings,
        allowed_gap: AllowedGap,
        effort: Effort,
        report: Callable[[str, float | None, float], None],
    ) -> None:
        with compile_timer(settings.discount):
            self._lagrangian = Lagrangian(linked, Pricer(linked, settings, settings.gap), settings)
        self._linked, self._settings, self._effort, self._step = linked, settings, effort, "pricing"
        self.best = Incumbent(
            self._lagrangian, allowed_gap, lambda cost, bound: report(self._step, cost, bound)
        )
        self.root: Relaxed | None = None
        self._generation = ColumnGeneration(self._lagrangian, settings.gap)
        self._dichotomies = Dichotomies(self._generation)

    def run(self) -> None:
        first = self._lagrangian.first
        self.best.offer(first.plans, first.others)
        if self.best.is_proven:  # the rows do not bear on the items, or an item has no plan
            return
        with compile_timer(self._settings.discount):
            if len(self._linked.gates.items) >= _MANY_GATES:
                self._by_volume()
            else:
                self._by_column_generation()

    def _by_column_generation(self) -> None:
        generation, best, decisions = self._generation, self.best, undecided(self._linked)

        def is_enough(bound: float, combination: Combination | None) -> bool:
            best.raise_bound(bound)
            if combination is not None and combination.cost < best.cost:
                self._dichotomies.offer(combination, best)
            return best.is_proven or (
                combination is not None and combination.cost - bound <= best.slack(combination.cost) / 5
            )

        self._step, master = "column generation", generation.grouped_master()
        root = self.root = generation.solve(master, decisions, self._lagrangian.origin, is_enough)
        best.raise_bound(root.bound)
        if root.combination is None or best.is_proven:
            return
        heuristic = None
        if self._linked.limits.size and self._linked.fixed.size > _TINY:
            self._step = "diving"
            if not self._linked.others.is_integer.any():
                heuristic = dive(generation, master, root, decisions, best)
            else:
                most_open = max(best.slack(root.combination.cost) / 5, 1e-4 * self._lagrangian.cost_scale)
                relax = by_column_generation(generation, master, self._dichotomies, best, most_open)

                def solve_node(decisions: Decisions, duals: DualPrices) -> Relaxed:
                    nonlocal heuristic
                    found = relax(decisions, duals)
                    if (
                        found.combination
                        and found.combination.cost < best.cutoff
                        and not fractions(self._dichotomies.integers(found.combination)).any()
                    ):
                        heuristic = dive(
                            generation,
                            master,
                            found,
                            _with_whole_others(self._linked, decisions, found.combination.others),
                            best,
                        )
                    return found

                self._branch(solve_node, root.duals, only_others=True)
        self._improve(heuristic)
        if not best.is_over:
            master = (
                generation.master(artificial_costs=master.artificial_costs) if master.is_grouped else master
            )
            self._branch(by_column_generation(generation, master, self._dichotomies, best), root.duals)

    def _by_volume(self) -> None:
        volume, gate_search, best = (
            Volume(self._lagrangian, self.best),
            GateSearch(self._lagrangian),
            self.best,
        )
        has_other_rows = len(self._linked.limits) > len(self._linked.gates.items)
        tried: set[bytes] = set()
        least_estimate = math.inf

        def solve_node(decisions: Decisions, duals: DualPrices, least_stretches: int = 1) -> Relaxed:
            nonlocal least_estimate
            found = volume.solve(decisions, duals, least_stretches)
            if found.combination is None or found.bound >= best.cutoff:
                return found
            # Until there is a solution, a gate in doubt is left open.
            whole = np.ceil(
                self._dichotomies.integers(found.combination)
                - (0.45 if best.solution or least_stretches > 1 else 0.05)
            )
            rounded = gate_search.at(whole, found.duals)
            candidates = [rounded] if rounded.bound < best.cutoff else []
            if rounded.bound < min(least_estimate, best.cost):
                candidates.insert(0, improved := gate_search.improved(rounded, found.duals))
                least_estimate = improved.bound
            for candidate in candidates:
                key = (candidate.others * self._linked.others.is_integer + 0.0).tobytes()
                if candidate.bound < best.cutoff and key not in tried:
                    tried.add(key)
                    best.offer(candidate.plans, candidate.others)
                    if has_other_rows:
                        self._solve_the_rest(candidate, Effort(patience=0, nodes=0))
            return found

        self._step = "the volume algorithm"
        self.root = solve_node(undecided(self._linked), self._lagrangian.origin, 5)
        best.raise_bound(self.root.bound)
        self._branch(solve_node, self.root.duals, only_others=True)
        if has_other_rows and best.solution is not None and not best.is_over:
            self._step = "fix-and-optimise"
            self._solve_the_rest(Minimiser(best.cost, *best.solution[:2]), self._effort._replace(nodes=0))

    def _solve_the_rest(self, start: Minimiser, effort: Effort) -> None:
        """With the integers among the other variables fixed, the gates are gone and few rows are left."""
        linked, best = self._linked, self.best
        part, _ = linked.part(np.arange(len(linked.items)), start.plans, start.others)
        rest = Search(part, self._settings, lambda cost, _: best.slack(cost) / 4, effort, lambda *_: None)
        rest._lagrangian.pricer.work = self._lagrangian.pricer.work
        rest.best.cost = best.cost
        rest.run()
        if (found := rest.best.solution) is not None:
            others = start.others.round()
            others[~linked.others.is_integer] = found.others
            best.offer(found.plans, others)

    def _improve(self, heuristic: FixAndOptimise | None) -> None:
        if heuristic is not None and not self.best.is_over:
            self._step = "fix-and-optimise"
            heuristic.improve(
                int(min(8 * (self._linked.fixed.size - _TINY), _PATIENCE, self._effort.patience))
            )

    def _branch(self, solve_node: SolveNode, duals: DualPrices, *, only_others: bool = False) -> None:
        best, work, effort = self.best, self._lagrangian.pricer.work, self._effort
        self._step = "branching on the other integers" if only_others else "branch and price"
        always_stalls = effort.stalls_in_any_case or only_others
        stall = StallDetector(
            replace(self._settings, time_limit=None) if always_stalls else self._settings, _LEAST_WORK
        )
        pseudocosts, earlier_work = Pseudocosts(self._lagrangian, self._dichotomies), work.rounds
        branching = Branching(
            solve_node, self._dichotomies, pseudocosts, best, undecided(self._linked), only_others
        )
        for bound in branching.bounds(duals, math.inf if only_others else effort.nodes, best.bound):
            best.raise_bound(bound)
            if stall.should_stop(work.rounds - earlier_work, best.cutoff - best.bound):
                break


def _with_whole_others(linked: LinkedItems, decisions: Decisions, others: np.ndarray) -> Decisions:
    lower, upper = (
        np.where(linked.others.is_integer, others.round(), bound)
        for bound in (decisions.lower, decisions.upper)
    )
    return decisions._replace(fixed=linked.closed_by(upper, decisions.fixed), lower=lower, upper=upper)
