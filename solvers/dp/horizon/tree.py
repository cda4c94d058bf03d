"""The nodes that wait their turn, and the choice of a setup to branch on."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats

from ..compiling import in_place
from ..levels.recursion import FREE
from .combination import Mix
from .vectors import copy

NODE = np.dtype(
    [
        ("bound", float),
        ("branch", np.intp),  # that made it: a period's setup, T more for its total, or -1
        ("side", np.intp),
        ("distance", float),  # how far that moved the mix
        ("parent_cost", float),  # of the parent's mix
        ("first", np.intp),  # its plans in `Tree.plans`
        ("size", np.intp),
    ]
)
WHOLE = 1e-7  # a total this near to a whole number of packs is one
_STORE_BYTES = 2**25
_BRANCHES_ON_PACKS = 500


class Tree(NamedTuple):
    """A stack, which holds at most one node for each period, and a fixed number more for packs."""

    nodes: NDArray[Any]
    fixed: NDArray[np.int8]
    ranges: NDArray[np.int32]  # for restricted orders: each node's lowest and highest level by period
    plans: Floats  # what the nodes start from. When it is full they start from nothing
    weights: Floats
    history: Floats  # by side and branch: the cost that branches added for each unit moved, and their number


def empty_tree(count: int, most_plans: int, width: int, *, has_levels: bool) -> Tree:
    stored = min(count * most_plans // 8 + most_plans, _STORE_BYTES // (8 * width))
    depth = count + 2 + has_levels * _BRANCHES_ON_PACKS
    nodes, fixed = np.zeros(depth, NODE), np.empty((depth, count), np.int8)
    nodes["branch"][0] = -1
    ranges = np.empty((has_levels * depth, 2, count), np.int32)
    history = np.zeros((2, 2, 2 * count + 2))
    return Tree(nodes, fixed, ranges, np.empty((stored, width)), np.empty(stored), history)


@in_place
def _agrees(plan: Floats, count: int, branch: int, side: int, packs: int, pack: float) -> bool:
    if branch < count:
        return bool(plan[branch] == side)
    total = 0.0
    for t in range(count, branch + 1):
        total += plan[t] / pack
    return total >= packs + 1 - WHOLE if side else total <= packs + WHOLE


@in_place
def push(
    tree: Tree,
    depth: int,
    fixed: NDArray[np.int8],
    mix: Mix,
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
        has_room = node.first + node.size < len(tree.weights)
        if has_room and _agrees(mix.plans[j], len(fixed), branch, side, packs, pack):
            copy(tree.plans[node.first + node.size], mix.plans[j])
            tree.weights[node.first + node.size] = mix.weights[j]
            node.size += 1


@in_place
def pop(tree: Tree, depth: int, fixed: NDArray[np.int8], mix: Mix) -> int:
    """Load the node at `depth`. Returns the number of its plans."""
    node = tree.nodes[depth]
    for t in range(len(fixed)):
        fixed[t] = tree.fixed[depth, t]
    for j in range(node.size):
        copy(mix.plans[j], tree.plans[node.first + j])
        mix.weights[j] = tree.weights[node.first + j]
    return int(node.size)


@in_place
def _pool(history: Floats, branch: int) -> int:
    """The last two columns pool all setups and all totals, for those that have no record yet."""
    return -1 if branch < history.shape[2] // 2 - 1 else -2


@in_place
def learn(history: Floats, branch: int, side: int, rise: float) -> None:
    for column in (branch, _pool(history, branch)):
        history[side, 0, column] += max(rise, 0.0)
        history[side, 1, column] += 1


@in_place
def expected_rises(history: Floats, branch: int, part: float) -> float:
    """The product over both children, where the mix is at `part` between them."""
    product = 1.0
    for side in range(2):
        column = branch if history[side, 1, branch] else _pool(history, branch)
        product *= abs(side - part) * (history[side, 0, column] + 1e-12) / (history[side, 1, column] + 1e-12)
    return product


@in_place
def branching_period(history: Floats, fixed: NDArray[np.int8], setups: Floats) -> int:
    """The fractional setup that should lift both children most, or -1."""
    chosen, highest = -1, -math.inf
    for t in range(len(fixed)):
        if fixed[t] == FREE and 0 < setups[t] < 1:
            score = expected_rises(history, t, setups[t])
            if score > highest:
                chosen, highest = t, score
    return chosen
