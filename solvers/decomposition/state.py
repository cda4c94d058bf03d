"""What the parts of one search share: the problem, the best solution, and the relaxations so far."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from rww_models.base.frozen import Floats

from ..base import parameters
from ..base.part import Keeper
from ..base.settings import Settings
from .branching import Pseudocosts
from .column_generation import ColumnGeneration, Relaxed
from .dichotomies import Dichotomies
from .incumbent import AllowedGap, Incumbent
from .lagrangian import Lagrangian
from .linked_items import LinkedItems
from .master import Combination, Master
from .pricing import Decisions, Pricer

# Gets the part in hand, the best cost and the bound.
Report: TypeAlias = Callable[[str, float | None, float], None]


class Effort(NamedTuple):
    """How long to go on. A search that the MILP will follow should leave it the long proofs."""

    patience: float = math.inf  # at most this many fruitless rounds of fix-and-optimise
    nodes: float = math.inf  # of branch and price
    work: float = math.inf  # of each kind of branching. With a limit, it also stops once the gap does
    work_without_a_plan: float = math.inf


class Node:
    """A relaxation for heuristics to start from. Only one from column generation has a `master`.

    What they find goes to `best`, which may be the node's own.
    """

    def __init__(
        self,
        search: "SearchState",
        relaxed: Relaxed,
        decisions: Decisions,
        master: Master | None = None,
        best: Incumbent | None = None,
        *,
        is_root: bool = False,
    ) -> None:
        self._search = search
        self.relaxed = relaxed
        self.decisions = decisions
        self.master = master
        self.best = best or search.best
        self.is_root = is_root
        self.cost_before = self.best.cost
        self.artificial_costs = master.artificial_costs if master else np.empty(0)

    @property
    def is_for_diving(self) -> bool:
        """Whether only the items' plans are left to round, in a problem that is worth it."""
        has_blend = self.master is not None and self.relaxed.combination is not None
        return has_blend and self._search.needs_heuristics and self._search.are_whole(self.decisions)

    @cached_property
    def combination(self) -> Combination:
        """Its fractional solution, in which few items are fractional."""
        assert self.master is not None
        return self._search.generation.item_by_item(self.master, self.relaxed, self.decisions)

    @cached_property
    def pseudocosts(self) -> Pseudocosts:
        return Pseudocosts(self._search.lagrangian, self._search.dichotomies)

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(0)


class SearchState(Keeper, ABC):
    node: Node  # for which heuristics are running

    def __init__(
        self,
        linked: LinkedItems,
        settings: Settings,
        allowed_gap: AllowedGap,
        effort: Effort,
        report: Report = lambda *_: None,
        pricer: Pricer | None = None,
    ) -> None:
        super().__init__()
        self.linked = linked
        self.settings = settings
        self.effort = effort
        self.step = "pricing"
        self.lagrangian = Lagrangian(linked, pricer or Pricer(linked, settings, settings.gap), settings)
        self.best = Incumbent(self.lagrangian, allowed_gap, lambda *figures: report(self.step, *figures))
        self.generation = ColumnGeneration(self.lagrangian, settings.gap)
        self.dichotomies = Dichotomies(self.generation)
        self.root: Relaxed | None = None
        self.master: Master | None = None  # of the root
        self.guide: Node | None = None  # from which the best solution came
        self.has_given_up = False
        self.fallback: Floats | None = None  # plans to offer last, so that they do not steer the search

    @abstractmethod
    def run(self) -> None:
        """Runs each part that applies."""

    @abstractmethod
    def visit(self, node: Node) -> None:
        """Runs each heuristic that applies to the node."""

    @property
    def is_over(self) -> bool:
        return self.has_given_up or self.best.is_over

    @property
    def has_many_gates(self) -> bool:
        return len(self.linked.gates.items) >= parameters.Volume.many_rows

    @property
    def has_many_stock_rows(self) -> bool:
        return len(self.linked.stock_rows.items) >= parameters.Volume.many_rows

    @property
    def needs_heuristics(self) -> bool:
        return bool(self.linked.limits.size) and self.linked.fixed.size > parameters.Branching.tiny

    def are_whole(self, decisions: Decisions) -> bool:
        """Whether the decisions settle every integer among the other variables."""
        return bool((decisions.lower == decisions.upper)[self.linked.others.is_integer].all())
