"""What a plan can cost over the whole horizon."""

import math
from dataclasses import dataclass

import numpy as np

from .base.frozen import Floats
from .base.norms import maximiser, norm
from .problem import LotSizing


@dataclass(frozen=True, eq=False)
class WorstCase:
    """The most that a plan can cost, and the costs in each period that make it so.

    Attributes:
        cost: The plan's cost at the values below, which is its cost in horizon scope.
        setup_cost: The worst setup costs.
        unit_cost: The worst unit costs.
        holding_cost: The worst holding costs.
    """

    cost: float
    setup_cost: Floats
    unit_cost: Floats
    holding_cost: Floats


def worst_case(problem: LotSizing, exposures: tuple[Floats, Floats, Floats]) -> WorstCase:
    setup, unit, holding = worst = [
        cost.mean + cost.radius * cost._root.times(maximiser(cost._root.times(exposure), cost.q))
        if cost._root
        else cost.mean
        for cost, exposure in zip(problem._costs, exposures, strict=True)
    ]
    return WorstCase(math.fsum(map(np.dot, worst, exposures)), setup, unit, holding)


def standard_deviation(problem: LotSizing, exposures: tuple[Floats, Floats, Floats]) -> float:
    pairs = zip(problem._costs, exposures, strict=True)
    return math.hypot(*(norm(cost._root.times(exposure), 2) for cost, exposure in pairs if cost._root))
