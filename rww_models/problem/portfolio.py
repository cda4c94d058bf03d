"""Several items on the same periods, which share resources, orders, components or price risk."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError, blaming, listed, note
from ..base.frozen import Floats, set_fields, unchecked_copy
from ..base.html import ShownAsTables, data_table
from ..base.inputs import Labels, number, require_same_labels
from ..base.limits import require_small_portfolio
from ..problem.lot_sizing import has_reviews
from ..uncertainty.confidence import Distribution, radius_for
from ..uncertainty.norms import EUCLIDEAN
from ..uncertainty.sets import UncertainCost, ball_of, cost_for_periods, has_spread
from .bill_of_materials import Components, checked_components
from .conflicts import require_sound_backlog
from .flows import all_parts
from .joint_order import JointOrder, joint_costs
from .lot_sizing import COST_FIELDS, LotSizing, all_costs, changed_costs
from .rules import checked_figures, rule_by_period

Rate: TypeAlias = float | Mapping[Any, float]

RATES = ("per_setup", "per_unit", "per_stock")  # in the order of the three costs
BASKET_WARNING = (
    "for a basket of commodities, neither the normal radius nor one from the history kept its promise in "
    "backtests; the default radius did"
)


@dataclass(frozen=True, eq=False)
class Resource:
    """A limit on what all the items use in each period: a machine, a warehouse, or cash.

    Each rate is one number for all items, or a dict by item, where a missing item uses none. For
    an order or a setup, a key may be `(item, source)`, and an item's name stands for its other sources.

    Attributes:
        capacity: One number, or one a period. `math.inf` or None is no limit.
        per_unit: What each unit ordered uses, in the period in which it is ordered.
        per_setup: What each setup uses.
        per_stock: What each unit in stock at the end of the period uses.
        overtime_cost: Allows any excess, at this cost a unit: one number, or one a period.
    """

    capacity: ArrayLike
    _: KW_ONLY
    per_unit: Rate = 0.0
    per_setup: Rate = 0.0
    per_stock: Rate = 0.0
    overtime_cost: ArrayLike | None = None

    def __post_init__(self) -> None:
        for name in RATES:
            object.__setattr__(self, name, _by_item(getattr(self, name), name, least=0.0))
        for name in ("capacity", "overtime_cost"):
            if (figures := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_figures(figures, name, is_limit=name == "capacity"))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PriceFactor:
    """A price, such as a raw material's, that moves the unit costs of several items together.

    Attributes:
        weights: By item: how far its unit cost moves when the factor moves by 1. Either sign. A key may be
            `(item, source)`, as for a `Resource`.
        cov: The factor's T×T covariance.
        sd: Standard deviations in its place, as for `UncertainCost`.
        correlation: With `sd`.
    """

    weights: Rate
    cov: ArrayLike | None = None
    sd: ArrayLike | None = None
    correlation: ArrayLike | None = None
    _risk: UncertainCost = field(init=False)

    def __post_init__(self) -> None:
        if self.cov is None and self.sd is None:
            raise InputError("a price factor needs cov or sd")
        risk = UncertainCost(0, cov=self.cov, sd=self.sd, correlation=self.correlation, radius=1)
        weights = _by_item(self.weights, "weights", least=-1e50)
        set_fields(self, weights=weights, cov=risk.cov, sd=risk.sd, correlation=risk.correlation, _risk=risk)

    def __repr__(self) -> str:
        return f"PriceFactor({len(self.weights) if isinstance(self.weights, Mapping) else 'all'} items)"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Portfolio(ShownAsTables):
    """Items that are planned together. Each keeps its own ordering rules.

    Args:
        items: The problems, by name. All have the same periods.
        resources: What they share, by name.
        factors: The prices that they have in common, by name. These need a radius.
        radius: Pools the risk: one worst case, with q = 2, for all items and the whole horizon. The radii
            and scopes of the items' costs are then not used. With None, each item pays its own robust cost.
        joint_orders: The suppliers or trucks that they share, by name.
        components: By parent, how many of each component go into one, as in `{"bicycle": {"wheel": 2}}`. An
            order takes them from their stock when it is placed. A component needs certain costs, horizon
            scope or a radius.

    Examples:
        >>> bolt = LotSizing([40, 60, 30], setup_cost=200, holding_cost=0.5)
        >>> Portfolio({"bolt": bolt, "nut": bolt}, resources={"press": Resource(150, per_unit=1)})
        Portfolio(2 items, 3 periods, 1 resources)
    """

    items: dict[Any, LotSizing]
    resources: dict[Any, Resource]
    factors: dict[Any, PriceFactor]
    radius: float | None
    periods: Labels
    joint_orders: dict[Any, JointOrder]
    components: dict[Any, dict[Any, float]]

    def __init__(
        self,
        items: Mapping[Any, LotSizing],
        *,
        resources: Mapping[Any, Resource] | None = None,
        factors: Mapping[Any, PriceFactor] | None = None,
        radius: float | None = None,
        joint_orders: Mapping[Any, JointOrder] | None = None,
        components: Components | None = None,
    ) -> None:
        require_small_portfolio(len(items) if isinstance(items, Mapping) else 0)
        own = _named(items, "items", LotSizing)
        if not own:
            raise InputError("a portfolio needs at least one item")
        periods = next(iter(own.values())).periods
        shared = _named(resources or {}, "resources", Resource), _named(factors or {}, "factors", PriceFactor)
        require_small_portfolio(
            len(all_parts(list(own.values()))), len(periods), len(shared[1]), len(shared[0])
        )
        radius = None if radius is None else number(radius, "radius")
        if factors and radius is None:
            raise InputError("price factors need the portfolio's radius, which pools the risk")
        set_fields(self, items=own, resources=shared[0], factors=shared[1], radius=radius, periods=periods)
        joint = _named(joint_orders or {}, "joint_orders", JointOrder)
        set_fields(self, joint_orders=joint, components=checked_components(components or {}, own))
        self._check_parts()
        self._check_components()

    def __setstate__(self, state: dict[str, Any]) -> None:
        set_fields(self, **{"joint_orders": {}, "components": {}} | state)  # which earlier releases lack

    def replace(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments changed."""
        names = "items", "resources", "factors", "radius", "joint_orders", "components"
        return type(self)(**{name: getattr(self, name) for name in names} | changes)

    def with_confidence(self, confidence: float, distribution: Distribution = "any") -> Self:
        """A copy with pooled risk, whose cost holds with this probability. See `radius_for`."""
        if distribution != "any" and self.factors:
            note(BASKET_WARNING)
        return self.replace(radius=radius_for(confidence, distribution))

    def __repr__(self) -> str:
        counted: dict[str, Any] = {"resources": self.resources, "factors": self.factors}
        counted |= {"joint orders": self.joint_orders, "parents": self.components}
        parts = [f"{len(part)} {name}" for name, part in counted.items() if part]
        parts += [] if self.radius is None else [f"radius={self.radius:g}"]
        return f"Portfolio({', '.join([f'{len(self.items)} items', f'{len(self.periods)} periods', *parts])})"

    def _text_for_a_notebook(self) -> str:
        items = self.items.values()
        columns: dict[str, Any] = {"item": list(self.items), "demand": [item.demand.sum() for item in items]}
        columns |= {
            f"mean {field}": [getattr(item, field).mean.mean() for item in items] for field in COST_FIELDS
        }
        return data_table(repr(self), columns)

    def _check_parts(self) -> None:
        for name, item in self.items.items():
            if item.periods != self.periods or self.radius is not None:
                with blaming(f"item {name}"):
                    if len(item.periods) != len(self.periods):
                        raise InputError(
                            f"it has {len(item.periods)} periods, and the first has {len(self.periods)}"
                        )
                    require_same_labels(item.periods, self.periods, "it")
                    under_radius(item, self.radius)
            for source in item.sources or ():
                if (name, source) in self.items:
                    raise InputError(f"{(name, source)!r} is the name of an item, and of another's source")
        for name, resource in self.resources.items():
            with blaming(f"resource {name}"):
                limits_of(resource, self.periods)
                for rate in RATES:
                    self._require_items(getattr(resource, rate), rate)
        for name, factor in self.factors.items():
            with blaming(f"factor {name}"):
                risk_of(factor, self.periods)
                self._require_items(factor.weights, "weights")
        for name, joint in self.joint_orders.items():
            with blaming(f"joint order {name}"):
                joint_costs(joint, self.periods)
                self._require_items(dict.fromkeys(joint.items, 1), "it")
                if joint.min_value and all(prices.max() <= 0 for prices in self._prices_in(joint)):
                    raise InputError("it has a min_value, and none of its items has a unit_cost")

    def _check_components(self) -> None:
        for parent, own in self.components.items():
            for name in (name for name in (parent, *own) if has_reviews(self.items[name])):
                raise InputError(
                    f"item {name}: policy='order_up_to' cannot go in a bill of materials, since its real "
                    "orders may be of any size"
                )
        late: list[Hashable] = []
        for name in dict.fromkeys(component for own in self.components.values() for component in own):
            item = self.items[name]
            if self.radius is None and item.scope == "lot" and not item.is_certain:
                raise InputError(
                    f"item {name}: a component with uncertain costs needs horizon scope or the portfolio's "
                    "radius, since the lots of lot scope are made of fixed demands"
                )
            late += [name] * (item.backlog_cost is not None)
        if late:
            note(f"item {listed(late)} has a backlog_cost, so its parents may be built before it has arrived")

    def _require_items(self, rate: Rate, field: str) -> None:
        for name in rate.keys() - self.items.keys() if isinstance(rate, Mapping) else ():
            if not (isinstance(name, tuple) and len(name) == 2 and name[0] in self.items):
                raise InputError(f"{field} names {name!r}, which is not an item")
            if name[1] not in (self.items[name[0]].sources or ()):
                raise InputError(f"{field} names {name!r}, and item {name[0]} has no source {name[1]!r}")
            if field == "per_stock":
                raise InputError(f"per_stock names {name!r}, but the stock is the item's, and no source's")

    def _prices_in(self, joint: JointOrder) -> Iterator[Floats]:
        for name in joint.items:
            item = self.items[name if name in self.items else name[0]]  # type: ignore[index]
            sources = (item.sources or {}).items()
            own = [terms for source, terms in sources if name in self.items or source == name[1]]  # type: ignore[index]
            yield from (
                (item.unit_cost.mean + terms.unit_cost.mean for terms in own)
                if own
                else [item.unit_cost.mean]
            )


