"""What a plan can cost over the whole horizon."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ..base.frozen import Floats
from ..problem.costs import Cost
from ..problem.flows import parts_of
from ..problem.lot_sizing import LotSizing, costs_of
from ..uncertainty.norms import Ball


@dataclass(frozen=True, eq=False)
class WorstCase:
    """The most that a plan can cost, and the costs in each period that make it so.

    Attributes:
        cost: The plan's cost at the values below, which is its cost in horizon scope.
        setup_cost: The worst setup costs.
        unit_cost: The worst unit costs.
        holding_cost: The worst holding costs.
        sources: With sources, the same for each, by name. Its `cost` is what is paid to that source.
    """

    cost: float
    setup_cost: Floats
    unit_cost: Floats
    holding_cost: Floats
    sources: "dict[Any, WorstCase] | None" = None


Exposures: TypeAlias = tuple[Floats, Floats, Floats]  # what the setup, unit and holding costs each multiply


def worst_case(problem: LotSizing, exposures: Sequence[Exposures], certain_costs: float) -> WorstCase:
    """`exposures` are by part."""
    own, *further = map(_of_a_part, parts_of(problem), exposures)
    cost = math.fsum([own.cost, *(each.cost for each in further), certain_costs])
    sources = dict(zip(problem.sources or (), further, strict=False))
    return replace(own, cost=cost, sources=sources or None)


def _of_a_part(part: LotSizing, exposures: Exposures) -> WorstCase:
    setup, unit, holding = worst = list(map(Cost.at_worst, costs_of(part), exposures))
    return WorstCase(math.fsum(map(np.dot, worst, exposures)), setup, unit, holding)


def standard_deviation(charges: Iterable[tuple[int, Cost, Floats]]) -> float:
    return math.hypot(*(Ball(2).dual_norm(cost.root.times(held)) for _, cost, held in charges if cost.root))
