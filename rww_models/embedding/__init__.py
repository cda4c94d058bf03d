"""What the Pyomo block and the cvxpy model have in common: their options, and reading a solution back."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Arrays
from .base.frozen import Floats, Ints
from .base.inputs import number, whole_number
from .base.limits import require_few_lots
from .errors import InputError, NoSolutionError
from .plan import Plan
from .pricing import evaluate
from .problem import LotSizing
from .stock import QUANTITY_TOLERANCE, demand_between

DEFAULT_ACCURACY = 1e-3

# How far a solver's values may be from integral, or from feasible as a share of all demand.
_SOLVER_NOISE = 1e-5


@dataclass(frozen=True)
class Embedding:
    """A problem and the options with which it goes into a user's model."""

    problem: LotSizing
    max_lot_length: int | None = None
    max_end_stock: float = 0.0
    accuracy: float = 0.0  # the share of a penalty that the model may leave out

    def __post_init__(self) -> None:
        if not isinstance(self.problem, LotSizing):
            raise InputError(f"problem must be a LotSizing, not {type(self.problem).__name__}")
        if self.max_lot_length is not None:
            whole_number(self.max_lot_length, "max_lot_length", least=1)
        number(self.max_end_stock, "max_end_stock")
        lots = int((self.reach - np.arange(len(self.reach))).sum())
        require_few_lots(lots, "cap their length with max_lot_length")

    @property
    def reach(self) -> Ints:
        """For each start, the first period that its lots cannot supply."""
        count = len(self.problem.periods)
        return np.minimum(np.arange(count) + int(min(self.max_lot_length or count, count)), count)

    @property
    def view(self) -> Arrays:
        return Arrays(self.problem)

    @property
    def lot_view(self) -> Arrays:
        """The problem whose costs the lots carry. In horizon scope the penalties are not theirs."""
        return Arrays(self.problem.with_radius(0)) if self.view.couples_lots else self.view

    @property
    def most_surplus(self) -> Floats:
        """How much each period may buy for the end stock."""
        return np.where(self.reach == len(self.problem.periods), float(self.max_end_stock), 0.0)

    @property
    def most_orders(self) -> Floats:
        """How much may be bought from each period on."""
        return np.cumsum(self.view.net_demand[::-1])[::-1] + self.max_end_stock

    @property
    def most_stock(self) -> Floats:
        later = np.append(self.most_orders[1:], self.max_end_stock)
        return np.asarray(later + self.view.forced_stock)

    def plan(self, setups: Any, orders: Any, stated_cost: float | None) -> Plan:
        """Price a solver's values exactly, and warn if the model made them look cheaper than they are."""
        plan = self.priced(setups, orders)
        size = abs(plan.nominal_cost) + plan.cost - plan.nominal_cost
        known = self.accuracy * (plan.cost - plan.nominal_cost) if self.view.couples_lots else 0
        if stated_cost is not None and plan.cost - stated_cost > known + _SOLVER_NOISE * (size or 1.0):
            warnings.warn(
                f"the solver's tolerances let the model state a cost of {stated_cost:.10g} for a plan that "
                f"costs {plan.cost:.10g}, so the plan may not be the best: rescale or tighten them",
                stacklevel=3,
            )
        return plan

    def priced(self, setups: Any, orders: Any) -> Plan:
        """The plan in a solver's values, once their rounding noise is taken off."""
        view = self.view
        setups, orders = np.asarray(setups, float), np.asarray(orders, float)
        if np.isnan(setups).any() or np.isnan(orders).any():
            raise NoSolutionError("there is no solution: the model is unsolved, or the solver found none")
        paid = setups > 0.5
        total = view.net_demand.sum() + self.max_end_stock
        noise = _SOLVER_NOISE * (total or 1.0)
        self._refuse(np.abs(setups - paid) > _SOLVER_NOISE, "has a fractional setup")
        self._refuse(~paid & (orders > noise), "has an order without a setup")
        self._refuse(np.cumsum(view.net_demand - orders) > noise, "runs short")
        self._refuse((view.net_demand > 0) & (paid.cumsum() == 0), "has demand before any setup")
        if orders.sum() > total + noise:
            raise NoSolutionError("the model's values are not a plan: they order more than is allowed")

        starts = np.flatnonzero(paid)
        needed = demand_between(view, starts)
        left = np.cumsum(orders[starts] - needed)  # just before each next setup
        left[left <= QUANTITY_TOLERANCE * total] = 0
        if starts.size and not self.max_end_stock:
            left = np.minimum(left, np.append(np.cumsum(needed[:0:-1])[::-1], 0))
        quantities = needed + np.diff(left, prepend=0)
        cleaned = np.zeros(len(orders))
        cleaned[starts] = np.where(quantities > 1e-3 * QUANTITY_TOLERANCE * needed, quantities, 0)
        return evaluate(self.problem, cleaned, setups=paid, allow_end_stock=self.max_end_stock > 0)

    def _refuse(self, faults: Any, fault: str) -> None:
        if faults.any():
            period = self.problem.periods[int(faults.argmax())]
            raise NoSolutionError(f"the model's values are not a plan: period {period} {fault}")
