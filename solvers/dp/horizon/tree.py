"""The depth-first stack of open nodes, and pseudocost branching.

A branch is a number: first one for each of a row's binaries, and then one for the total of packs up to each
period. Side 0 rounds its value down, and side 1 up. A branch's pseudocost ψ is how far it has raised the cost
so far, for each unit that it moved the fractional solution. At a value with the fractional part φ, the branch
with the highest product is taken:

    score = ψ_down φ × ψ_up (1 − φ)
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats

from ...jit.compiling import in_place
from ..exposures import FREE
from .combination import Combination
from .vectors import copy

NODE = np.dtype(
    [
        ("bound", float),
        ("branch", np.intp),  # that made it, or -1
        ("side", np.intp),
        ("distance", float),  # how far that moved the fractional solution
        ("parent_cost", float),  # of the parent's combination
        ("first", np.intp),  # its plans in `Tree.plans`
        ("size", np.intp),
    ]
)
LOW, HIGH = range(2)
WHOLE = 1e-7  # a total this near to a whole number of packs is one
_STORE_BYTES = 2**25
_BRANCHES_ON_PACKS = 500


class Pseudocosts(NamedTuple):
    """By side and branch. Two more columns pool all totals of packs, and all binaries."""

    gains: Floats
    tries: Floats
    binaries: int


class Tree(NamedTuple):
    """A stack, which holds at most one node for each binary, and a fixed number more for packs."""

    nodes: NDArray[Any]
    fixed: NDArray[np.int8]
    ranges: Floats  # for restricted orders: each node's LOW and HIGH total by period
    plans: Floats  # what the nodes start from. When it is full they start from nothing
    weights: Floats
    pseudocosts: Pseudocosts


def empty_tree(count: int, binaries: int, most_plans: int, width: int, *, is_restricted: bool) -> Tree:
    stored = min(count * most_plans // 8 + most_plans, _STORE_BYTES // (8 * width))
    depth = binaries + 2 + is_restricted * _BRANCHES_ON_PACKS
    nodes, fixed = np.zeros(depth, NODE), np.empty((depth, binaries), np.int8)
    nodes["branch"][0] = -1
    ranges = np.empty((is_restricted * depth, 2, count))
    gains, tries = np.zeros((2, 2, binaries + count + 2))
    pseudocosts = Pseudocosts(gains, tries, binaries)
    return Tree(nodes, fixed, ranges, np.empty((stored, width)), np.empty(stored), pseudocosts)


@in_place
def _agrees(plan: Floats, binaries: int, branch: int, side: int, packs: int, pack: float) -> bool:
    """Whether a plan lies on this side of the branch, which for a total is at `packs`."""
    if branch < binaries:
        return bool(plan[branch] == side)
    total = 0.0
    for t in range(binaries, branch + 1):
        total += plan[t] / pack
    return total >= packs + 1 - WHOLE if side else total <= packs + WHOLE


@in_place
def push(
    tree: Tree,
    depth: int,
    fixed: NDArray[np.int8],
    combination: Combination,
    size: int,
    branch: int,
    side: int,
    packs: int,
    pack: float,
) -> None:
    """Store a child at `depth`, with those of the plans that agree with it."""
    node = tree.nodes[depth]
    node.first = tree.nodes[depth - 1].first + tree.nodes[depth - 1].size if depth else 0
    node.size, node.branch, node.side = 0, branch, side
    for t in range(len(fixed)):
        tree.fixed[depth, t] = side if t == branch else fixed[t]
    for j in range(size):
        fits = node.first + node.size < len(tree.weights)
        if fits and _agrees(combination.plans[j], len(fixed), branch, side, packs, pack):
            copy(tree.plans[node.first + node.size], combination.plans[j])
            tree.weights[node.first + node.size] = combination.weights[j]
            node.size += 1


@in_place
def pop(tree: Tree, depth: int, fixed: NDArray[np.int8], combination: Combination) -> int:
    """Load the node at `depth`. Returns the number of its plans."""
    node = tree.nodes[depth]
    for t in range(len(fixed)):
        fixed[t] = tree.fixed[depth, t]
    for j in range(node.size):
        copy(combination.plans[j], tree.plans[node.first + j])
        combination.weights[j] = tree.weights[node.first + j]
    return int(node.size)


@in_place
def _pooled_column(pseudocosts: Pseudocosts, branch: int) -> int:
    return -1 if branch < pseudocosts.binaries else -2


@in_place
def learn(pseudocosts: Pseudocosts, branch: int, side: int, gain: float) -> None:
    for column in (branch, _pooled_column(pseudocosts, branch)):
        pseudocosts.gains[side, column] += max(gain, 0.0)
        pseudocosts.tries[side, column] += 1


@in_place
def branching_score(pseudocosts: Pseudocosts, branch: int, fraction: float) -> float:
    """A branch that has not been tried goes by all those of its kind."""
    gains, tries = pseudocosts.gains, pseudocosts.tries
    product = 1.0
    for side in range(2):
        column = branch if tries[side, branch] else _pooled_column(pseudocosts, branch)
        product *= abs(side - fraction) * (gains[side, column] + 1e-12) / (tries[side, column] + 1e-12)
    return product


@in_place
def branching_binary(pseudocosts: Pseudocosts, fixed: NDArray[np.int8], row: Floats) -> int:
    """The fractional binary with the highest score, or -1."""
    chosen, highest = -1, -math.inf
    for t in range(len(fixed)):
        if fixed[t] == FREE and 0 < row[t] < 1:
            score = branching_score(pseudocosts, t, row[t])
            if score > highest:
                chosen, highest = t, score
    return chosen
