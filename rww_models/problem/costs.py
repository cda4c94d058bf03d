"""A problem's three costs, as the routes need them: with the roots of their covariances."""

from typing import NamedTuple

from ..base.frozen import Floats
from ..uncertainty.covariance import Root


class Cost(NamedTuple):
    """One cost. It has a root if it has a covariance, whatever its radius."""

    mean: Floats
    root: Root | None
    radius: float
    q: float

    @property
    def is_certain(self) -> bool:
        return self.root is None or self.radius == 0


class Costs(NamedTuple):
    """In the order of the exposures that they multiply: setups, orders and stock."""

    setup: Cost
    unit: Cost
    holding: Cost