def is_coordinated(portfolio: Portfolio) -> bool:
    return bool(portfolio.joint_orders or portfolio.components)


def under_radius(item: LotSizing, radius: float | None) -> LotSizing:
    """Under a pooled radius: the item as it would be evaluated if it were alone, and without factors."""
    costs = (
        {name: cost for name, cost in all_costs(item).items() if has_spread(cost)}
        if radius is not None
        else {}
    )
    if not costs:
        return item
    for name, cost in costs.items():
        if ball_of(cost) != EUCLIDEAN:
            raise InputError(f"{name} has {ball_of(cost)}, and pooled risk needs q = 2")
    changes = changed_costs(
        item, lambda cost, _: unchecked_copy(cost, radius=radius) if has_spread(cost) else cost
    )
    alone = unchecked_copy(item, scope="horizon", **changes)
    if alone.backlog_cost is not None:
        require_sound_backlog(alone, alone.backlog_cost)
    return alone


def limits_of(resource: Resource, periods: Labels) -> tuple[Any, Any]:
    """Its capacity and its overtime cost by period. Each is infinite where there is none."""
    none = np.full(len(periods), np.inf)
    capacity = rule_by_period(resource.capacity, "capacity", periods, is_limit=True)
    if resource.overtime_cost is None:
        return none if capacity is None else capacity, none
    cost = rule_by_period(resource.overtime_cost, "overtime_cost", periods, is_limit=False)
    return none if capacity is None else capacity, np.zeros(len(periods)) if cost is None else cost


def risk_of(factor: PriceFactor, periods: Labels) -> UncertainCost:
    risk = factor._risk  # noqa: SLF001
    return cost_for_periods(risk, "cov" if risk.sd is None else "sd", periods, signed=True)


def _named(parts: Any, field: str, kind: type) -> dict[Hashable, Any]:
    if not isinstance(parts, Mapping):
        raise InputError(f"{field} must be a dict by name, not {type(parts).__name__}")
    for name, part in parts.items():
        if not isinstance(part, kind):
            raise InputError(f"{field}: {name!r} must be a {kind.__name__}, not {type(part).__name__}")
    return dict(parts)


def _by_item(rate: Any, field: str, least: float) -> Rate:
    if not hasattr(rate, "items"):
        return number(rate, field, least=least)
    return {name: number(figure, f"{field} of {name}", least=least) for name, figure in rate.items()}
