"""The problem as arrays: all that routes, embeddings and pricing see of it. Internal to the two packages."""

from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from .base.frozen import Floats
from .base.inputs import Labels
from .covariance import Root
from .problem import COST_FIELDS, LotSizing


class Cost(NamedTuple):
    """One cost. It has a root if it has a covariance, whatever its radius."""

    mean: Floats
    root: Root | None
    radius: float
    q: float

    @property
    def is_certain(self) -> bool:
        return self.root is None or self.radius == 0


class Arrays:
    """Cheap to make, and never kept in anything that users may pickle."""

    def __init__(self, problem: LotSizing) -> None:
        self.problem = problem
        self.periods: Labels = problem.periods
        self.net_demand = problem._net_demand  # what opening stock leaves to be ordered

    @cached_property
    def costs(self) -> tuple[Cost, Cost, Cost]:
        """Setup, unit and holding."""
        own = self.problem.setup_cost, self.problem.unit_cost, self.problem.holding_cost
        setup, unit, holding = (Cost(cost.mean, cost._root, cost.radius, cost.q) for cost in own)
        return setup, unit, holding

    @property
    def setup_cost(self) -> Cost:
        return self.costs[0]

    @property
    def unit_cost(self) -> Cost:
        return self.costs[1]

    @property
    def holding_cost(self) -> Cost:
        return self.costs[2]

    @property
    def couples_lots(self) -> bool:
        """With certain costs the two scopes are one model, and lot scope's methods serve both."""
        return self.problem.scope == "horizon" and not self.problem.is_certain

    @property
    def is_linear(self) -> bool:
        """Whether a MILP states the problem exactly."""
        return not self.couples_lots or all(cost.is_certain or cost.q in (1, np.inf) for cost in self.costs)

    @property
    def typical_exposures(self) -> tuple[float, float, float]:
        quantity = float(max(self.problem.demand.mean(), self.forced_stock.mean())) or 1.0
        return 1.0, quantity, quantity

    @property
    def forced_stock(self) -> Floats:
        """The stock that no plan can avoid at the end of each period: what remains of the opening stock."""
        return (self.problem.initial_stock - np.cumsum(self.problem.demand)).clip(0)

    @property
    def forced_cost(self) -> float:
        """What holding it costs, at the mean rate."""
        return (
            float(self.problem.holding_cost.mean @ self.forced_stock) if self.problem.initial_stock else 0.0
        )


# For catalogues, whose items are too many to make a view of each.
figures_of = attrgetter("_net_demand", *(f"{field}.mean" for field in COST_FIELDS))
roots_of = attrgetter(*(f"{field}._root" for field in COST_FIELDS))
size_and_risk_of = attrgetter(
    "demand.size", *(f"{field}.{part}" for field in COST_FIELDS for part in ("_root", "radius", "q"))
)
