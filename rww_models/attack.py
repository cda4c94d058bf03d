"""The adversary: prices a plan by searching the uncertainty sets for the costs that hurt it most."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .balls import maximisers
from .frozen import Floats
from .plan import Plan
from .problem import COST_FIELDS


class WorstCosts(NamedTuple):
    """The worst values of one cost over a run of periods, and the penalty that they cause."""

    name: str
    lot: Hashable
    periods: tuple[Hashable, ...]
    values: Floats
    penalty: float


@dataclass(frozen=True, eq=False)
class Attack:
    """What `adversary` found.

    Attributes:
        nominal_cost: The plan's cost at the mean prices.
        setup_penalty: What the worst setup costs add.
        unit_penalty: What the worst unit costs add.
        holding_penalty: What the worst holding costs add.
        worst_costs: One named tuple for each norm ball: the cost's `name`, the period in which its
            `lot` is ordered, the `periods` that the ball covers, the cost's worst `values` in them,
            and the `penalty` that results.
    """

    nominal_cost: float
    setup_penalty: float
    unit_penalty: float
    holding_penalty: float
    worst_costs: tuple[WorstCosts, ...] = field(repr=False)
    _terms: Floats = field(repr=False)  # the four terms, by the period in which each lot is ordered

    @property
    def cost(self) -> float:
        """The plan's cost against the adversary."""
        return self.nominal_cost + self.setup_penalty + self.unit_penalty + self.holding_penalty


class _Exposure(NamedTuple):
    lot: int
    first: int
    amounts: Floats


def adversary(plan: Plan) -> Attack:
    """Maximise a plan's cost over the norm balls themselves, with cvxpy and no dual-norm formula."""
    problem = plan.problem
    labels = problem.periods
    terms = np.zeros((len(labels), 4))
    terms[:, 0] = _nominal_by_lot(plan)
    found = []
    for term, (name, cost) in enumerate(zip(COST_FIELDS, problem._costs, strict=True), 1):
        exposures = list(_exposures(plan, name))
        if cost._root is None or cost.radius == 0 or not exposures:
            continue
        directions = [cost._root.times(exposure.amounts, exposure.first) for exposure in exposures]
        for (lot, first, amounts), point in zip(exposures, maximisers(directions, cost.q), strict=True):
            rise = cost.radius * cost._root.times(point, first)
            span = slice(first, first + len(amounts))
            penalty = float(rise @ amounts)
            terms[lot, term] += penalty
            found.append(WorstCosts(name, labels[lot], tuple(labels[span]), cost.mean[span] + rise, penalty))
    nominal, setup, unit, holding = terms.sum(axis=0).tolist()
    return Attack(nominal + problem._opening_stock_cost(), setup, unit, holding, tuple(found), terms)


def _lots(plan: Plan) -> Iterator[tuple[int, Floats]]:
    """Each lot's start, and the demands that it supplies."""
    starts = np.flatnonzero(plan.orders).tolist()
    for start, stop in zip(starts, [*starts[1:], None], strict=False):
        yield start, np.trim_zeros(plan.problem._net_demand[start:stop], "b")


def _nominal_by_lot(plan: Plan) -> Floats:
    setup, unit, holding = (cost.mean for cost in plan.problem._costs)
    nominal: Floats = setup * plan.setups + unit * plan.orders
    for start, supplied in _lots(plan):
        nominal[start] += sum(holding[start + k - 1] * supplied[k:].sum() for k in range(1, len(supplied)))
    return nominal


def _exposures(plan: Plan, name: str) -> Iterator[_Exposure]:
    for start, supplied in _lots(plan):
        if name == "setup_cost":
            yield _Exposure(start, start, np.ones(len(supplied)))
        elif name == "unit_cost":
            yield _Exposure(start, start, supplied)
        else:
            yield from (_Exposure(start, start + k - 1, supplied[k:]) for k in range(1, len(supplied)))
