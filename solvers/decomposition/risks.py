"""The penalties that span several items. Each is convex, and is known by its tangents.

    penalty(x, z) = the largest tangent(x, z) = the largest (r W u) · exposure(x, z), over the ball of u

So any tangent, or any average of tangents, is a linear function that stays below the penalty.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from rww_models.base.frozen import Floats, Ints
from rww_models.problem.costs import Cost
from rww_models.problem.pooling import Pool

NO_VARIABLES = np.empty(0, np.intp)


class Tangent(NamedTuple):
    on_plans: Floats  # items × the risk's span
    on_others: Floats  # for the risk's variables
    constant: float


class Risk(Protocol):
    @property
    def span(self) -> slice:
        """Where in a plan its exposures lie."""

    @property
    def variables(self) -> Ints:
        """The other variables that are among them."""

    def worst_case(self, plans: Floats, others: Floats) -> tuple[float, Tangent]:
        """The penalty, and the tangent that touches it here."""

    def holds_setups(self, shape: tuple[int, ...], periods: int) -> Ints:
        """The items whose setups are among them. `shape` is that of the plans."""


class PooledRisk(NamedTuple):
    """A portfolio's: `radius` × the pool's norm, over one kind of exposure of some items."""

    pool: Pool
    items: Ints
    span: slice
    radius: float
    variables: Ints = NO_VARIABLES

    def worst_case(self, plans: Floats, others: Floats) -> tuple[float, Tangent]:
        size, own = self.pool.worst_deviation(plans[self.items, self.span])
        deviation = np.zeros((len(plans), own.shape[1]))
        deviation[self.items] = self.radius * own
        return self.radius * size, Tangent(deviation, np.empty(0), 0.0)

    def holds_setups(self, shape: tuple[int, ...], periods: int) -> Ints:
        return self.items if self.span.start == 0 else self.items[:0]


class LinearRisk(NamedTuple):
    """A user's: `cost`, with a mean of 0, on the exposures `on_plans x + on_others z + constants`."""

    cost: Cost
    on_plans: Any  # sparse
    on_others: Any
    constants: Floats
    variables: Ints
    span: slice = slice(None)

    def worst_case(self, plans: Floats, others: Floats) -> tuple[float, Tangent]:
        exposure = self.on_plans @ plans.ravel() + self.on_others @ others[self.variables] + self.constants
        deviation = self.cost.at_worst(exposure)
        on_plans = (deviation @ self.on_plans).reshape(plans.shape)
        tangent = Tangent(on_plans, deviation @ self.on_others, float(deviation @ self.constants))
        return float(deviation @ exposure), tangent

    def holds_setups(self, shape: tuple[int, ...], periods: int) -> Ints:
        items, places = np.divmod(self.on_plans.indices, shape[1])
        return np.asarray(items[places < periods])


class AtFixedOthers(NamedTuple):
    """A risk whose other variables keep these values."""

    risk: Risk
    others: Floats
    span: slice
    variables: Ints = NO_VARIABLES

    def worst_case(self, plans: Floats, others: Floats) -> tuple[float, Tangent]:
        penalty, tangent = self.risk.worst_case(plans, self.others)
        return penalty, at_fixed_others(self.risk, tangent, self.others)

    def holds_setups(self, shape: tuple[int, ...], periods: int) -> Ints:
        return self.risk.holds_setups(shape, periods)


def at_fixed_others(risk: Risk, tangent: Tangent, others: Floats) -> Tangent:
    constant = tangent.constant + float(tangent.on_others @ others[risk.variables])
    return Tangent(tangent.on_plans, np.empty(0), constant)


def flat_tangent(risk: Risk, shape: tuple[int, ...]) -> Tangent:
    """That of the ball's centre."""
    return Tangent(np.zeros(shape)[:, risk.span].copy(), np.zeros(len(risk.variables)), 0.0)


def weighted(weights: Sequence[float], tangents: Sequence[Tangent]) -> Tangent:
    return Tangent._make(
        sum(weight * part for weight, part in zip(weights, parts, strict=True))
        for parts in zip(*tangents, strict=True)
    )
