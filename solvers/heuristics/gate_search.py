"""Plans among many gates: round the volume algorithm's average, and then open, shut and move gates.

A choice of the integers is judged by the Lagrangian, with the other rows priced. With no other rows that is
its true cost. With them, a search of their own follows, in which the gates are gone and few rows are left.
"""

import math
from itertools import cycle

import numpy as np

from rww_models.base.frozen import Floats

from ..base.parameters import GateRounding as Tuning
from ..base.part import Part
from ..decomposition.lagrangian import DualPrices, Minimiser
from ..decomposition.linked_items import LinkedItems, RowKind
from ..decomposition.pricing import undecided
from ..decomposition.state import Effort, Node, SearchState


def _has_an_average(search: SearchState) -> bool:
    relaxed = search.node.relaxed
    return search.has_many_gates and relaxed.combination is not None and relaxed.bound < search.best.cutoff


def _has_other_rows(search: SearchState) -> bool:
    return search.has_many_gates and bool((search.linked.kinds != RowKind.GATE).any())


class _Gates:
    def __init__(self, search: SearchState) -> None:
        self._search = search
        self._linked = search.linked
        self._root = undecided(search.linked)
        self._is_priced = search.linked.kinds != RowKind.GATE
        self._moves = _moves(search.linked)
        self._tried: set[bytes] = set()
        self._least_estimate = math.inf
        self._latest: tuple[Node, Minimiser] | None = None

    def offer_rounded(self) -> None:
        self._offer(self._rounded())

    def offer_improved(self) -> None:
        """Only from a rounding that looks better than all that moves have led to."""
        best = self._rounded()
        if best.bound >= min(self._least_estimate, self._search.best.cost):
            return
        rounding = 1e-12 * self._search.lagrangian.cost_scale
        fruitless = 0
        for move in cycle(self._moves):
            if fruitless == len(self._moves) or self._search.settings.seconds_left() == 0:
                break
            fruitless += 1
            whole = best.others.copy()
            whole[move] = whole[move] == 0
            is_a_move = len(move) == 1 or whole[move[0]] != whole[move[1]]
            if is_a_move and (whole >= self._root.lower)[move].all():
                found = self._at(whole, self._search.node.relaxed.duals)
                if found.bound < best.bound - rounding:
                    best = found
                    fruitless = 0
        self._least_estimate = best.bound
        self._offer(best)

    def _rounded(self) -> Minimiser:
        node = self._search.node
        if self._latest is None or self._latest[0] is not node:
            assert node.relaxed.combination is not None
            # Another method's plan does not show that these roundings are feasible.
            has_a_plan = node.is_root or (self._search.best.solution is not None and bool(self._tried))
            threshold = Tuning.threshold if has_a_plan else Tuning.threshold_without_a_plan
            whole = np.ceil(node.relaxed.combination.others * self._linked.others.is_integer - threshold)
            self._latest = node, self._at(whole, node.relaxed.duals)
        return self._latest[1]

    def _at(self, whole: Floats, duals: DualPrices) -> Minimiser:
        """The cheapest plans with the integers among the other variables at these values."""
        is_integer = self._linked.others.is_integer
        lower = np.where(is_integer, whole, self._root.lower)
        upper = np.where(is_integer, whole, self._root.upper)
        fixed = self._linked.closed_by(upper, self._root.fixed)
        decisions = self._root._replace(fixed=fixed, lower=lower, upper=upper)
        return self._search.lagrangian.at(duals._replace(rows=duals.rows * self._is_priced), decisions)

    def _offer(self, candidate: Minimiser) -> None:
        key = (candidate.others * self._linked.others.is_integer + 0.0).tobytes()
        if candidate.bound < self._search.best.cutoff and key not in self._tried:
            self._tried.add(key)
            self._search.best.offer(candidate.plans, candidate.others)
            if self._is_priced.any():
                self._search_roughly(candidate)

    def _search_roughly(self, candidate: Minimiser) -> None:
        """Each risk is the node's tangent."""
        search = self._search
        part, _ = self._linked.part(np.arange(len(candidate.plans)), candidate.plans, candidate.others)
        part = part.along(search.node.relaxed.duals.tangents)
        gap = Tuning.accuracy * (candidate.bound - search.best.bound)
        rest = _rest(search, part, Effort(patience=0, nodes=0), candidate.others, gap)
        rest.best.cost = search.best.cost
        rest.run()


def _moves(linked: LinkedItems) -> list[list[int]]:
    """Each flips one z, or two: a z and the next period's on the same first item."""
    variables, firsts = np.unique(linked.gates.variables, return_index=True)
    is_free = linked.others.lower[variables] < linked.others.upper[variables]
    items = linked.gates.items[firsts[is_free]].tolist()
    periods = linked.gates.periods[firsts[is_free]].tolist()
    by_place = dict(zip(zip(items, periods, strict=True), variables[is_free].tolist(), strict=True))
    shifts = [
        [own, by_place[item, t + 1]] for (item, t), own in by_place.items() if (item, t + 1) in by_place
    ]
    return sorted([[variable] for variable in variables[is_free].tolist()] + shifts)


def _rest(search: SearchState, part: LinkedItems, effort: Effort, others: Floats, gap: float) -> SearchState:
    """A search with the settled variables at these values, to at least this gap. It passes on its plans."""
    linked, others = search.linked, search.linked.rounded(others)

    def allowed_gap(cost: float, _cost_scale: float) -> float:
        return max(search.best.slack(cost) / 4, gap)

    def pass_on(_step: str, cost: float | None, _bound: float) -> None:
        if cost is not None and cost < search.best.cost and (found := rest.best.solution) is not None:
            whole = others.copy()
            whole[~linked.is_settled] = found.others
            search.best.offer(found.plans, whole)

    rest = type(search)(part, search.settings, allowed_gap, effort, pass_on, search.lagrangian.pricer)
    return rest


def _under_the_best_gates(search: SearchState) -> None:
    if (best := search.best.solution) is not None:
        part, _ = search.linked.part(np.arange(len(best.plans)), best.plans, best.others)
        rest = _rest(search, part, search.effort._replace(nodes=0), best.others, 0.0)
        rest.best.offer(best.plans, best.others[~search.linked.is_settled])
        rest.run()


GATE_MOVES = Part("gate moves", _has_an_average, lambda search: search.tool(_Gates).offer_improved())
GATE_ROUNDING = Part("gate rounding", _has_an_average, lambda search: search.tool(_Gates).offer_rounded())
UNDER_THE_BEST_GATES = Part("under the best gates", _has_other_rows, _under_the_best_gates)
