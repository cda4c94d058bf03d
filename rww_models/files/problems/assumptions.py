"""What a reader adds to a file: where uncertainty comes from, and how much of it to guard against."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args

import numpy as np

from ...base.errors import InputError
from ...base.inputs import number, vector
from ...periods.dates import Span
from ...problem.lot_sizing import COST_FIELDS, Scope
from ...problem.portfolio import RATES
from ...problem.reviews import checked_policy
from ...problem.rules import checked_rules
from ...uncertainty.confidence import Distribution, radius_for
from ...uncertainty.norms import BALL_ARGUMENTS
from ...uncertainty.quotes import checked_quote
from ...uncertainty.sets import UncertainCost, ball_among
from ..layouts.titles import RULE_COLUMNS
from ..sides.gathering import KINDS, RULE_TABLES
from ..source import Readable

COST_OPTIONS = (*COST_FIELDS, "holding_rate")
_MOST_RATE = 3


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """The arguments of `read_problem`, which documents them."""

    q: float | str | None = None
    gamma: float | None = None
    radius: float | None = None
    confidence: float | None = None
    distribution: Distribution | Literal["history"] = "any"
    scope: Scope | None = None
    correlation: float | None = None
    initial_stock: float | None = None
    price_today: float | None = None
    cov: Mapping[str, Readable] = field(default_factory=dict)
    history: Mapping[str, Readable] = field(default_factory=dict)
    rules: Mapping[str, Any] = field(default_factory=dict)
    costs: Mapping[str, Any] = field(default_factory=dict)  # the three means, and "holding_rate"
    price_breaks: "Readable | None" = None
    open_orders: "Readable | None" = None
    per: Span | None = None
    keep_prices: bool = False
    as_series: bool = False
    since: object = None
    pool: bool = False
    capacity: Mapping[str, Any] = field(default_factory=dict)  # by resource
    overtime_cost: Mapping[str, Any] = field(default_factory=dict)
    suppliers: "Readable | None" = None
    components: "Readable | None" = None
    resources: "Readable | None" = None
    is_replayed: bool = False  # then each past date has its own estimate, and the items keep their prices

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Assumptions":
        """From keywords, among which each cost and each rule has its own."""
        rest = without_none(**options)
        costs = {name: rest.pop(name) for name in COST_OPTIONS if name in rest}
        own = {part.name: rest.pop(part.name) for part in fields(cls) if part.name in rest}
        return cls(**own, costs=costs, rules=rest)

    def __post_init__(self) -> None:
        if self.radius is not None and self.confidence is not None:
            raise InputError("give a radius or a confidence, not both")
        if self.distribution != "any" and self.confidence is None:
            raise InputError("a distribution needs a confidence")
        # A bad option is no item's fault, and so is refused here.
        ball = ball_among(vars(self))
        UncertainCost(0, sd=0, correlation=self.correlation, radius=self.radius or 0, **ball)
        if self.gamma is not None and self.confidence is not None:
            raise InputError("give gamma or a confidence, not both: gamma's set carries no guarantee")
        number(self.initial_stock or 0, "initial_stock")
        checked_quote(self.price_today or 0)
        if self.price_today is not None and self.is_replayed:
            raise InputError(
                "a backtest has no today; --known-price gives each plan its first period's price"
            )
        for name, rule in self.rules.items():
            if name not in RULE_COLUMNS:
                raise InputError(f"{name!r} is not an ordering rule; the rules are {', '.join(RULE_COLUMNS)}")
            if name == "policy":
                checked_policy(rule)
            elif (name.startswith("lead_time") and "lead_time_sd" in self.rules) or self._goods_keep(name):
                number(rule, name)
            else:
                checked_rules({name: rule}, range(1, np.size(np.array(rule, dtype=object)) + 1))
        for rule, table in RULE_TABLES.items():
            if rule in self.rules and getattr(self, table.NAME) is not None:
                raise InputError(f"give {rule} or a file of {table.what()}, not both")
        for name, cost in self.costs.items():
            vector(cost, name, signed=name == "unit_cost")
            if name == "holding_rate" and "holding_cost" in self.history:
                raise InputError("give a holding rate or a history of the holding cost, not both")
        if {"holding_cost", "holding_rate"} <= self.costs.keys():
            raise InputError("give a holding cost or a holding rate, not both")
        if np.max(self.costs.get("holding_rate", 0)) > _MOST_RATE:
            raise InputError("the holding rate is a fraction of the unit cost each year: 0.2 for 20%")
        if self.per not in (None, *get_args(Span)):
            raise InputError(f"per must be one of {', '.join(get_args(Span))}, not {self.per!r}")
        for option in ("keep_prices", "as_series", "since"):
            if getattr(self, option) and not self.history:
                raise InputError(f"--{option.replace('_', '-')} is for a history; give --price-history")
        if self.distribution == "history" and "unit_cost" not in self.history:
            raise InputError("--distribution history needs --price-history")
        for name in (*self.cov, *self.history):
            if name not in COST_FIELDS:
                raise InputError(f"{name!r} is not a cost; the costs are {', '.join(COST_FIELDS)}")
            if name in self.cov and name in self.history:
                raise InputError(f"give {name} a covariance or a history, not both")

    @property
    def side_files(self) -> dict[str, "Readable | None"]:
        """By the kind of table. With None, another option takes the place of a sheet of that kind."""
        files = without_none(**{kind.NAME: getattr(self, kind.NAME) for kind in KINDS})
        return files | {table.NAME: None for rule, table in RULE_TABLES.items() if rule in self.rules}

    @property
    def shape(self) -> dict[str, Any]:
        """What every uncertain cost is to have."""
        assumed = "any" if self.distribution == "history" else self.distribution  # until it is calibrated
        radius = self.radius if self.confidence is None else radius_for(self.confidence, assumed)
        return ball_among(vars(self)) | without_none(radius=radius)

    def reshaped(self, cost: Mapping[str, Any]) -> dict[str, Any]:
        """A cost's arguments under these options. A ball among them replaces its own, of any kind."""
        replaced = BALL_ARGUMENTS if ball_among(vars(self)) else ()
        return {key: value for key, value in cost.items() if key not in replaced} | self.shape

    @property
    def overrides(self) -> dict[str, Any]:
        """What every problem is to have."""
        scope = self.scope or ("horizon" if self.confidence is not None else None)
        rules = {name: None if self._goods_keep(name) else rule for name, rule in self.rules.items()}
        return without_none(scope=scope, initial_stock=self.initial_stock) | rules

    def _goods_keep(self, rule: str) -> bool:
        """A shelf life of 0 is none, as in a column."""
        return rule == "shelf_life" and np.array_equal(self.rules[rule], 0)


def resource_columns(resources: Iterable[str]) -> list[str]:
    return [f"{name}_{rate}" for name in resources for rate in RATES]


def without_none(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
