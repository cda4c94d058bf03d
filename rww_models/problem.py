"""The lot-sizing problem."""

import warnings
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .base.confidence import Distribution, radius_for
from .base.frozen import Floats, FrozenArrays, read_only
from .base.inputs import Labels, index_labels, number, period_labels, require_same_labels, vector
from .base.pyomo_data import by_value
from .errors import InputError, InputWarning
from .uncertainty import UncertainCost, cost_for_periods, has_spread, labels_of, with_parts

Scope: TypeAlias = Literal["lot", "horizon"]

COST_FIELDS = ("setup_cost", "unit_cost", "holding_cost")
FIELDS = ("demand", *COST_FIELDS, "initial_stock", "scope", "periods")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class LotSizing(FrozenArrays):
    """When to order one item, and how much, so that demand is always met.

    Each cost is a number, one number a period, or an `UncertainCost`. As attributes, all three are
    `UncertainCost`s with one mean a period. Pyomo `Param`s are taken by value.

    Args:
        demand: d_t, one number a period.
        setup_cost: a_t, paid in each period with an order.
        unit_cost: c_t, paid for each unit ordered. It may be negative.
        holding_cost: h_t, paid for each unit in stock at the end of the period.
        initial_stock: Stock on hand before the first period. It covers the earliest demand.
        scope: `"lot"` gives each lot its own worst case, as the paper does.
            `"horizon"` has one worst case for the whole plan.
        periods: Labels. By default the index of any pandas input, or else 1, 2, 3, …

    Examples:
        >>> LotSizing(demand=[90, 120, 80, 70], setup_cost=500, holding_cost=2)
        LotSizing(4 periods, scope='lot', certain costs)
    """

    demand: Floats
    setup_cost: UncertainCost
    unit_cost: UncertainCost
    holding_cost: UncertainCost
    initial_stock: float
    scope: Scope
    periods: Labels

    _net_demand: Floats

    def __init__(
        self,
        demand: ArrayLike,
        *,
        setup_cost: ArrayLike | UncertainCost,
        unit_cost: ArrayLike | UncertainCost = 0,
        holding_cost: ArrayLike | UncertainCost,
        initial_stock: float = 0,
        scope: Scope = "lot",
        periods: Iterable[Hashable] | None = None,
    ) -> None:
        if not isinstance(scope, str) or scope not in ("lot", "horizon"):
            raise InputError(f"scope must be 'lot' or 'horizon', not {scope!r}")
        demand, setup_cost = by_value(demand, "demand"), by_value(setup_cost, "setup_cost")
        unit_cost, holding_cost = by_value(unit_cost, "unit_cost"), by_value(holding_cost, "holding_cost")
        labels = _labels(periods, demand, setup_cost, unit_cost, holding_cost)
        quantities = vector(demand, "demand", labels, signed=False)
        if quantities.ndim == 0:
            raise InputError("demand must be a list with one number a period")
        if labels is None:
            labels = range(1, len(quantities) + 1)
        elif len(labels) != len(quantities):
            raise InputError(f"demand has {len(quantities)} values for {len(labels)} periods")
        require_same_labels(index_labels(demand), labels, "demand")
        opening = number(initial_stock, "initial_stock")
        vars(self).update(
            demand=quantities,
            setup_cost=cost_for_periods(setup_cost, "setup_cost", labels, signed=False),
            unit_cost=cost_for_periods(unit_cost, "unit_cost", labels, signed=True),
            holding_cost=cost_for_periods(holding_cost, "holding_cost", labels, signed=False),
            initial_stock=opening,
            scope=scope,
            periods=labels,
            _net_demand=_net_demand(quantities, opening),
        )

    @property
    def is_certain(self) -> bool:
        """Whether this is the classical problem, with no penalty on any cost."""
        return self.setup_cost.is_certain and self.unit_cost.is_certain and self.holding_cost.is_certain

    def replace(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments changed."""
        return type(self)(**{field: getattr(self, field) for field in FIELDS} | changes)

    def with_radius(self, radius: float) -> Self:
        """A copy in which every cost has this radius. Radius 0 gives the classical problem."""
        return self._with_radius(radius, "radius")

    def with_confidence(self, confidence: float, distribution: Distribution = "any") -> Self:
        """A copy in horizon scope whose robust cost holds with this probability. See `radius_for`."""
        require_guarantee(self)
        return self._with_radius(radius_for(confidence, distribution), "confidence").replace(scope="horizon")

    def __repr__(self) -> str:
        uncertain = ", ".join(field for field in COST_FIELDS if not getattr(self, field).is_certain)
        costs = f"uncertain {uncertain}" if uncertain else "certain costs"
        return f"LotSizing({len(self.demand)} periods, scope={self.scope!r}, {costs})"

    def _with_radius(self, radius: float, asked: str) -> Self:
        costs = {field: getattr(self, field).replace(radius=radius) for field in COST_FIELDS}
        if radius and not any(map(has_spread, costs.values())):
            warnings.warn(f"no cost is uncertain, so the {asked} has no effect", InputWarning, stacklevel=3)
        return self.replace(**costs)


def with_figures(problem: LotSizing, demand: Floats, means: dict[str, Floats], opening: float) -> LotSizing:
    """A copy with other figures, which the caller has checked and gives away."""
    copy = object.__new__(type(problem))
    costs = {
        field: with_parts(getattr(problem, field), mean=read_only(mean)) for field, mean in means.items()
    }
    figures = {"demand": read_only(demand), "initial_stock": opening}
    vars(copy).update(vars(problem) | costs | figures, _net_demand=_net_demand(demand, opening))
    return copy


def require_guarantee(problem: LotSizing) -> None:
    for field in COST_FIELDS:
        cost = getattr(problem, field)
        if has_spread(cost) and cost.q < 2:
            raise InputError(f"{field}: a confidence level needs q of at least 2, not {cost.q:g}")


def _labels(periods: Any, demand: Any, *costs: Any) -> Labels | None:
    if periods is not None:
        return period_labels(periods)
    for part in (demand, *costs):
        labels = labels_of(part)
        if labels is not None and len(labels) == np.size(demand):
            return period_labels(labels)
    return range(len(demand)) if hasattr(demand, "axes") else None


def _net_demand(demand: Floats, opening: float) -> Floats:
    if opening == 0:
        return demand
    shortfall = np.cumsum(demand) - opening
    # Stock of 0.3 covers demands of 0.1 and 0.2; their rounded sum must not cost a setup.
    rounding = np.finfo(float).eps * opening * np.arange(len(demand))
    return read_only(np.where(shortfall <= rounding, 0.0, np.minimum(demand, shortfall)))
