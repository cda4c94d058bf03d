"""The Lagrangian bound, which is where every bound of the decomposition comes from.

    L(μ, g) = Σ_i min over plans x of (objective_i + A_iᵀ μ + g_i) · x
              + min over z within its bounds of (cost + Bᵀ μ + g_z) · z  −  μ · b  +  g_0  +  offset

μ are the dual prices of the linking rows, not negative for an inequality, and g is the sum of one tangent to
each risk. L is a lower bound at any such prices. The DPs work it out, so it rests on no LP.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats

from ..base.pausing import pause
from ..base.settings import Settings
from .linked_items import OWN_COST, LinkedItems
from .pricing import Decisions, Pricer, undecided
from .risks import Tangent, flat_tangent, weighted

# A reduced cost within this share of its terms is 0. The duals of an LP are no more exact.
_DUAL_ROUNDING = 1e-9


class DualPrices(NamedTuple):
    rows: Floats  # μ
    tangents: Sequence[Tangent]  # by risk

    def towards(self, other: "DualPrices", share: float) -> "DualPrices":
        pairs = zip(self.tangents, other.tangents, strict=True)
        tangents = [weighted((1 - share, share), pair) for pair in pairs]
        return DualPrices(self.rows + share * (other.rows - self.rows), tangents)


class Minimiser(NamedTuple):
    bound: float  # ∞ if the decisions leave no solution, and −∞ if the prices bound nothing
    plans: Floats
    others: Floats


class Lagrangian:
    def __init__(self, linked: LinkedItems, pricer: Pricer, settings: Settings) -> None:
        self.linked, self.pricer, self.settings = linked, pricer, settings
        self._plans_to_rows, self._others_to_rows = linked.on_plans.T.tocsr(), linked.on_others.T.tocsr()
        self._magnitudes = abs(self._others_to_rows)
        self.other_units = _units_of_others(linked)
        self.least_prices, self.most_prices = _price_limits(linked)
        nearest_to_0 = np.clip(0.0, self.least_prices, self.most_prices)
        self.origin = DualPrices(
            nearest_to_0, [flat_tangent(risk, linked.objective.shape) for risk in linked.risks]
        )
        self.cost_scale = 0.0
        self.first = self.at(self.origin, undecided(linked))
        self.cost_scale = self._typical_cost()

    def at(self, duals: DualPrices, decisions: Decisions) -> Minimiser:
        costs, offset = self.linked.others.cost.copy(), self.linked.offset
        for risk, tangent in zip(self.linked.risks, duals.tangents, strict=True):
            costs[risk.variables] += tangent.on_others
            offset += tangent.constant
        return self._minimised(self.prices(duals), costs, duals.rows, decisions, offset)

    def prices(self, duals: DualPrices) -> Floats:
        linked = self.linked
        prices = linked.objective + (self._plans_to_rows @ duals.rows).reshape(linked.objective.shape)
        for risk, tangent in zip(linked.risks, duals.tangents, strict=True):
            prices[:, risk.span] += tangent.on_plans
        return np.asarray(prices)

    def reduced_costs(self, rows: Floats) -> Floats:
        return np.asarray(self.linked.others.cost + self._others_to_rows @ rows)

    def shows_no_solution(self, rows: Floats, decisions: Decisions) -> bool:
        """Farkas's lemma: whether, with the rows weighted so, even the lightest plans break them."""
        linked = self.linked
        weights = rows * np.where(rows > 0, self.most_prices == math.inf, self.least_prices == -math.inf)
        prices = (self._plans_to_rows @ weights).reshape(linked.objective.shape)
        lightest = self._minimised(prices, np.zeros(len(decisions.lower)), weights, decisions, 0.0)
        return lightest.bound > float(np.abs(weights) @ (linked.tolerances + 1e-9 * np.abs(linked.limits)))

    def _minimised(
        self, prices: Floats, costs: Floats, rows: Floats, decisions: Decisions, offset: float
    ) -> Minimiser:
        # The model states a cost only from above, so with a negative weight nothing bounds it.
        weights, is_bounded = prices[:, OWN_COST], True
        if weights.min() < 0:
            terms = (abs(self._plans_to_rows) @ np.abs(rows)).reshape(prices.shape)[:, OWN_COST]
            is_bounded = bool((weights >= -_DUAL_ROUNDING * terms).all())
            prices[:, OWN_COST] = weights.clip(0)
        pause()
        plans, bounds = self.pricer(prices, decisions)
        of_items = float(bounds.sum())
        others, of_others = self._cheapest_others(costs, rows, decisions)
        if of_items == math.inf or of_others == math.inf:
            return Minimiser(math.inf, plans, others)
        bound = of_items + of_others - float(rows @ self.linked.limits) + offset
        return Minimiser(bound if is_bounded else -math.inf, plans, others)

    def _cheapest_others(self, costs: Floats, rows: Floats, decisions: Decisions) -> tuple[Floats, float]:
        lower, upper = decisions.lower, decisions.upper
        if not lower.size:
            return lower, 0.0
        reduced = costs + self._others_to_rows @ rows
        others = np.where(reduced > 0, lower, upper)
        least = math.inf if np.count_nonzero(lower > upper) else 0.0
        if np.count_nonzero(is_endless := np.isinf(others)):
            terms = np.abs(costs) + self._magnitudes @ np.abs(rows)
            terms += 1e-3 * self.cost_scale / self.other_units * costs.any()
            if not least and (is_endless & (np.abs(reduced) > _DUAL_ROUNDING * terms)).any():
                least = -math.inf
            others = np.where(is_endless, np.clip(0.0, lower, upper), others)
        return others, least + float(reduced @ others)

    def _typical_cost(self) -> float:
        linked, plans = self.linked, self.first.plans
        if self.first.bound == math.inf:
            return 1.0
        of_items = np.abs(np.einsum("nw,nw->n", self.prices(self.origin), plans)).sum()
        penalties = linked.penalties(plans, self.first.others)
        return float(of_items + penalties or np.abs(linked.others.cost) @ self.other_units or 1.0)


def _units_of_others(linked: LinkedItems) -> Floats:
    """How much of each continuous variable fills the smallest of its rows. An integer's unit is 1."""
    entries, units = linked.on_others.tocoo(), np.full(len(linked.others.cost), np.inf)
    np.minimum.at(units, entries.col, linked.row_sizes[entries.row] / np.abs(entries.data))
    return np.where(linked.others.is_integer | np.isinf(units), 1.0, units)


def _price_limits(linked: LinkedItems) -> tuple[Floats, Floats]:
    """A variable without a bound that stands in one row, as overtime does, limits that row's price.

    An integer does not, since branching may give it a bound, and nor does one that is in a risk.
    """
    least = np.where(linked.is_equality, -np.inf, 0.0)
    most = np.full(len(least), np.inf)
    entries, others = linked.on_others.tocoo(), linked.others
    is_alone = np.bincount(entries.col, minlength=len(others.cost))[entries.col] == 1
    is_alone &= ~linked.is_settled[entries.col]
    neutral = -others.cost[entries.col] / entries.data  # the price at which its reduced cost is 0
    for is_endless, sign in ((others.upper == np.inf, 1), (others.lower == -np.inf, -1)):
        counts, floors = is_alone & is_endless[entries.col], sign * entries.data > 0
        np.maximum.at(least, entries.row[counts & floors], neutral[counts & floors])
        np.minimum.at(most, entries.row[counts & ~floors], neutral[counts & ~floors])
    return least, np.maximum(most, least)
