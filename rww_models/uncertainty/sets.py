"""A cost or a demand, and the set that it may lie in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..base.frozen import Floats, FrozenArrays, read_only, set_fields, unchecked_copy
from ..base.inputs import Labels, index_labels, number, one_a_period, require_same_labels, vector
from ..base.pyomo_data import by_value
from .covariance import Root, checked_correlation, checked_covariance, root_from_sd
from .norms import BALL_ARGUMENTS, Ball


class _Unset(int):
    """Equal to the default, but told apart from a q that the user gave."""


_UNSET_Q = _Unset(2)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class UncertainCost(FrozenArrays):
    """A cost that lies in `{mean + W u : ‖u‖_q ≤ radius}`, with W the symmetric root of its covariance.

    Args:
        mean: One number, or one a period. A pandas `Series`, a dict or a Pyomo `Param` brings its labels.
        cov: The T×T covariance. It may be singular.
        sd: Standard deviations in place of `cov`: one number, or one a period.
        correlation: With `sd`: a T×T matrix, or one number ρ for a correlation of ρ^|s−t|.
        q: The norm of the set, from 1 to `math.inf` (or `"inf"`).
        radius: The size of the set. Required with `cov` or `sd`; 0 makes the cost certain.
        gamma: In place of `q`, Bertsimas and Sim's set: `‖u‖_∞ ≤ radius` and `‖u‖_1 ≤ radius × gamma`. With
            `sd` alone, about `gamma` of the costs may move. The radius is then 1 by default.

    Examples:
        >>> UncertainCost(mean=[7, 7, 8], sd=1.5, correlation=0.8, radius=2)
        UncertainCost(3 periods, q=2, radius=2)
        >>> UncertainCost(mean=[7, 7, 8], sd=1.5, gamma=2)
        UncertainCost(3 periods, gamma=2, radius=1)
    """

    mean: Floats
    cov: Floats | None
    sd: Floats | None
    correlation: float | Floats | None
    q: float
    radius: float

    _root: Root | None
    _labels: Labels | None

    gamma: float | None = None  # which earlier releases' pickles lack. With one, q is ∞

    def __init__(
        self,
        mean: ArrayLike,
        *,
        cov: ArrayLike | None = None,
        sd: ArrayLike | None = None,
        correlation: ArrayLike | None = None,
        q: float | str = _UNSET_Q,
        radius: float | None = None,
        gamma: float | None = None,
    ) -> None:
        if cov is not None and sd is not None:
            raise InputError("give cov or sd, not both")
        if correlation is not None and sd is None:
            raise InputError("correlation needs sd")
        radius = 1 if radius is None and gamma is not None else radius
        mean, sd = by_value(_labelled(mean), "mean"), by_value(_labelled(sd), "sd")
        cov = by_value(cov, "cov", is_matrix=True)
        correlation = by_value(correlation, "correlation", is_matrix=True)
        labels = _common_labels(mean=mean, cov=cov, sd=sd, correlation=correlation)
        checked_cov, root = (None, None) if cov is None else checked_covariance(cov, labels)
        set_fields(
            self,
            mean=vector(mean, "mean", labels),
            cov=checked_cov,
            sd=None if sd is None else vector(sd, "sd", labels, signed=False),
            correlation=None if correlation is None else checked_correlation(correlation, labels),
            **_checked_ball(None if q is _UNSET_Q else q, gamma),
            radius=_checked_radius(radius, is_needed=cov is not None or sd is not None),
            _root=root,
            _labels=labels,
        )
        self._fill_periods()

    @property
    def is_certain(self) -> bool:
        """Whether the cost adds no penalty: it has no covariance, or its radius or gamma is 0."""
        return self._root is None or self.radius == 0 or self.gamma == 0

    def replace(
        self,
        *,
        mean: ArrayLike | None = None,
        q: float | str | None = None,
        radius: float | None = None,
        gamma: float | None = None,
    ) -> Self:
        """A copy with another mean, radius, or q or gamma. The covariance and its root are shared."""
        changes = {} if q is None and gamma is None else _checked_ball(q, gamma)
        if radius is not None:
            changes["radius"] = number(radius, "radius")
        if (mean := by_value(mean, "mean")) is not None:
            labels = changes["_labels"] = self._labels or index_labels(mean)
            require_same_labels(index_labels(mean), labels or (), "mean")
            changes["mean"] = vector(mean, "mean", labels)
            if self.mean.ndim:
                changes["mean"] = one_a_period(changes["mean"], "mean", len(self.mean))
        return unchecked_copy(self, **changes)._fill_periods()  # noqa: SLF001

    def __repr__(self) -> str:
        periods = f"{len(self.mean)} periods" if self.mean.ndim else f"mean={self.mean:g}"
        return f"{type(self).__name__}({periods}, {ball_of(self)}, radius={self.radius:g})"

    def _fill_periods(self) -> Self:
        """Once any part fixes the number of periods, give it to the rest and take the root."""
        parts = (self.mean, self.cov, self.sd, self.correlation)
        count = next((len(part) for part in parts if getattr(part, "ndim", 0)), None)  # type: ignore[arg-type]
        if count is None:
            return self
        for field, matrix in (("cov", self.cov), ("correlation", self.correlation)):
            if matrix is not None and not isinstance(matrix, float) and len(matrix) != count:
                raise InputError(f"{field} is {len(matrix)}×{len(matrix)} for {count} periods")
        set_fields(self, mean=one_a_period(self.mean, "mean", count))
        if self.sd is not None and self._root is None:
            sd = one_a_period(self.sd, "sd", count)
            set_fields(self, sd=sd, _root=root_from_sd(sd, self.correlation))
        return self


class UncertainDemand(UncertainCost):
    """A demand that lies in such a set. It takes the arguments of `UncertainCost`.

    Orders must cover every demand in the set, so the safety stock of period t rises by the worst case of
    the demand up to t. Costs are counted at the mean.

    Examples:
        >>> UncertainDemand(mean=[60, 100, 140], sd=20, correlation=0.5, radius=1.645)
        UncertainDemand(3 periods, q=2, radius=1.645)
    """


def at_level(cost: UncertainCost, mean: Floats) -> UncertainCost:
    """A cost with a covariance, moved to other means with the same relative risk."""
    ratios, root = np.abs(mean / cost.mean), cost._root  # noqa: SLF001
    assert cost.cov is not None
    assert root is not None
    if np.ptp(ratios) > 0:
        return UncertainCost(mean, cov=cost.cov * np.outer(ratios, ratios), **shape_of(cost))
    cov = read_only(cost.cov * ratios[0] ** 2)
    root = Root(root.entries, root.scale * float(ratios[0]))
    return unchecked_copy(cost, mean=mean, cov=cov, _root=root)


def has_spread(cost: UncertainCost) -> bool:
    """Whether the cost has a covariance, whatever its radius."""
    return cost.cov is not None or cost.sd is not None


def root_of(cost: UncertainCost) -> Root | None:
    """None if it is certain."""
    return None if cost.is_certain else cost._root  # noqa: SLF001


def ball_of(cost: UncertainCost) -> Ball:
    return Ball(cost.q, math.inf if cost.gamma is None else cost.gamma)


def ball_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a cost's arguments that choose its ball."""
    return {name: arguments[name] for name in BALL_ARGUMENTS if arguments.get(name) is not None}


