"""The parts that close the gap: branching on the other variables' integers, and then branch and price."""

import math
from dataclasses import replace

import numpy as np

from rww_models.base.frozen import Floats

from ..base import parameters
from ..base.part import Part
from ..base.stalling import StallDetector
from .branching import Branching, Pseudocosts, SolveNode, by_column_generation
from .column_generation import Relaxed
from .dichotomies import fractions
from .lagrangian import DualPrices
from .master import Master
from .pricing import Decisions, undecided
from .relaxations import volume_of
from .state import Node, SearchState


def _has_integers_to_decide(search: SearchState) -> bool:
    """They come first, since one shift or truck bears on every item."""
    if search.root is None or search.root.combination is None or search.are_whole(undecided(search.linked)):
        return False
    return search.has_many_gates or (search.master is not None and search.needs_heuristics)


def _branch_on_others(search: SearchState) -> None:
    nodes = _by_volume(search) if search.master is None else _by_master(search, search.master)
    _branch(search, nodes, only_others=True)


def _by_volume(search: SearchState) -> SolveNode:
    def solve_node(decisions: Decisions, duals: DualPrices) -> Relaxed:
        relaxed = search.tool(volume_of).solve(decisions, duals)
        search.visit(Node(search, relaxed, decisions))
        return relaxed

    return solve_node


def _by_master(search: SearchState, master: Master) -> SolveNode:
    """Its nodes are for heuristics once their other variables are whole."""
    assert search.root is not None
    assert search.root.combination is not None
    best = search.best
    most_open = max(
        parameters.ColumnGeneration.root_accuracy * best.slack(search.root.combination.cost),
        parameters.Branching.leaf_accuracy * search.lagrangian.cost_scale,
    )
    relax = by_column_generation(search.generation, master, search.dichotomies, best, most_open)
    guides_cost = math.inf

    def solve_node(decisions: Decisions, duals: DualPrices) -> Relaxed:
        nonlocal guides_cost
        relaxed = relax(decisions, duals)
        combination = relaxed.combination
        if combination is None or combination.cost >= best.cutoff:
            return relaxed
        if fractions(search.dichotomies.integers(combination)).any():
            return relaxed
        # A dive seldom beats a solution that has been annealed, so a promising leaf starts without one.
        own = best.rival() if combination.cost < guides_cost else best
        leaf = Node(search, relaxed, _with_whole_others(search, decisions, combination.others), master, own)
        before = best.cost
        with search.lagrangian.pricer.work.uncounted():  # or dives would use up the branching's part
            search.visit(leaf)
        if best.cost < before:
            guides_cost = combination.cost
        if best.cost < before or search.guide is None:
            search.guide = leaf
        return relaxed

    return solve_node


def _with_whole_others(search: SearchState, decisions: Decisions, others: Floats) -> Decisions:
    is_integer = search.linked.others.is_integer
    lower = np.where(is_integer, others.round(), decisions.lower)
    upper = np.where(is_integer, others.round(), decisions.upper)
    return decisions._replace(fixed=search.linked.closed_by(upper, decisions.fixed), lower=lower, upper=upper)


def _has_a_master(search: SearchState) -> bool:
    return search.master is not None and search.root is not None and search.root.combination is not None


def _branch_and_price(search: SearchState) -> None:
    master = search.master
    assert master is not None
    if master.is_grouped:
        master = search.generation.master(artificial_costs=master.artificial_costs)
    _branch(search, by_column_generation(search.generation, master, search.dichotomies, search.best))


def _branch(search: SearchState, solve_node: SolveNode, *, only_others: bool = False) -> None:
    """Until the tree is done, the effort is spent, or the gap stops closing."""
    assert search.root is not None
    best = search.best
    effort = search.effort
    work = search.lagrangian.pricer.work
    is_followed = only_others or effort.work < math.inf  # by a part that may use the time better
    settings = replace(search.settings, time_limit=None) if is_followed else search.settings
    stall = StallDetector(settings, parameters.Branching.least_work)
    pseudocosts = Pseudocosts(search.lagrangian, search.dichotomies)
    tree = Branching(solve_node, search.dichotomies, pseudocosts, best, undecided(search.linked), only_others)
    earlier_work = work.rounds
    for bound in tree.bounds(search.root.duals, math.inf if only_others else effort.nodes, best.bound):
        best.raise_bound(bound)
        done = work.rounds - earlier_work
        most = effort.work if best.solution else min(effort.work, effort.work_without_a_plan)
        if done > most or stall.should_stop(done, best.cutoff - best.bound):
            break


BRANCHING = Part("branching", _has_integers_to_decide, _branch_on_others)
BRANCH_AND_PRICE = Part("branch and price", _has_a_master, _branch_and_price)
