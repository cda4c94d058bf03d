"""The problem as arrays: all that routes, embeddings and pricing see of it. Internal to the two packages."""

from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.frozen import Floats
from ..base.inputs import Labels
from ..uncertainty.covariance import Root
from .lot_sizing import COST_FIELDS, LotSizing
from .rules import RESTRICTIONS, RULES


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
        self.net_demand = problem._net_demand  # what is left to be ordered, by the period that needs it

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
    def is_restricted(self) -> bool:
        """Whether there is a rule that netting cannot take care of."""
        return self.problem._buffer is not None and not vars(self.problem).keys().isdisjoint(RESTRICTIONS)

    @property
    def is_a_chain_of_lots(self) -> bool:
        """Whether the cheapest chain of whole lots is the best plan."""
        problem = self.problem
        return (problem.scope == "lot" or problem.is_certain) and (
            problem._buffer is None or not self.is_restricted
        )

    @property
    def typical_exposures(self) -> tuple[float, float, float]:
        quantity = float(max(self.problem.demand.mean(), self.lean_stock.mean())) or 1.0
        return 1.0, quantity, quantity

    @property
    def lead(self) -> int:
        return min(self.problem.lead_time, len(self.periods))

    @property
    def starts_short(self) -> bool:
        """Whether something is needed before any order can arrive."""
        return bool(self.problem.lead_time and np.count_nonzero(self.net_demand[: self.lead]))

    def on_arrival(self, placed: NDArray[Any]) -> NDArray[Any]:
        """Moves figures from the periods in which orders are placed to those in which they arrive."""
        lead = self.lead
        return np.concatenate([np.zeros(lead, placed.dtype), placed[:-lead]]) if lead else placed

    def on_placing(self, arriving: NDArray[Any]) -> NDArray[Any]:
        lead = self.lead
        return np.concatenate([arriving[lead:], np.zeros(lead, arriving.dtype)]) if lead else arriving

    @property
    def receipts(self) -> Floats:
        return self._or(self.problem.receipts, 0)

    @property
    def inflow(self) -> Floats:
        """What each period adds to the stock if nothing is ordered, opening stock aside."""
        return self.receipts - self.problem.demand

    @property
    def position(self) -> Floats:
        """The stock at the end of each period if nothing is ordered."""
        return self.problem.initial_stock + np.cumsum(self.inflow)

    @property
    def buffer(self) -> Floats:
        """The least stock: the safety stock that applies, and the cover for uncertain demand."""
        return self._or(self.problem._buffer, 0)

    @property
    def least_order(self) -> Floats:
        return self._or(self.problem.min_order, 0)

    @property
    def most_order(self) -> Floats:
        """It is 0 where an order would arrive too late."""
        return self.on_placing(self.on_arrival(self._or(self.problem.max_order, np.inf)))

    @property
    def most_stock(self) -> Floats:
        return self._or(self.problem.max_stock, np.inf)

    @property
    def pack(self) -> float:
        """0 without packs."""
        return self.problem.order_multiple or 0.0

    @property
    def allows_backlog(self) -> bool:
        return self.problem.backlog_cost is not None

    @property
    def backlog_cost(self) -> Floats:
        return self._or(self.problem.backlog_cost, 0)

    @property
    def overshoot(self) -> float:
        """How far the orders may total more than the net demand."""
        return float(self.least_order.max()) + self.pack

    @property
    def least_arrived(self) -> Floats:
        """What the orders that have arrived by the end of each period must total."""
        needed = np.cumsum(self.net_demand)
        if self.allows_backlog:
            needed[:-1], needed[-1] = 0, max(needed[-1] - self.lean_stock[-1], 0)
        return needed

    @property
    def lean_stock(self) -> Floats:
        """The stock at the end of each period if exactly its net demand arrives."""
        problem = self.problem
        if problem._lean_stock is not None:
            return problem._lean_stock
        if not problem.initial_stock:
            return np.zeros(len(self.periods))
        return np.asarray(np.maximum(problem.initial_stock - problem.demand.cumsum(), 0))

    @property
    def forced_stock(self) -> Floats:
        """The stock that no plan can avoid."""
        return self.position.clip(0) if self.allows_backlog else self.lean_stock

    @property
    def forced_cost(self) -> float:
        """What holding it costs, at the mean rate."""
        problem = self.problem
        if not problem.initial_stock and problem._buffer is None:
            return 0.0
        return float(problem.holding_cost.mean.dot(self.forced_stock))

    @property
    def demand_root(self) -> Root | None:
        return None if (demand := self.problem.uncertain_demand) is None else demand._root

    def quantities_in(self, unit: float) -> dict[str, Any]:
        """The attributes that depend on the unit of quantity, the three costs aside."""
        own = vars(self.problem)
        names = own.keys() & {*RULES, "demand", "initial_stock", "_net_demand", "_lean_stock", "_buffer"} - {
            "lead_time"
        }
        return {name: own[name] * unit if name == "backlog_cost" else own[name] / unit for name in names}

    def _or(self, rule: Floats | None, default: float) -> Floats:
        return np.full(len(self.periods), float(default)) if rule is None else rule


# For catalogues, whose items are too many to make a view of each.
figures_of = attrgetter("_net_demand", *(f"{field}.mean" for field in COST_FIELDS))
roots_of = attrgetter(*(f"{field}._root" for field in COST_FIELDS))
size_and_risk_of = attrgetter(
    "demand.size",
    "lead_time",
    *(f"{field}.{part}" for field in COST_FIELDS for part in ("_root", "radius", "q")),
)
