"""The decomposition from start to end.

1. The Lagrangian bound, by column generation; or by the volume algorithm, where there are many gates or
   stock rows. Groups of items with gates of their own are searched apart.
2. Branching on the integers among the other variables. Where those are whole, a dive makes a solution.
3. Annealing and fix-and-optimise improve it.
4. Branch and price closes the gap.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats

from ..base.settings import OutOfTime, Settings
from ..base.stalling import StallDetector
from ..decomposition.branching import Branching, Pseudocosts, SolveNode, by_column_generation
from ..decomposition.column_generation import ColumnGeneration, Relaxed
from ..decomposition.dichotomies import Dichotomies, fractions
from ..decomposition.incumbent import AllowedGap, Incumbent
from ..decomposition.lagrangian import DualPrices, Lagrangian
from ..decomposition.linked_items import LinkedItems
from ..decomposition.master import Combination, Master
from ..decomposition.pricing import Decisions, Pricer, undecided
from ..decomposition.splitting import Group, independent_groups
from ..decomposition.volume import Volume
from ..heuristics.annealing import LocalSearch
from ..heuristics.diving import dive
from ..heuristics.fix_and_optimise import FixAndOptimise
from ..heuristics.gate_search import GateNodes
from ..heuristics.levels import LevelSearch
from ..jit.heeding import within_time_limit

_TINY = 100  # items × periods, up to which branching needs no good solution to start from
_MANY_GATES = _MANY_STOCK_ROWS = 150
_MOST_MASTER_ROWS = 1500
_PATIENCE = 700  # fruitless rounds of fix-and-optimise, and fewer for a small problem
_FRUITLESS_RUNS = 4  # of annealing
_LEAST_WORK = 3000  # of branching, as `Work` counts it


class Effort(NamedTuple):
    """How long to go on. A search that the MILP will follow should leave it the long proofs."""

    patience: float = math.inf  # at most this many fruitless rounds of fix-and-optimise
    nodes: float = math.inf  # of branch and price
    work: float = math.inf  # of each kind of branching. With a limit, it also stops once the gap does


class Search:
    """`report` gets the step in hand, the best cost and the bound.

    Raises:
        OutOfTime: If the items cannot even be priced once in the time that there is.
    """

    def __init__(
        self,
        linked: LinkedItems,
        settings: Settings,
        allowed_gap: AllowedGap,
        effort: Effort,
        report: Callable[[str, float | None, float], None],
        pricer: Pricer | None = None,
    ) -> None:
        with within_time_limit(settings):
            self._lagrangian = Lagrangian(linked, pricer or Pricer(linked, settings, settings.gap), settings)
        self._linked, self._settings, self._effort, self._step = linked, settings, effort, "pricing"
        self.best = Incumbent(self._lagrangian, allowed_gap, lambda *figures: report(self._step, *figures))
        self.root: Relaxed | None = None
        self._generation = ColumnGeneration(self._lagrangian, settings.gap)
        self._dichotomies = Dichotomies(self._generation)
        self._heuristic: FixAndOptimise | None = None  # of the dive that led to the best solution
        self._relaxed_cost = math.inf  # of the node in which it dived

    def run(self) -> None:
        with within_time_limit(self._settings), suppress(OutOfTime):
            self._run()

    def _run(self) -> None:
        first = self._lagrangian.first
        self.best.offer(first.plans, first.others)
        if self.best.is_proven:  # the rows do not bear on the items, or an item has no plan
            return
        linked = self._linked
        if len(linked.gates.items) >= _MANY_GATES:
            if not self._by_groups(independent_groups(linked)):
                self._by_volume()
        elif len(linked.stock_rows.items) >= _MANY_STOCK_ROWS:
            self._by_levels()
            is_needed = self._effort.nodes == math.inf or self.best.solution is None
            if is_needed and len(linked.limits) <= _MOST_MASTER_ROWS and not self.best.is_over:
                self._by_column_generation()
        else:
            self._by_column_generation()

    def _by_groups(self, groups: list[Group]) -> bool:
        """Each has a share of the gap and of the time. False if they are still to be searched as one."""
        if not groups:
            return False
        best, first, self._step = self.best, self._lagrangian.first, "volume algorithm, by groups"
        start = best.solution or first
        plans, others = start.plans.copy(), start.others.copy()
        bound, are_proven = first.bound, True
        weights = np.abs((self._linked.objective * first.plans).sum(axis=1))
        weights += 1e-9 * self._lagrangian.cost_scale
        try:
            for at, group in enumerate(groups):
                if self._settings.seconds_left() == 0:
                    break
                search = self._search_of(group, weights[group.items].sum() / weights.sum(), len(groups) - at)
                bound_at_first = search.best.bound
                search.best.offer(plans[group.items], others[group.others])
                search._run()  # noqa: SLF001
                bound += search.best.bound - bound_at_first
                are_proven &= search.best.is_proven
                if bound == math.inf:
                    self.root = search.root
                    break
                if (found := search.best.solution) is not None:
                    plans[group.items], others[group.others] = found.plans, found.others
        finally:  # also after Ctrl-C
            best.offer(plans, others)
            best.raise_bound(bound)
        return best.is_over or not are_proven

    def _search_of(self, group: Group, share: float, groups_left: int) -> "Search":
        def allowed_gap(cost: float, _cost_scale: float) -> float:
            return share * self.best.slack(cost / share + self._linked.offset)

        left = self._settings.seconds_left()
        limit = self._settings.time_limit if left is None else max(left / groups_left, 1e-9)
        settings, pricer = (
            replace(self._settings, time_limit=limit),
            self._lagrangian.pricer.part(group.items),
        )
        return Search(group.linked, settings, allowed_gap, self._effort, _quiet, pricer)

    def _by_levels(self) -> None:
        best, levels = self.best, LevelSearch(self._lagrangian, self.best)

        def after_stretch(bound: float, duals: DualPrices) -> None:
            best.raise_bound(bound)
            levels.run(duals)

        self._step = "volume algorithm"
        levels.run(origin := self._lagrangian.origin)
        self.root = Volume(self._lagrangian, best).solve(undecided(self._linked), origin, 5, after_stretch)
        after_stretch(self.root.bound, self.root.duals)

    def _by_column_generation(self) -> None:
        generation, best, linked = self._generation, self.best, self._linked
        self._step, master = "column generation", generation.grouped_master()
        root = self.root = generation.solve(
            master, undecided(linked), self._lagrangian.origin, self._is_enough
        )
        best.raise_bound(root.bound)
        if root.combination is None or best.is_proven:
            return
        if linked.stock_rows.items.size:
            LevelSearch(self._lagrangian, best).run(root.duals)
        if linked.limits.size and linked.fixed.size > _TINY and not best.is_proven:
            if linked.others.is_integer.any():
                most_open = max(best.slack(root.combination.cost) / 5, 1e-4 * self._lagrangian.cost_scale)
                relax = by_column_generation(generation, master, self._dichotomies, best, most_open)
                self._branch(partial(self._diving_node, relax, master), root.duals, only_others=True)
            else:
                self._step = "diving"
                self._dive(master, root, undecided(linked))
        if self._heuristic is not None and not best.is_over:
            self._step = "fix-and-optimise"
            self._heuristic.improve(
                int(min(8 * (linked.fixed.size - _TINY), _PATIENCE, self._effort.patience))
            )
        if not best.is_over:
            if master.is_grouped:
                master = generation.master(artificial_costs=master.artificial_costs)
            self._branch(by_column_generation(generation, master, self._dichotomies, best), root.duals)

    def _is_enough(self, bound: float, combination: Combination | None) -> bool:
        """For the root. Once there is a solution, the bound must come as near to it as it can."""
        best = self.best
        best.raise_bound(bound)
        if combination is None:
            return best.is_proven
        if combination.cost < best.cost:
            self._dichotomies.offer(combination, best)
        share = 1 / 5 if self._heuristic is None else 1 / 100
        return best.is_proven or combination.cost - bound <= share * best.slack(combination.cost)

    def _diving_node(
        self, relax: SolveNode, master: Master, decisions: Decisions, duals: DualPrices
    ) -> Relaxed:
        found = relax(decisions, duals)
        if (combination := found.combination) is None or combination.cost >= self.best.cutoff:
            return found
        if not fractions(self._dichotomies.integers(combination)).any():
            with self._lagrangian.pricer.work.uncounted():  # or dives would use up the branching's share
                self._dive(master, found, _with_whole_others(self._linked, decisions, combination.others))
        return found

    def _dive(self, master: Master, found: Relaxed, decisions: Decisions) -> None:
        """A leaf with a cheaper relaxation than the best solution's is searched as if it were the first.

        Its dive would seldom beat a solution that annealing has already improved.
        """
        assert found.combination is not None
        best, before = self.best, self.best.cost
        is_promising = found is not self.root and found.combination.cost < self._relaxed_cost
        own = best.rival() if is_promising else best
        heuristic = dive(self._generation, master, found, decisions, own)
        if best.cost == before and not is_promising and self._heuristic is not None:
            return
        self._heuristic, step = self._heuristic or heuristic, self._step
        if found is self.root and not best.is_over:
            self._generation.solve(master, decisions, found.duals, self._is_enough)
        if (search := LocalSearch(self._lagrangian, found, own)).applies:
            self._step = "annealing"
            search.run(_FRUITLESS_RUNS if found is self.root and self._effort.patience else 1)
            self._step = step
        if best.cost < before:
            self._heuristic, self._relaxed_cost = heuristic, found.combination.cost

    def _by_volume(self) -> None:
        linked, best = self._linked, self.best
        has_other_rows = len(linked.limits) > len(linked.gates.items)
        quickly = partial(self._solve_the_rest, Effort(patience=0, nodes=0))
        nodes = GateNodes(self._lagrangian, best, quickly if has_other_rows else None)
        self._step = "volume algorithm"
        self.root = nodes.solve(undecided(linked), self._lagrangian.origin, is_root=True)
        best.raise_bound(self.root.bound)
        self._branch(nodes.solve, self.root.duals, only_others=True)
        if has_other_rows and best.solution is not None and not best.is_over:
            self._step = "fix-and-optimise"
            self._solve_the_rest(self._effort._replace(nodes=0), best.solution.plans, best.solution.others)

    def _solve_the_rest(self, effort: Effort, plans: Floats, others: Floats) -> None:
        """With the integers among the other variables fixed, the gates are gone and few rows are left."""
        linked, best, pricer = self._linked, self.best, self._lagrangian.pricer
        part, _ = linked.part(np.arange(len(linked.items)), plans, others)
        rest = Search(part, self._settings, lambda cost, _: best.slack(cost) / 4, effort, _quiet, pricer)
        rest.best.cost = best.cost
        rest._run()
        if (found := rest.best.solution) is not None:
            others = linked.rounded(others)
            others[~linked.is_settled] = found.others
            best.offer(found.plans, others)

    def _branch(self, solve_node: SolveNode, duals: DualPrices, *, only_others: bool = False) -> None:
        best, work, effort = self.best, self._lagrangian.pricer.work, self._effort
        self._step = "branching" if only_others else "branch and price"
        always_stalls = effort.work < math.inf or only_others
        stall = StallDetector(
            replace(self._settings, time_limit=None) if always_stalls else self._settings, _LEAST_WORK
        )
        pseudocosts, earlier_work = Pseudocosts(self._lagrangian, self._dichotomies), work.rounds
        branching = Branching(
            solve_node, self._dichotomies, pseudocosts, best, undecided(self._linked), only_others
        )
        for bound in branching.bounds(duals, math.inf if only_others else effort.nodes, best.bound):
            best.raise_bound(bound)
            done = work.rounds - earlier_work
            if done > effort.work or stall.should_stop(done, best.cutoff - best.bound):
                break


def _quiet(*_: object) -> None:
    pass


def _with_whole_others(linked: LinkedItems, decisions: Decisions, others: Floats) -> Decisions:
    lower, upper = (
        np.where(linked.others.is_integer, others.round(), bound)
        for bound in (decisions.lower, decisions.upper)
    )
    return decisions._replace(fixed=linked.closed_by(upper, decisions.fixed), lower=lower, upper=upper)
