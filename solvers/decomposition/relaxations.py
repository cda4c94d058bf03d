"""The parts that give the root's bound: column generation, or the volume algorithm where rows are many."""

import math
from functools import partial

from ..base import parameters
from ..base.part import Part
from .column_generation import Relaxed
from .master import Combination
from .pricing import undecided
from .state import Node, SearchState
from .volume import Volume


def _has_many_rows(search: SearchState) -> bool:
    return search.has_many_gates or search.has_many_stock_rows


def _by_volume(search: SearchState) -> None:
    decisions = undecided(search.linked)
    origin = search.lagrangian.origin

    def visit(relaxed: Relaxed) -> None:
        search.best.raise_bound(relaxed.bound)
        search.visit(Node(search, relaxed, decisions, is_root=True))

    visit(Relaxed(-math.inf, origin, None))
    search.root = search.tool(volume_of).solve(decisions, origin, parameters.Volume.root_stretches, visit)
    visit(search.root)


def volume_of(search: SearchState) -> Volume:
    return Volume(search.lagrangian, search.best)


def _fits_a_master(search: SearchState) -> bool:
    """After the volume algorithm on stock rows, it is worth its time only for a proof or a first solution."""
    if search.has_many_gates or not search.has_many_stock_rows:
        return not search.has_many_gates
    is_needed = search.effort.nodes == math.inf or search.best.solution is None
    return is_needed and len(search.linked.limits) <= parameters.Master.most_rows


def _by_column_generation(search: SearchState) -> None:
    decisions = undecided(search.linked)
    is_enough = partial(_is_enough, search, parameters.ColumnGeneration.root_accuracy)
    search.master = search.generation.grouped_master()
    search.root = search.generation.solve(search.master, decisions, search.lagrangian.origin, is_enough)
    search.best.raise_bound(search.root.bound)
    if search.root.combination is not None:
        node = Node(search, search.root, decisions, search.master, is_root=True)
        search.guide = node if node.is_for_diving else None
        search.visit(node)


def _tighten_the_root(search: SearchState) -> None:
    node = search.node
    assert node.master is not None
    is_enough = partial(_is_enough, search, parameters.ColumnGeneration.final_accuracy)
    search.generation.solve(node.master, node.decisions, node.relaxed.duals, is_enough)


def _is_enough(search: SearchState, accuracy: float, bound: float, combination: Combination | None) -> bool:
    """Whether the root is solved to this part of the allowed gap. It passes on the bound and any solution."""
    best = search.best
    best.raise_bound(bound)
    if combination is None:
        return best.is_proven
    if combination.cost < best.cost:
        search.dichotomies.offer(combination, best)
    return best.is_proven or combination.cost - bound <= accuracy * best.slack(combination.cost)


VOLUME = Part("volume algorithm", _has_many_rows, _by_volume)
COLUMN_GENERATION = Part("column generation", _fits_a_master, _by_column_generation)
TIGHTER_ROOT: Part[SearchState] = Part(
    "column generation", lambda search: search.node.is_root and search.node.is_for_diving, _tighten_the_root
)
