"""The lot-sizing problem."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError, InputWarning, blaming
from ..base.frozen import Bools, Floats, FrozenArrays, read_only, set_fields, unchecked_copy
from ..base.html import ShownAsTables, data_table
from ..base.inputs import Labels, index_labels, number, period_labels, require_same_labels, vector
from ..base.pyomo_data import by_value, is_pyomo_loaded
from ..uncertainty.confidence import Distribution, radius_for
from ..uncertainty.covariance import Root
from ..uncertainty.lead_time import UncertainLeadTime
from ..uncertainty.quotes import checked_quote, quoted
from ..uncertainty.sets import (
    UncertainCost,
    UncertainDemand,
    ball_of,
    cost_for_periods,
    has_spread,
    labels_of,
)
from .conflicts import (
    refuse_beside_sources,
    require_sound_discounts,
)
from .costs import Cost, Costs
from .discounts import Breaks
from .netting import Netting
from .restrictions import Restrictions
from .reviews import buffer_under, checked_policy
from .rules import RULES, RULES_ON, Bound, checked_rules, rules_in
from .settling import allow_for_the_largest_buffer, net_of_write_offs, netted_again, set_rules
from .source import (
    SOURCE_COSTS,
    Source,
    allowance_of,
    checked_source,
    given_sources,
    rules_of_source,
)

Scope: TypeAlias = Literal["lot", "horizon"]
Policy: TypeAlias = Literal["fixed", "order_up_to"]

COST_FIELDS = ("setup_cost", "unit_cost", "holding_cost")
FIELDS = ("demand", *COST_FIELDS, "initial_stock", "scope", "periods")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class LotSizing(FrozenArrays, ShownAsTables):
    """When to order one item, and how much, so that demand is met.

    Each cost is a number, one number a period, or an `UncertainCost`. As attributes, all three are
    `UncertainCost`s with one mean a period. Pyomo `Param`s are taken by value.

    Args:
        demand: d_t, one number a period, or an `UncertainDemand`. The attribute holds the means, and
            `uncertain_demand` the rest.
        setup_cost: a_t, paid in each period with an order. It is needed unless there are `sources`.
        unit_cost: c_t, paid for each unit ordered. It may be negative.
        holding_cost: h_t, paid for each unit in stock at the end of the period.
        initial_stock: Stock on hand before the first period. It covers the earliest demand.
        scope: `"lot"` gives each lot its own worst case, as the paper does.
            `"horizon"` has one worst case for the whole plan.
        periods: Labels. By default the index of any pandas input, or else 1, 2, 3, …
        lead_time: L, one number or an `UncertainLeadTime`. An order placed, and paid for, in period t arrives
            in period t + L.
        receipts: What is already on order, by the period of its arrival. This and the rules below are a
            number, or one number a period.
        safety_stock: The least stock at the end of each period after the first L.
        min_order: The least that a period with a setup orders.
        max_order: The most. 0 is a shutdown, and `math.inf` or None no limit.
        order_multiple: One number. Orders are whole packs of this size. 0 is no packs.
        max_stock: The most stock at the end of a period.
        shelf_life: n, one number. What arrives in period t can be used up to period t + n − 1. Opening stock
            and receipts that cannot be used in time are written off.
        backlog_cost: Lets demand be met late, at this cost for each unit short at the end of a period.
        discounts: Price breaks, such as `{500: 0.07, 1000: 0.15}` or the same as pairs. An order that
            reaches a break gets that share off all its units. The attribute holds pairs, in order.
        lost_sale_cost: Lets any part of a period's demand be turned down, at this cost a unit.
        sources: Several ways to fill the stock, each a `Source`, by name. They take the place of the setup
            cost, the lead time and the rules on orders. The `unit_cost` is paid on top of each one's own.
        policy: With an `UncertainDemand`. `"fixed"` orders never change. `"order_up_to"` fixes their dates,
            and each then makes up for what demand has done since the last. That needs far smaller buffers.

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
    # A problem holds only the rules that it has, so a pickle from before them is whole.
    uncertain_demand: UncertainDemand | None = None
    lead_time: int = 0
    receipts: Floats | None = None
    safety_stock: Floats | None = None
    min_order: Floats | None = None
    max_order: Floats | None = None
    order_multiple: float | None = None
    max_stock: Floats | None = None
    backlog_cost: Floats | None = None
    discounts: Breaks | None = None
    shelf_life: int | None = None
    lost_sale_cost: Floats | None = None
    sources: dict[Any, Source] | None = None
    policy: Policy = "fixed"
    _review_buffers: Floats | None = None  # under order_up_to, whose `_buffer` is the least of these
    _allowance: float = 0.0  # the largest of any source, or what the largest of those buffers adds
    _waiting: Floats | None = None  # by source, or one row; see `waiting_cost`
    _is_further: bool = False  # see `flows`
    _is_lost_sales: bool = False
    _own_demand: Floats | None = None  # once a larger model or a parent may add to it
    _written_off: Floats | None = None
    _most_fresh_stock: Floats | None = None
    _lean_stock: Floats | None = None
    _buffer: Floats | None = None
    _spare: float = 0.0  # what a portfolio lets it buy beyond its usual total

    _CACHES = ("_costs", "_netting", "_restrictions", "_further_flows")

    def __init__(
        self,
        demand: ArrayLike | UncertainDemand,
        *,
        setup_cost: ArrayLike | UncertainCost | None = None,
        unit_cost: ArrayLike | UncertainCost = 0,
        holding_cost: ArrayLike | UncertainCost,
        initial_stock: float = 0,
        scope: Scope = "lot",
        periods: Iterable[Hashable] | None = None,
        lead_time: int = 0,
        receipts: ArrayLike | None = None,
        safety_stock: ArrayLike | None = None,
        min_order: ArrayLike | None = None,
        max_order: ArrayLike | None = None,
        order_multiple: float | None = None,
        max_stock: ArrayLike | None = None,
        backlog_cost: ArrayLike | None = None,
        discounts: Mapping[float, float] | Iterable[Iterable[float]] | None = None,
        shelf_life: int | None = None,
        lost_sale_cost: ArrayLike | None = None,
        sources: Mapping[Any, Source] | None = None,
        policy: Policy = "fixed",
    ) -> None:
        if not isinstance(scope, str) or scope not in ("lot", "horizon"):
            raise InputError(f"scope must be 'lot' or 'horizon', not {scope!r}")
        given = {
            "receipts": receipts,
            "safety_stock": safety_stock,
            "min_order": min_order,
            "max_order": max_order,
            "order_multiple": order_multiple,
            "max_stock": max_stock,
            "shelf_life": shelf_life,
            "backlog_cost": backlog_cost,
            "lost_sale_cost": lost_sale_cost,
            "lead_time": None if type(lead_time) is int and lead_time == 0 else lead_time,
        }
        rules = {name: by_value(rule, name) for name, rule in given.items() if rule is not None}
        parts = list(rules.values())
        if sources is not None:
            sources = given_sources(sources)
            refuse_beside_sources(rules | {"setup_cost": setup_cost, "discounts": discounts})
            setup_cost = 0
            parts += (
                part for own in sources.values() for name, part in vars(own).items() if name != "discounts"
            )
        elif setup_cost is None:
            raise InputError("setup_cost is missing; an item needs that, or sources")
        if is_pyomo_loaded():
            demand, setup_cost = by_value(demand, "demand"), by_value(setup_cost, "setup_cost")
            unit_cost = by_value(unit_cost, "unit_cost")
            holding_cost = by_value(holding_cost, "holding_cost")
        mean = demand.mean if isinstance(demand, UncertainCost) else demand
        labels = _labels(periods, mean, demand, setup_cost, unit_cost, holding_cost, *parts)
        quantities = vector(mean, "demand", labels, signed=False)
        if quantities.ndim == 0:
            raise InputError("demand must be a list with one number a period")
        if labels is None:
            labels = range(1, len(quantities) + 1)
        elif len(labels) != len(quantities):
            raise InputError(f"demand has {len(quantities)} values for {len(labels)} periods")
        require_same_labels(index_labels(demand), labels, "demand")
        opening = number(initial_stock, "initial_stock", beside=quantities)
        set_fields(
            self,
            demand=quantities,
            setup_cost=cost_for_periods(setup_cost, "setup_cost", labels, signed=False),
            unit_cost=cost_for_periods(unit_cost, "unit_cost", labels, signed=True),
            holding_cost=cost_for_periods(holding_cost, "holding_cost", labels, signed=False),
            initial_stock=opening,
            scope=scope,
            periods=labels,
        )
        if discounts is not None:  # only now, as it is not by period and so labels none
            rules["discounts"] = discounts
        rules = rules and checked_rules(rules, labels, quantities)
        if isinstance(demand, UncertainCost):
            rules["uncertain_demand"] = cost_for_periods(demand, "demand", labels, signed=False)
        if sources is not None:
            rules |= _checked_sources(self, sources)
        if checked_policy(policy) != "fixed":
            rules["policy"] = policy
        set_rules(self, rules)

    @property
    def is_certain(self) -> bool:
        """Whether no cost has a penalty."""
        if self.sources and not all(cost.is_certain for cost in _costs_of_sources(self).values()):
            return False
        return self.setup_cost.is_certain and self.unit_cost.is_certain and self.holding_cost.is_certain

    def replace(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments changed."""
        given = {field: getattr(self, field) for field in FIELDS} | rules_of(self)
        if self.sources:
            del given["setup_cost"]
        return type(self)(**given | changes)

    def with_radius(self, radius: float) -> Self:
        """A copy in which every cost, and an uncertain demand or lead time, has this radius.

        Radius 0 gives the classical problem."""
        return self._with_radius(radius, "radius")

    def with_confidence(self, confidence: float, distribution: Distribution = "any") -> Self:
        """A copy in horizon scope whose robust cost holds with this probability. See `radius_for`."""
        require_guarantee(self)
        return self._with_radius(radius_for(confidence, distribution), "confidence", scope="horizon")

    def with_price_today(self, price: float) -> Self:
        """A copy whose first unit cost is this quote, and certain.

        Later unit costs move with it, and lose risk, as far as they are correlated with it.

        Examples:
            >>> price = UncertainCost(10, sd=1, correlation=0.5, radius=2)
            >>> problem = LotSizing([5, 5, 5], setup_cost=1, unit_cost=price, holding_cost=1)
            >>> problem.with_price_today(8).unit_cost.mean.round(2).tolist()
            [8.0, 9.0, 9.5]
        """
        return self.replace(unit_cost=quoted(self.unit_cost, checked_quote(price)))

    def __repr__(self) -> str:
        uncertain = ", ".join(field for field, cost in all_costs(self).items() if not cost.is_certain)
        costs = f"uncertain {uncertain}" if uncertain else "certain costs"
        shown = {"demand": "uncertain demand", "policy": self.policy}
        rules = "".join(f", {shown.get(name, name)}" for name in rules_of(self))
        return f"LotSizing({len(self.demand)} periods, scope={self.scope!r}, {costs}{rules})"

    def _text_for_a_notebook(self) -> str:
        columns: dict[str, Any] = {"period": self.periods, "demand": self.demand}
        for field, given_cost in all_costs(self).items():
            cost = Cost.of(given_cost)
            columns[field] = cost.mean
            columns |= {f"{field}_sd": cost.root.standard_deviations()} if cost.root else {}
        rules = {name: rule for name, rule in rules_of(self).items() if name not in ("demand", "sources")}
        for source, own in (self.sources or {}).items():
            rules |= {f"{name} of source {source}": rule for name, rule in rules_of_source(own).items()}
        columns |= {name: rule for name, rule in rules.items() if isinstance(rule, np.ndarray)}
        given = {"initial_stock": self.initial_stock} | rules
        notes = [f"{name} = {rule}" for name, rule in given.items() if name not in columns and rule]
        notes += [
            f"{field}: {part!r}" for field, part in uncertain_parts(self).items() if not part.is_certain
        ]
        return "\n".join([data_table(repr(self), columns), *notes])

    @cached_property
    def _costs(self) -> Costs:
        own = self.setup_cost, self.unit_cost, self.holding_cost
        return Costs._make(map(Cost.of, own))

    @cached_property
    def _netting(self) -> Netting:
        leaving = self.demand if self._written_off is None else self.demand + self._written_off
        given = leaving, self.initial_stock, shortest_lead(self), self.receipts
        return Netting(*given, self._buffer, self._net_demand, self._lean_stock)

    @cached_property
    def _restrictions(self) -> Restrictions:
        return Restrictions(self, self._netting, self._allowance, self._spare)

    def _with_radius(self, radius: float, asked: str, **changes: Any) -> Self:
        costs = changed_costs(self, lambda cost, _: cost.replace(radius=radius))
        costs |= {"demand": self.uncertain_demand.replace(radius=radius)} if self.uncertain_demand else {}
        costs |= _leads_at(radius, self.lead_time, costs.get("sources"))
        if radius and not (any(map(has_spread, uncertain_parts(self).values())) or has_uncertain_lead(self)):
            warnings.warn(f"no cost is uncertain, so the {asked} has no effect", InputWarning, stacklevel=3)
        return self.replace(**costs, **changes)


# What the two packages see of a problem. Each part is made once, when it is first needed.
def costs_of(problem: LotSizing) -> Costs:
    return problem._costs


def netting_of(problem: LotSizing) -> Netting:
    return problem._netting


def restrictions_of(problem: LotSizing) -> Restrictions:
    return problem._restrictions


def shortest_lead(problem: LotSizing) -> int:
    return min(own.lead_time for own in problem.sources.values()) if problem.sources else problem.lead_time


def has_reviews(problem: LotSizing) -> bool:
    """Whether its policy is order_up_to."""
    return problem._review_buffers is not None


def review_buffers_of(problem: LotSizing) -> Floats:
    assert problem._review_buffers is not None
    return problem._review_buffers


def has_uncertain_lead(problem: LotSizing) -> bool:
    """At any source, and whatever its radius."""
    return problem._waiting is not None


def waiting_cost(part: LotSizing) -> Floats | float:
    """What a unit ordered in each period pays for being early. With sources, that is paid by their flows."""
    return 0.0 if part._waiting is None or part.sources else part._waiting[0]


def order_rates(part: LotSizing) -> Floats:
    """The mean cost of a unit ordered in each period, before any discount."""
    return part.unit_cost.mean if part._waiting is None else part.unit_cost.mean + waiting_cost(part)


def demand_root(problem: LotSizing) -> Root | None:
    return None if problem.uncertain_demand is None else problem.uncertain_demand._root


def forced_cost(problem: LotSizing) -> float:
    """What it costs, at the mean rate, to hold the stock that no plan can avoid."""
    if not problem.initial_stock and not has_rules(problem):
        return 0.0
    return float(problem.holding_cost.mean.dot(restrictions_of(problem).forced_stock))


def typical_quantity(problem: LotSizing) -> float:
    return float(max(problem.demand.mean(), netting_of(problem).lean_stock.mean())) or 1.0


def has_rules(problem: LotSizing) -> bool:
    """An uncertain demand counts as one."""
    return problem._buffer is not None


def rules_of(problem: LotSizing) -> dict[str, Any]:
    """The arguments that a problem has beyond the plain one's. An uncertain demand is among them."""
    if not has_rules(problem):
        return {}
    given = {"demand": problem.uncertain_demand} | {name: getattr(problem, name) for name in RULES}
    given |= {"lead_time": problem.lead_time or None, "sources": problem.sources}
    given["policy"] = problem.policy if has_reviews(problem) else None
    return {name: rule for name, rule in given.items() if rule is not None}


def in_units_of(problem: LotSizing, unit: float) -> LotSizing:
    """A copy that counts its quantities in this unit. The costs of `changed_costs` are still to follow."""
    names = ("demand", "initial_stock", "_net_demand", "_lean_stock", "_buffer", "_spare", "_allowance")
    further = "_own_demand", "_written_off", "_most_fresh_stock", "_review_buffers"
    scaled = _rules_in_units(problem, unit, (*names, *further))
    if problem._waiting is not None:
        scaled["_waiting"] = problem._waiting * unit
    if problem.sources:
        scaled["sources"] = {
            name: unchecked_copy(own, **_rules_in_units(own, unit)) for name, own in problem.sources.items()
        }
    return unchecked_copy(problem, **scaled)


def _rules_in_units(owner: LotSizing | Source, unit: float, further: Iterable[str] = ()) -> dict[str, Any]:
    def present(names: Iterable[str]) -> dict[str, Any]:
        return {name: figure for name in names if (figure := getattr(owner, name, None)) is not None}

    scaled = {name: figure / unit for name, figure in present((*rules_in("quantity"), *further)).items()}
    scaled |= {name: rate * unit for name, rate in present(rules_in("cost a unit")).items()}
    if owner.discounts:
        scaled["discounts"] = tuple((quantity / unit, share) for quantity, share in owner.discounts)
    return scaled


def all_costs(problem: LotSizing) -> dict[str, UncertainCost]:
    """By argument, or for those of sources by what a message calls them."""
    own = {field: getattr(problem, field) for field in COST_FIELDS[bool(problem.sources) :]}
    return own | _costs_of_sources(problem) if problem.sources else own


def _costs_of_sources(problem: LotSizing) -> dict[str, UncertainCost]:
    sources = (problem.sources or {}).items()
    return {
        f"{field} of source {name}": getattr(own, field) for name, own in sources for field in SOURCE_COSTS
    }


def uncertain_parts(problem: LotSizing) -> dict[str, UncertainCost]:
    """All that has a radius."""
    costs = all_costs(problem)
    return costs | {"demand": problem.uncertain_demand} if problem.uncertain_demand else costs


def changed_costs(problem: LotSizing, change: Callable[[UncertainCost, str], Any]) -> dict[str, Any]:
    """The arguments that give each cost, a source's too, a change. That is told the cost's field."""
    costs = {field: change(getattr(problem, field), field) for field in COST_FIELDS[bool(problem.sources) :]}
    if problem.sources:
        costs["sources"] = {
            name: unchecked_copy(own, **{field: change(getattr(own, field), field) for field in SOURCE_COSTS})
            for name, own in problem.sources.items()
        }
    return costs


def _leads_at(radius: float, lead: int, sources: Mapping[Any, Source] | None) -> dict[str, Any]:
    """The arguments that give each uncertain lead time this radius."""
    if sources:
        changed = {
            name: own.replace(**_leads_at(radius, own.lead_time, None)) for name, own in sources.items()
        }
        return {"sources": changed}
    return {"lead_time": lead.replace(radius=radius)} if isinstance(lead, UncertainLeadTime) else {}


def with_certain_costs(problem: LotSizing) -> LotSizing:
    """The buffers against uncertain demand stay."""
    return unchecked_copy(problem, **changed_costs(problem, lambda cost, _: unchecked_copy(cost, radius=0.0)))


def with_open_demand(problem: LotSizing) -> LotSizing:
    """For an item whose demand something else may add to. What it writes off then depends on the plan."""
    if problem._own_demand is not None or not (problem.shelf_life or problem.lost_sale_cost is not None):
        return problem
    return netted_again(unchecked_copy(problem, _own_demand=problem.demand))


def with_closed_demand(problem: LotSizing) -> LotSizing:
    """Once all that is taken from it is known, so that a DP can take it. What parents take is never lost."""
    if problem._own_demand is None or problem.lost_sale_cost is not None:
        return problem
    return netted_again(unchecked_copy(problem, _own_demand=None))


def with_more_demand(problem: LotSizing, extra: Floats) -> LotSizing:
    total, uncertain = read_only(problem.demand + extra), problem.uncertain_demand
    copy = unchecked_copy(with_open_demand(problem), demand=total)
    if uncertain:
        set_fields(copy, uncertain_demand=unchecked_copy(uncertain, mean=total))
    return netted_again(copy)


def settled_by(problem: LotSizing, setups: Bools, expired: Floats | None) -> LotSizing:
    """A copy that is netted with what a plan decides: any write-offs, or the buffers of its reviews."""
    if problem._review_buffers is not None:
        copy = unchecked_copy(problem)
        net_of_write_offs(copy, buffer_under(problem._review_buffers, setups, problem.lead_time))
        allow_for_the_largest_buffer(copy)
        return copy
    if expired is None or not expired.any():
        return problem
    copy = unchecked_copy(problem, _written_off=expired)
    net_of_write_offs(copy, netting_of(problem).buffer)
    return copy


def with_spare(problem: LotSizing, spare: float) -> LotSizing:
    """A copy whose orders may total this much more."""
    return netted_again(unchecked_copy(problem, _spare=problem._spare + spare)) if spare else problem


def spare_of(problem: LotSizing) -> float:
    return problem._spare


def without_max_stock(problem: LotSizing) -> LotSizing:
    return unchecked_copy(problem, **dict.fromkeys(RULES_ON[Bound.MOST_STOCK]), _most_fresh_stock=None)


def written_off(problem: LotSizing) -> Floats:
    """By period."""
    return read_only(np.zeros(len(problem.demand))) if problem._written_off is None else problem._written_off


def with_figures(
    problem: LotSizing, demand: Floats, means: dict[str, Floats], opening: float, rules: dict[str, Any]
) -> LotSizing:
    """A copy of a problem without rules, with other figures, which the caller has checked and gives away.

    The rules are checked here.
    """
    costs = {
        field: unchecked_copy(getattr(problem, field), mean=read_only(mean)) for field, mean in means.items()
    }
    copy = unchecked_copy(problem, **costs, demand=read_only(demand), initial_stock=opening)
    set_rules(copy, rules and checked_rules(rules, problem.periods, demand))
    return copy


def require_guarantee(problem: LotSizing) -> None:
    for field, cost in uncertain_parts(problem).items():
        if has_spread(cost) and not ball_of(cost).holds_the_euclidean:
            raise InputError(f"{field}: a confidence level needs q of at least 2, not {ball_of(cost)}")


def _labels(periods: Any, demand: Any, *parts: Any) -> Labels | None:
    if periods is not None:
        return period_labels(periods)
    for part in parts:
        labels = labels_of(part)
        if labels is not None and len(labels) == np.size(demand):
            return period_labels(labels)
    return range(len(demand)) if hasattr(demand, "axes") else None


def _checked_sources(problem: LotSizing, given: Mapping[Any, Source]) -> dict[str, Any]:
    sources = {}
    for name, source in given.items():
        with blaming(f"source {name}"):
            sources[name] = own = checked_source(source, problem.periods, problem.demand)
            if own.discounts:
                require_sound_discounts(problem, own.unit_cost)
    return {"sources": sources, "_allowance": max(map(allowance_of, sources.values()))}
