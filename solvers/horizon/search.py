"""Finds good plans, and settles the setups that no better plan can change, before any solver runs."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from rww_models import LotSizing
from rww_models.frozen import Bools, Floats
from rww_models.stock import demand_between

from ..settings import Settings
from .dp_bounds import FREE, Pricing, Relaxed, relax, root_relaxation

# Beyond this many setups, the dense method that polishes quantities is slower than the solver's LP.
_MOST_TO_POLISH = 150


class Candidate(NamedTuple):
    cost: float
    setups: Floats
    orders: Floats


class Search:
    """Keeps the best quantities found for each pattern of setups."""

    def __init__(self, problem: LotSizing, settings: Settings) -> None:
        self.pricing, self._settings = Pricing(problem), settings
        self.root = root_relaxation(self.pricing, settings)
        self.fixed = np.full(len(problem.periods), FREE)
        self._found: dict[bytes, Candidate] = {}
        self._polished: set[bytes] = set()
        self.best = Candidate(np.inf, self.root.setups[0], self.root.orders[0])
        self.explore(np.vstack([self.root.patterns, self.root.setups > 0.5, self.root.setups > 0]))

    def offer(self, setups: Floats, orders: Floats) -> Candidate:
        """Record a feasible plan, and return the best one with its setups."""
        plan = Candidate(float(self.pricing.cost(setups, orders)), setups, orders)
        known = self._found.get(setups.tobytes())
        if known is not None and known.cost <= plan.cost:
            return known
        self._found[setups.tobytes()] = plan
        if plan.cost < self.best.cost:
            self.best = plan
        return plan

    def explore(self, patterns: Bools) -> None:
        """Try these patterns, and then the best plan's neighbours for as long as one is better."""
        self._try(patterns)
        before = np.inf
        while self.best.cost < before and self._settings.seconds_left() != 0:
            before = self.best.cost
            self._try(_neighbours(self.best.setups > 0))

    def settle_setups(self) -> Relaxed | None:
        """Fix each setup whose change is proved to cost more than the best plan. Returns the last probes."""
        probes = None
        while (free := np.flatnonzero(self.fixed == FREE)).size and self._settings.seconds_left() != 0:
            trial = self.best
            flipped = np.tile(self.fixed, (len(free), 1))
            flipped[np.arange(len(free)), free] = 1 - trial.setups[free]
            probes = relax(self.pricing, flipped, trial.setups, trial.orders, 50, self._settings)
            ruled_out = probes.bounds > trial.cost * (1 + 1e-9) + 1e-300
            self.fixed[free[ruled_out]] = trial.setups[free[ruled_out]]
            self.explore(probes.patterns[~ruled_out])
            if not ruled_out.any() and self.best is trial:
                break
        return probes

    def rivals(self, most: int) -> list[Candidate]:
        """The cheapest plans found that the settled setups still allow."""
        allowed = (
            plan
            for plan in self._found.values()
            if ((self.fixed == FREE) | (self.fixed == plan.setups)).all()
        )
        return sorted(allowed, key=lambda plan: plan.cost)[:most]

    def polish(self, plan: Candidate) -> Candidate:
        """Re-optimise the quantities, which are set by the stock carried into each later setup."""
        starts = np.flatnonzero(plan.setups)
        if plan.setups.tobytes() in self._polished or not 1 < len(starts) <= _MOST_TO_POLISH:
            return plan
        self._polished.add(plan.setups.tobytes())
        whole = demand_between(self.pricing.problem, starts)
        moves = np.eye(len(starts), len(starts) - 1) - np.eye(len(starts), len(starts) - 1, -1)
        most = np.cumsum(whole[::-1])[::-1][1:]
        scale = abs(plan.cost) / 100 or 1.0

        def orders_for(carried: Floats) -> Floats:
            orders = np.zeros(len(plan.setups))
            orders[starts] = whole + moves @ carried
            return orders

        def cost_and_slope(carried: Floats) -> tuple[float, Floats]:
            orders = orders_for(carried)
            rates = self.pricing.worst_rates(plan.setups, orders)
            delivered = rates[1] + np.cumsum(rates[2][::-1])[::-1]
            return float(self.pricing.cost(plan.setups, orders, rates)) / scale, delivered[
                starts
            ] @ moves / scale

        result = minimize(
            cost_and_slope,
            np.cumsum(plan.orders[starts] - whole)[:-1].clip(0, most),
            jac=True,
            method="SLSQP",
            bounds=[(0, None)] * len(most),
            constraints=LinearConstraint(moves, lb=-whole),
            options={"ftol": 1e-11},
        )
        # The result is feasible only to a tolerance: make it exactly so.
        bought = np.maximum.accumulate(np.cumsum(whole) + np.append(np.nan_to_num(result.x).clip(0, most), 0))
        orders = np.zeros(len(plan.setups))
        orders[starts] = np.diff(bought, prepend=0)
        return self.offer(plan.setups, orders)

    def _try(self, patterns: Bools) -> None:
        new = [row for row in np.unique(patterns, axis=0).astype(float) if row.tobytes() not in self._found]
        if not new:
            return
        fixed = np.array(new)
        relaxed = relax(self.pricing, fixed, self.best.setups, self.best.orders, 20, self._settings)
        tried = [
            (self.offer(setups, orders), bound)
            for setups, orders, bound in zip(fixed, relaxed.orders, relaxed.bounds, strict=True)
            if bound < np.inf
        ]
        for plan, bound in sorted(tried, key=lambda pair: pair[0].cost)[:4]:
            if bound <= self.best.cost and self._settings.seconds_left() != 0:
                self.polish(plan)


def _neighbours(pattern: Bools) -> Bools:
    """Add, drop or shift one setup."""
    single = np.eye(len(pattern), dtype=bool)
    shifts = (single[:-1] | single[1:])[pattern[:-1] != pattern[1:]]
    return np.asarray(np.vstack([single, shifts]) ^ pattern)
