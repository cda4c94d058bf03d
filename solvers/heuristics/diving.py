"""Turns a fractional solution whose other variables are whole into a solution.

If a dive finds none, the rows leave no room for rounding. Then some of each row's limit is reserved, and the
relaxation is solved again.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Floats
from rww_models.problem.lot_sizing import restrictions_of

from ..base import parameters
from ..base.part import Part
from ..decomposition.column_generation import ColumnGeneration
from ..decomposition.incumbent import Candidate
from ..decomposition.lagrangian import Lagrangian
from ..decomposition.linked_items import OWN_COST, LinkedItems, OtherVariables, RowKind
from ..decomposition.master import Combination
from ..decomposition.pricing import Decisions
from ..decomposition.state import Node, SearchState
from ..dp.exposures import FREE
from .short_search import ShortSearch


def _run(search: SearchState) -> None:
    node = search.node
    if search.dichotomies.offer(node.combination, node.best) or node.best.is_over:
        return
    found = _dive(search, node.combination, 1)
    easier = _easier_combinations(search.generation, node)
    while not (found or node.best.solution or node.best.is_over) and (attempt := next(easier, None)):
        found = _dive(search, *attempt)


def _dive(search: SearchState, combination: Combination, effort: int) -> Candidate | None:
    """Decides the fractional setups, and with more effort all those of the items that take part."""
    short = ShortSearch(search, search.node, search.node.best)
    is_fractional = search.dichotomies.fractional(combination)
    takes_part = search.linked.families.whole(np.asarray(is_fractional.any(axis=(0, 2))))
    count = int(takes_part[: len(search.linked.families.items)].sum()) + effort * short.usual_items
    items = short.some_items(count, takes_part)
    start = Candidate(combination.plans, combination.others, math.inf)
    fixed = np.where(is_fractional[0, items] | (effort > 1), FREE, short.setups(start)[items])
    nodes = max(parameters.Diving.nodes, parameters.Diving.nodes_a_setup * int(is_fractional[0].sum()))
    return short(start, items, fixed, effort**2 * nodes)


def _easier_combinations(generation: ColumnGeneration, node: Node) -> Iterator[tuple[Combination, int]]:
    """Each with the effort to dive from it."""
    allowance = _rounding_allowance(generation.lagrangian.linked)
    for multiple, effort in parameters.Diving.attempts:
        combination = _reserving(generation, node, multiple * allowance) if multiple else node.combination
        if combination:
            yield combination, effort


def _reserving(generation: ColumnGeneration, node: Node, reserve: Floats) -> Combination | None:
    """The node's relaxation again, where it must pay to use this much of each row's limit."""
    whole = generation.lagrangian
    prices = parameters.Diving.reserve_price * node.artificial_costs
    linked = _with_reserve(whole.linked, node.decisions, reserve, prices)
    reserved = ColumnGeneration(Lagrangian(linked, whole.pricer, whole.settings), generation.gap)
    reserved.columns = generation.columns  # so that a plan has one number in both
    master = reserved.grouped_master()
    decisions = node.decisions._replace(lower=linked.others.lower, upper=linked.others.upper)

    def is_enough(bound: float, combination: Combination | None) -> bool:
        return combination is not None and combination.cost - bound <= 1e-5 * whole.cost_scale

    found = reserved.solve(master, decisions, node.relaxed.duals, is_enough)
    if found.combination is None:
        return None
    combination = reserved.item_by_item(master, found, decisions)
    return combination._replace(others=combination.others[: len(node.decisions.lower)])


def _rounding_allowance(linked: LinkedItems) -> Floats:
    """By row: the most that rounding one item may add. A setup may come with a minimum, or with a pack."""
    count, width = linked.objective.shape
    steps = np.repeat([[restrictions_of(item).overshoot] for item in linked.items], width, axis=1)
    steps[:, : linked.periods], steps[:, OWN_COST] = 1.0, 0.0
    entries = linked.on_plans.tocoo()
    terms = np.abs(entries.data) * steps.ravel()[entries.col]
    by_item = sparse.csr_array((terms, (entries.row, entries.col // width)), (len(linked.limits), count))
    has_room = ~linked.is_equality & (linked.kinds != RowKind.GATE)
    return np.asarray(by_item.max(axis=1).toarray().ravel() * has_room)


def _with_reserve(linked: LinkedItems, decisions: Decisions, reserve: Floats, prices: Floats) -> LinkedItems:
    count = len(reserve)
    others = linked.others._replace(lower=decisions.lower, upper=decisions.upper)
    used = OtherVariables(prices, np.zeros(count), reserve, np.zeros(count, bool))
    linked = replace(linked, limits=linked.limits - reserve, others=others)
    return linked.with_others(used, -sparse.eye_array(count))


DIVING: Part[SearchState] = Part("diving", lambda search: search.node.is_for_diving, _run)
