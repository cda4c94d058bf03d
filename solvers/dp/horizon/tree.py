"""The nodes that wait their turn, and the choice of a setup to branch on."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats

from ..compiling import in_place
from .linear import FREE
from .mixing import Mix
from .vectors import copy

NODE = np.dtype(
    [
        ("bound", float),
        ("period", np.intp),  # of the branch that made it, or -1
        ("distance", float),  # how far that moved the setup
        ("parent_cost", float),  # of the parent's mix
        ("first", np.intp),  # its plans in `Tree.plans`
        ("size", np.intp),
    ]
)
_STORE_BYTES = 2**25


class Tree(NamedTuple):
    """A stack, which never holds more than one node for each period."""

    nodes: NDArray[Any]
    fixed: NDArray[np.int8]
    plans: Floats  # what the nodes start from. When it is full they start from nothing
    weights: Floats
    history: Floats  # by side and period: the cost that branches added for each unit moved, and their number


def empty_tree(count: int, most_plans: int, width: int) -> Tree:
    stored = min(count * most_plans // 8 + most_plans, _STORE_BYTES // (8 * width))
    nodes, fixed = np.zeros(count + 2, NODE), np.empty((count + 2, count), np.int8)
    nodes["period"][0] = -1
    return Tree(nodes, fixed, np.empty((stored, width)), np.empty(stored), np.zeros((2, 2, count + 1)))


@in_place
def push(
    tree: Tree, depth: int, fixed: NDArray[np.int8], mix: Mix, size: int, period: int, side: int
) -> None:
    """Store a child at `depth`, with those of the plans that agree with it."""
    node = tree.nodes[depth]
    node.first = tree.nodes[depth - 1].first + tree.nodes[depth - 1].size if depth else 0
    node.size, node.period = 0, period
    for t in range(len(fixed)):
        tree.fixed[depth, t] = side if t == period else fixed[t]
    for j in range(size):
        if mix.plans[j, period] == side and node.first + node.size < len(tree.weights):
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
def learn(history: Floats, period: int, side: int, rise: float) -> None:
    """The last column pools all periods, for those that have no record yet."""
    for column in (period, -1):
        history[side, 0, column] += max(rise, 0.0)
        history[side, 1, column] += 1


@in_place
def _expected_rise(history: Floats, period: int, side: int, setup: float) -> float:
    column = period if history[side, 1, period] else -1
    return float(abs(side - setup) * (history[side, 0, column] + 1e-12) / (history[side, 1, column] + 1e-12))


@in_place
def branching_period(history: Floats, fixed: NDArray[np.int8], setups: Floats) -> int:
    """The fractional setup that should lift both children most, or -1."""
    chosen, highest = -1, -math.inf
    for t in range(len(fixed)):
        if fixed[t] == FREE and 0 < setups[t] < 1:
            score = _expected_rise(history, t, 0, setups[t]) * _expected_rise(history, t, 1, setups[t])
            if score > highest:
                chosen, highest = t, score
    return chosen