def has_a_radius(arguments: Mapping[str, Any]) -> bool:
    """Whether a cost's arguments give one, or a ball that has its own."""
    return any(arguments.get(name) is not None for name in ("radius", "gamma"))


def shape_of(cost: UncertainCost) -> dict[str, Any]:
    """The arguments that give another cost the same set."""
    return ball_of(cost).arguments | {"radius": cost.radius}


def labels_of(value: Any) -> Labels | None:
    """The periods for which a cost or a pandas object was given."""
    return value._labels if isinstance(value, UncertainCost) else index_labels(value)  # noqa: SLF001


def _labelled(figures: Any) -> Any:
    if not isinstance(figures, dict):
        return figures
    import pandas as pd

    return pd.Series(list(figures.values()), pd.Index(list(figures), tupleize_cols=False), dtype=object)


def _checked_ball(q: Any, gamma: Any) -> dict[str, Any]:
    if q is not None and gamma is not None:
        raise InputError("give q or gamma, not both")
    if gamma is not None:
        return {"q": math.inf, "gamma": number(gamma, "gamma")}
    if isinstance(q, str) and q.strip().lower() in ("inf", "infinity"):
        q = math.inf
    return {"q": number(2 if q is None else q, "q", least=1, most=math.inf), "gamma": None}


def _checked_radius(radius: Any, *, is_needed: bool) -> float:
    if radius is None and is_needed:
        raise InputError("radius is missing: a cost with cov or sd needs one")
    return 0.0 if radius is None else number(radius, "radius")


def _common_labels(**parts: Any) -> Labels | None:
    common = None
    for field, part in parts.items():
        labels = index_labels(part)
        if labels is not None:
            common = common or labels
            require_same_labels(labels, common, field)
        if getattr(part, "columns", None) is not None and common is not None:
            require_same_labels(index_labels(part.T), common, f"a column of {field}")
    return common


_CERTAIN = UncertainCost(0)


def cost_for_periods(value: Any, field: str, periods: Labels, *, signed: bool) -> UncertainCost:
    """Check one of a problem's three costs, or its uncertain demand, and give it one mean a period."""
    if not isinstance(value, UncertainCost):
        if hasattr(value, "axes"):
            require_same_labels(index_labels(value), periods, field)
        mean = vector(value, field, periods, signed=signed)
        return unchecked_copy(_CERTAIN, mean=one_a_period(mean, field, len(periods)))
    if isinstance(value, UncertainDemand) != (field == "demand"):
        wanted = "UncertainDemand" if field == "demand" else "UncertainCost"
        raise InputError(f"{field} takes an {wanted}, not an {type(value).__name__}")
    require_same_labels(labels_of(value), periods, field)
    mean = one_a_period(value.mean, field, len(periods))
    if not signed and mean.min() < 0:
        vector(mean, field, periods, signed=False)  # raises, naming the period
    return value if value.mean.ndim else value.replace(mean=mean)
