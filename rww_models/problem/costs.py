"""A problem's three costs, as the routes need them: with the roots of their covariances."""

from typing import NamedTuple

from ..base.frozen import Floats
from ..uncertainty.covariance import Root
from ..uncertainty.norms import Ball
from ..uncertainty.sets import UncertainCost, ball_of


class Cost(NamedTuple):
    """One cost. It has a root if it has a covariance, whatever its radius."""

    mean: Floats
    root: Root | None
    radius: float
    ball: Ball

    @property
    def is_certain(self) -> bool:
        return self.root is None or self.radius == 0

    def at_worst(self, exposure: Floats) -> Floats:
        """The costs at which this exposure is dearest."""
        if self.root is None:
            return self.mean
        return self.mean + self.radius * self.root.times(self.ball.maximiser(self.root.times(exposure)))

    @classmethod
    def of(cls, cost: UncertainCost) -> "Cost":
        ball = ball_of(cost)
        return cls(cost.mean, cost._root, cost.radius if ball.reach else 0.0, ball)  # noqa: SLF001


class Costs(NamedTuple):
    """In the order of the exposures that they multiply: setups, orders and stock."""

    setup: Cost
    unit: Cost
    holding: Cost
