"""A short branch and price over a few items, in which most setups are fixed. No bound comes of it.

The other items keep their plans, and the integers among the other variables their values.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from rww_models.base.frozen import Bools, Floats, Ints

from ..base.parameters import FixAndOptimise as Tuning
from ..decomposition.branching import Branching, Pseudocosts, by_column_generation
from ..decomposition.column_generation import ColumnGeneration
from ..decomposition.dichotomies import Dichotomies
from ..decomposition.incumbent import Candidate, Incumbent
from ..decomposition.lagrangian import DualPrices, Lagrangian
from ..decomposition.pricing import undecided
from ..decomposition.risks import at_fixed_others
from ..decomposition.state import Node, SearchState
from ..dp.exposures import FREE, SETUPS


class ShortSearch:
    """The node's relaxation gives it prices to start from, and `best` is offered what it finds."""

    def __init__(self, search: SearchState, node: Node, best: Incumbent) -> None:
        self._search = search
        self._linked = search.linked
        self._node = node
        self._best = best
        self.usual_items = Tuning.items if search.linked.families.are_single else Tuning.items_with_flows

    def __call__(self, start: Candidate, items: Ints, fixed: Floats, nodes: int) -> Candidate | None:
        """A solution that costs less than `start.cost`, or None. `fixed` has a row for each of the items."""
        generation = self._search.generation
        dichotomies = self._search.dichotomies
        pseudocosts = self._node.pseudocosts
        duals = self._node.combination.duals
        artificial_costs = self._node.artificial_costs
        if len(items) < len(start.plans) or self._linked.is_settled.any():
            generation, duals, rows = self._part(start, items)
            if generation.lagrangian.first.bound == math.inf:
                return None
            dichotomies = Dichotomies(generation)
            pseudocosts = Pseudocosts(generation.lagrangian, dichotomies)
            artificial_costs = artificial_costs[rows]

        lagrangian = generation.lagrangian
        gap = min(
            Tuning.accuracy * self._best.slack(self._node.combination.cost), 1e-2 * lagrangian.cost_scale
        )
        local = Incumbent(lagrangian, lambda *_: gap, to_beat=start.cost)
        root = undecided(lagrangian.linked)
        root = root._replace(fixed=np.where(root.fixed == FREE, fixed, root.fixed).astype(np.int8))
        master = generation.master(artificial_costs=artificial_costs)
        solve_node = by_column_generation(generation, master, dichotomies, local)
        deque(Branching(solve_node, dichotomies, pseudocosts, local, root).bounds(duals, nodes), maxlen=0)
        return None if local.solution is None else self._offered(start, items, local.solution)

    def setups(self, candidate: Candidate) -> Floats:
        return candidate.plans[:, self._linked.span(SETUPS)].round()

    def some_items(self, count: int, is_preferred: Bools | bool = False) -> Ints:
        """The parts of so many at random, with the preferred ones first. `is_preferred` is by part."""
        families = self._linked.families
        is_preferred = families.whole(np.broadcast_to(is_preferred, len(families.owners)))
        priorities = self._node.random.random(len(families.items)) - is_preferred[: len(families.items)]
        return families.parts_of(np.sort(priorities.argsort()[:count]))

    def _part(self, start: Candidate, items: Ints) -> tuple[ColumnGeneration, DualPrices, Ints]:
        """The items' own problem, prices to start it from, and the linking rows that it has.

        Unless it has all the items, each risk is the node's tangent, moved to touch at the start.
        """
        whole = self._search.lagrangian
        duals = self._node.combination.duals
        others = self._linked.rounded(start.others)
        part, rows = self._linked.part(items, start.plans, others)
        pairs = list(zip(self._linked.risks, duals.tangents, strict=True))
        if len(items) == len(start.plans):
            tangents = [at_fixed_others(risk, tangent, others) for risk, tangent in pairs]
        else:
            tangents = []
            offset = part.offset + self._linked.penalties(start.plans, others)
            for risk, tangent in pairs:
                part.objective[:, risk.span] += tangent.on_plans[items]
                offset -= float(np.vdot(tangent.on_plans[items], start.plans[items, risk.span]))
            part = replace(part, offset=offset)
        lagrangian = Lagrangian(part, whole.pricer.part(items), whole.settings)
        prices = duals.rows[rows].clip(lagrangian.least_prices, lagrangian.most_prices)
        return ColumnGeneration(lagrangian, self._search.generation.gap), DualPrices(prices, tangents), rows

    def _offered(self, start: Candidate, items: Ints, local: Candidate) -> Candidate | None:
        """The start with the items' new plans, if that keeps every row and truly costs less."""
        plans = start.plans.copy()
        plans[items] = local.plans
        plans[:, self._linked.span(SETUPS)] = plans[:, self._linked.span(SETUPS)].round()
        others = self._linked.rounded(start.others)
        others[~self._linked.is_settled] = local.others
        found = self._best.offer(plans, others)
        return found if found and found.cost < start.cost - 1e-9 * abs(found.cost) else None
