"""What a reader adds to a file: where uncertainty comes from, and how much of it to guard against."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.confidence import Distribution, radius_for
from ...base.inputs import number
from ...errors import InputError
from ...problem import COST_FIELDS, Scope
from ...rules import checked_rules
from ...uncertainty import UncertainCost
from ..layouts.titles import RULE_COLUMNS
from ..source import Readable


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """The arguments of `read_problem`, which documents them."""

    q: float | str | None = None
    radius: float | None = None
    confidence: float | None = None
    distribution: Distribution = "any"
    scope: Scope | None = None
    correlation: float | None = None
    initial_stock: float | None = None
    cov: Mapping[str, Readable] = field(default_factory=dict)
    history: Mapping[str, Readable] = field(default_factory=dict)
    rules: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.radius is not None and self.confidence is not None:
            raise InputError("give a radius or a confidence, not both")
        if self.distribution != "any" and self.confidence is None:
            raise InputError("a distribution needs a confidence")
        # A bad option is no item's fault, and so is refused here.
        UncertainCost(
            0, sd=0, correlation=self.correlation, q=2 if self.q is None else self.q, radius=self.radius or 0
        )
        number(self.initial_stock or 0, "initial_stock")
        for name, rule in self.rules.items():
            if name not in RULE_COLUMNS:
                raise InputError(f"{name!r} is not an ordering rule; the rules are {', '.join(RULE_COLUMNS)}")
            count = np.size(np.array(rule, dtype=object))
            checked_rules({name: rule}, range(1, count + 1))
        for name in (*self.cov, *self.history):
            if name not in COST_FIELDS:
                raise InputError(f"{name!r} is not a cost; the costs are {', '.join(COST_FIELDS)}")
            if name in self.cov and name in self.history:
                raise InputError(f"give {name} a covariance or a history, not both")

    @property
    def shape(self) -> dict[str, Any]:
        """What every uncertain cost is to have."""
        radius = self.radius if self.confidence is None else radius_for(self.confidence, self.distribution)
        return without_none(q=self.q, radius=radius)

    @property
    def overrides(self) -> dict[str, Any]:
        """What every problem is to have."""
        scope = self.scope or ("horizon" if self.confidence is not None else None)
        return without_none(scope=scope, initial_stock=self.initial_stock, **self.rules)


def without_none(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
