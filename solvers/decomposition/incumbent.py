"""The best plans so far, and the bound so far."""

import math
from collections.abc import Callable

import numpy as np

from rww_models import PortfolioPlan
from rww_models.base.frozen import Bools, Floats
from rww_models.evaluation.item import evaluate_item
from rww_models.evaluation.portfolio import evaluate_together

from .master import Combination
from .relaxation import Relaxation

_WHOLE = 1e-9


class Incumbent:
    """`show` gets the cost and the bound whenever one moves."""

    def __init__(
        self,
        relaxation: Relaxation,
        gap: float,
        show: Callable[[float | None, float | None], None] = lambda *_: None,
        to_beat: float = math.inf,
    ) -> None:
        self._relaxation = relaxation
        self._arrays = relaxation.arrays
        self._gap = gap
        self._show = show
        self.cost, self.bound = to_beat, relaxation.first_bound
        self.exposures: Floats | None = None
        self.own_costs: Floats | None = None  # by item

    def slack(self, cost: float) -> float:
        """A little inside the gap, so that rounding cannot leave a result just outside it."""
        return 0.95 * self._gap * max(abs(cost), 1e-4 * self._relaxation.cost_scale)

    @property
    def cutoff(self) -> float:
        return self.cost if self.cost == math.inf else self.cost - self.slack(self.cost)

    @property
    def is_proven(self) -> bool:
        return self.bound >= self.cutoff

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self._show(None if self.exposures is None else self.cost, self.bound)

    def cost_of(self, exposures: Floats, own_costs: Floats) -> float:
        """Infinite if the plans do not fit."""
        arrays, pools = self._arrays, self._relaxation.pools
        cost = float(own_costs.sum()) + arrays.overtime_paid(arrays.excess(arrays.loads(exposures)))
        if cost == math.inf:
            return cost
        return cost + (arrays.radius or 0) * sum(
            pool.worst_deviation(exposures[:, pool.row])[0] for pool in pools
        )

    def offer(self, exposures: Floats, own_costs: Floats) -> None:
        if (cost := self.cost_of(exposures, own_costs)) < self.cost:
            self.cost, self.exposures, self.own_costs = cost, exposures, own_costs
            self._show(cost, self.bound)

    def offer_combination(self, combination: Combination) -> Bools:
        """An item whose combination is no plan takes its heaviest plan. Returns which items those are."""
        columns, (exposures, own_costs) = self._relaxation.columns, self.figures(combination)
        is_fractional = (self.fractions(combination) > 0).any(axis=(0, 2))
        order = np.lexsort((combination.weights, columns.owners[combination.numbers]))
        last = (
            np.searchsorted(columns.owners[combination.numbers], np.flatnonzero(is_fractional), "right") - 1
        )
        heaviest = combination.numbers[order[last]]
        exposures[is_fractional], own_costs[is_fractional] = columns.plans[heaviest], columns.costs[heaviest]
        exposures[:, 0] = exposures[:, 0].round()
        self.offer(exposures, own_costs)
        return np.asarray(is_fractional)

    def figures(self, combination: Combination) -> tuple[Floats, Floats]:
        columns = self._relaxation.columns
        return combination.exposures.copy(), np.bincount(
            columns.owners[combination.numbers], combination.weights * columns.costs[combination.numbers]
        ).astype(float)

    def totals(self, exposures: Floats) -> Floats:
        """The packs placed up to each period; 0 for an item without packs."""
        packs = self._relaxation.pricer.packs
        return np.asarray(exposures[:, 1].cumsum(axis=1) / np.where(packs > 0, packs, np.inf)[:, np.newaxis])

    def fractions(self, combination: Combination) -> Floats:
        """The fractional part of each setup, of each total of packs, and of reaching each break."""
        pricer, columns, exposures = self._relaxation.pricer, self._relaxation.columns, combination.exposures
        figures = np.zeros((pricer.kinds_of_decision, len(exposures), exposures.shape[2]))
        figures[:2] = exposures[:, 0], self.totals(exposures)
        owners = columns.owners[combination.numbers]
        for item in pricer.discounted:
            own = slice(*np.searchsorted(owners, [item, item + 1]))
            reached = pricer.breaks_reached(item, columns.plans[combination.numbers[own], 1])
            figures[2 : 2 + reached.shape[1], item] = np.tensordot(combination.weights[own], reached, 1)
        return np.where(np.abs(figures - figures.round()) > _WHOLE * np.maximum(figures, 1), figures % 1, 0.0)

    def plan(self) -> PortfolioPlan | None:
        """Verified and evaluated afresh, as a user's own would be."""
        if self.exposures is None:
            return None
        plans = []
        for item, (setups, orders, *_) in zip(self._arrays.problems, self.exposures, strict=True):
            pack, paid = item.order_multiple, setups > 0.5
            plans.append(
                evaluate_item(item, (pack * (orders / pack).round() if pack else orders) * paid, paid)
            )
        return evaluate_together(self._arrays, plans)
