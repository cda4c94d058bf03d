"""One of several ways to fill an item's stock."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from ..base import limits
from ..base.errors import InputError, blaming
from ..base.frozen import Floats, FrozenArrays
from ..base.inputs import Labels
from ..base.pyomo_data import by_value
from ..uncertainty.sets import cost_for_periods
from .rules import checked_rules


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Source(FrozenArrays):
    """A supplier, a line or a plant. The arguments are as for `LotSizing`, which checks them.

    Attributes:
        setup_cost: Paid in each period in which this source has an order.
        unit_cost: Paid for each unit ordered here, on top of the item's own.
        lead_time: From placing an order here to its arrival. It may be an `UncertainLeadTime`.
        min_order: The least that a period with a setup orders here.
        max_order: The most.
        order_multiple: Its pack.
        discounts: Its price breaks, which apply to its own unit cost alone.

    Examples:
        >>> Source(setup_cost=300, unit_cost=5, lead_time=2)
        Source(lead_time)
    """

    setup_cost: Any = 0
    unit_cost: Any = 0
    lead_time: int = 0
    min_order: Any = None
    max_order: Any = None
    order_multiple: float | None = None
    discounts: Any = None

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed."""
        return replace(self, **changes)

    def __repr__(self) -> str:
        return f"Source({', '.join(rules_of_source(self))})"


SOURCE_FIELDS = tuple(field.name for field in fields(Source))
SOURCE_COSTS, SOURCE_RULES = SOURCE_FIELDS[:2], SOURCE_FIELDS[2:]


def rules_of_source(source: Source) -> dict[str, Any]:
    given = {name: getattr(source, name) for name in SOURCE_RULES}
    if type(source.lead_time) is int and source.lead_time == 0:
        given["lead_time"] = None
    return {name: rule for name, rule in given.items() if rule is not None}


def given_sources(sources: Any) -> dict[Hashable, Source]:
    """With Pyomo's parameters taken by value."""
    if not isinstance(sources, Mapping) or not sources:
        raise InputError("sources must be a dict of at least one Source, by name")
    if len(sources) > limits.SOURCES:
        raise InputError(f"an item has {len(sources):,} sources, and the limit is {limits.SOURCES}")
    if None in sources:
        raise InputError("a source cannot be called None")
    if len(set(map(str, sources))) < len(sources):
        raise InputError("two of the sources' names are the same as text")
    given = {}
    for name, source in sources.items():
        with blaming(f"source {name}"):
            if not isinstance(source, Source):
                raise InputError(f"it must be a Source, not {type(source).__name__}")
            given[name] = Source(**{field: by_value(part, field) for field, part in vars(source).items()})
    return given


def checked_source(source: Source, periods: Labels, demand: Floats) -> Source:
    """Its costs become `UncertainCost`s, and all but its single figures have one entry a period."""
    return Source(
        setup_cost=cost_for_periods(source.setup_cost, "setup_cost", periods, signed=False),
        unit_cost=cost_for_periods(source.unit_cost, "unit_cost", periods, signed=True),
        **checked_rules(rules_of_source(source), periods, demand),
    )


def allowance_of(source: Source) -> float:
    """How far its rules may take the orders beyond the need."""
    least = 0.0 if source.min_order is None else float(source.min_order.max())
    return max(least, source.discounts[-1][0] if source.discounts else 0.0) + (source.order_multiple or 0.0)
