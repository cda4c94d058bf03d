"""The nodes of a search among many gates: the volume algorithm bounds each, and its average is rounded."""

import math
from collections.abc import Callable
from itertools import cycle

import numpy as np

from rww_models.base.frozen import Floats

from ..decomposition.column_generation import Relaxed
from ..decomposition.incumbent import Incumbent
from ..decomposition.lagrangian import DualPrices, Lagrangian, Minimiser
from ..decomposition.pricing import Decisions, undecided
from ..decomposition.volume import Volume

_ROOT_STRETCHES = 5


class GateNodes:
    """If there are rows besides the gates, `solve_the_rest` gets each promising choice of the integers."""

    def __init__(
        self, lagrangian: Lagrangian, best: Incumbent, solve_the_rest: Callable[[Floats, Floats], None] | None
    ) -> None:
        self._volume, self._search = Volume(lagrangian, best), _GateSearch(lagrangian)
        self._best, self._solve_the_rest = best, solve_the_rest
        self._is_integer = lagrangian.linked.others.is_integer
        self._tried: set[bytes] = set()
        self._least_estimate = math.inf

    def solve(self, decisions: Decisions, duals: DualPrices, *, is_root: bool = False) -> Relaxed:
        best = self._best
        found = self._volume.solve(decisions, duals, _ROOT_STRETCHES if is_root else 1)
        if found.combination is None or found.bound >= best.cutoff:
            return found
        # While rounding has given no solution, a gate in doubt is left open.
        threshold = 0.45 if best.solution or is_root else 0.05
        rounded = self._search.at(
            np.ceil(found.combination.others * self._is_integer - threshold), found.duals
        )
        if rounded.bound < min(self._least_estimate, best.cost):
            improved = self._search.improved(rounded, found.duals)
            self._least_estimate = improved.bound
            self._offer(improved)
        self._offer(rounded)
        return found

    def _offer(self, candidate: Minimiser) -> None:
        key = (candidate.others * self._is_integer + 0.0).tobytes()
        if candidate.bound < self._best.cutoff and key not in self._tried:
            self._tried.add(key)
            self._best.offer(candidate.plans, candidate.others)
            if self._solve_the_rest:
                self._solve_the_rest(candidate.plans, candidate.others)


class _GateSearch:
    """Local search that opens, shuts and moves gates.

    It judges by the Lagrangian, with the other rows priced. With no other rows that is the true cost.
    """

    def __init__(self, lagrangian: Lagrangian) -> None:
        self._lagrangian, linked = lagrangian, lagrangian.linked
        gates, others = linked.gates, linked.others
        self._root = undecided(linked)
        variables, firsts = np.unique(gates.variables, return_index=True)
        is_open = others.lower[variables] < others.upper[variables]
        variables, firsts = variables[is_open].tolist(), firsts[is_open]
        # A gate may move to the next period's gate on the same first item.
        places = zip(gates.items[firsts].tolist(), gates.periods[firsts].tolist(), strict=True)
        by_place = dict(zip(places, variables, strict=True))
        self._moves = [[variable] for variable in variables]
        self._moves += [
            [own, by_place[item, t + 1]] for (item, t), own in by_place.items() if (item, t + 1) in by_place
        ]
        self._moves.sort()

    def at(self, whole: Floats, duals: DualPrices) -> Minimiser:
        """With the integers among the other variables fixed at these values."""
        linked, root, rows = self._lagrangian.linked, self._root, duals.rows.copy()
        rows[len(rows) - len(linked.gates.items) :] = 0.0
        lower, upper = (
            np.where(linked.others.is_integer, whole, bound) for bound in (root.lower, root.upper)
        )
        decisions = root._replace(fixed=linked.closed_by(upper, root.fixed), lower=lower, upper=upper)
        return self._lagrangian.at(duals._replace(rows=rows), decisions)

    def improved(self, best: Minimiser, duals: DualPrices) -> Minimiser:
        rounding, idle = 1e-12 * self._lagrangian.cost_scale, 0
        for move in cycle(self._moves):
            if idle == len(self._moves) or self._lagrangian.settings.seconds_left() == 0:
                break
            whole, idle = best.others.copy(), idle + 1
            whole[move] = whole[move] == 0
            is_a_move = len(move) == 1 or whole[move[0]] != whole[move[1]]
            if is_a_move and (whole >= self._root.lower)[move].all():
                found = self.at(whole, duals)
                best, idle = (found, 0) if found.bound < best.bound - rounding else (best, idle)
        return best
