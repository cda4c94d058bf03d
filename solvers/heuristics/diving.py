"""Turns a fractional solution whose other variables are whole into a solution.

If a dive finds none, the rows leave no room for rounding. Then some of each row's limit is reserved, and the
relaxation is solved again.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Floats
from rww_models.problem.lot_sizing import restrictions_of

from ..decomposition.column_generation import ColumnGeneration, Relaxed
from ..decomposition.incumbent import Incumbent
from ..decomposition.lagrangian import Lagrangian
from ..decomposition.linked_items import OWN_COST, LinkedItems, OtherVariables
from ..decomposition.master import Combination, Master
from ..decomposition.pricing import Decisions
from .fix_and_optimise import FixAndOptimise

# The share of the rounding allowance that is reserved, and the effort of the dive.
_ATTEMPTS = ((0.5, 1), (0, 2), (1.5, 1), (4, 1), (12, 2), (0, 4))


def dive(
    generation: ColumnGeneration, master: Master, found: Relaxed, decisions: Decisions, best: Incumbent
) -> FixAndOptimise:
    """Returns the heuristic that it used, which can go on to improve the solution."""
    combination = generation.item_by_item(master, found, decisions)
    heuristic = FixAndOptimise(generation, master.artificial_costs, best, combination)
    if not heuristic.dichotomies.offer(combination, best) and not best.is_over:
        heuristic.dive(combination, 1)
    easier = _easier_combinations(
        generation, found._replace(combination=combination), decisions, master.artificial_costs
    )
    while best.solution is None and not best.is_over and (attempt := next(easier, None)):
        heuristic.dive(*attempt)
    return heuristic


def _easier_combinations(
    generation: ColumnGeneration, root: Relaxed, decisions: Decisions, artificial_costs: Floats
) -> Iterator[tuple[Combination, int]]:
    lagrangian = generation.lagrangian
    allowance, enough = _rounding_allowance(lagrangian.linked), 1e-5 * lagrangian.cost_scale
    for share, effort in _ATTEMPTS:
        combination = root.combination
        if share:
            linked = _with_reserve(lagrangian.linked, decisions, share * allowance, 16 * artificial_costs)
            reserved = ColumnGeneration(
                Lagrangian(linked, lagrangian.pricer, lagrangian.settings), generation.gap
            )
            reserved.columns = generation.columns  # so that a plan has one number in both
            master = reserved.grouped_master()
            own = decisions._replace(lower=linked.others.lower, upper=linked.others.upper)
            found = reserved.solve(
                master, own, root.duals, lambda bound, each: each is not None and each.cost - bound <= enough
            )
            combination = found.combination and reserved.item_by_item(master, found, own)
            combination = combination and combination._replace(
                others=combination.others[: len(decisions.lower)]
            )
        if combination:
            yield combination, effort


def _rounding_allowance(linked: LinkedItems) -> Floats:
    """By row: the most that rounding one item may add. A setup may come with a minimum, or with a pack."""
    count, width = linked.objective.shape
    steps = np.repeat([[restrictions_of(item).overshoot] for item in linked.items], width, axis=1)
    steps[:, : linked.periods], steps[:, OWN_COST] = 1.0, 0.0
    entries = linked.on_plans.tocoo()
    terms = np.abs(entries.data) * steps.ravel()[entries.col]
    by_item = sparse.csr_array((terms, (entries.row, entries.col // width)), (len(linked.limits), count))
    allowance = by_item.max(axis=1).toarray().ravel() * ~linked.is_equality
    allowance[len(allowance) - len(linked.gates.items) :] = 0.0
    return np.asarray(allowance)


def _with_reserve(linked: LinkedItems, decisions: Decisions, reserve: Floats, prices: Floats) -> LinkedItems:
    """Each row's reserve may still be used, but at a price."""
    others, count = linked.others._replace(lower=decisions.lower, upper=decisions.upper), len(reserve)
    used = OtherVariables(prices, np.zeros(count), reserve, np.zeros(count, bool))
    return replace(
        linked,
        limits=linked.limits - reserve,
        on_others=sparse.hstack([linked.on_others, -sparse.eye_array(count)], format="csr"),
        others=OtherVariables._make(map(np.append, others, used)),
    )
