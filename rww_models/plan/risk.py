"""What a plan can cost over the whole horizon."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.frozen import Floats
from ..problem.costs import Cost
from ..problem.lot_sizing import LotSizing, costs_of, restrictions_of
from ..uncertainty.norms import Ball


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


def worst_case(problem: LotSizing, exposures: tuple[Floats, Floats, Floats], backlog: Floats) -> WorstCase:
    setup, unit, holding = worst = list(map(Cost.at_worst, costs_of(problem), exposures))
    return WorstCase(
        math.fsum(map(np.dot, [*worst, restrictions_of(problem).backlog_cost], [*exposures, backlog])),
        setup,
        unit,
        holding,
    )


def standard_deviation(problem: LotSizing, exposures: tuple[Floats, Floats, Floats]) -> float:
    pairs = zip(costs_of(problem), exposures, strict=True)
    return math.hypot(
        *(Ball(2).dual_norm(cost.root.times(exposure)) for cost, exposure in pairs if cost.root)
    )
