"""What a reader adds to a file: where uncertainty comes from, and how much of it to guard against."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...base.confidence import Distribution, radius_for
from ...base.inputs import number, period_labels, vector
from ...base.replacing import FilePath
from ...errors import InputError, blaming, note
from ...problem import COST_FIELDS, LotSizing, Scope
from ...uncertainty import UncertainCost
from ..cells.choosing import choose, tables_in
from ..cells.table import Table, key
from ..dialect import Dialect
from ..history import history_of
from ..layouts.covariance import Covariance, read_covariance
from ..problem_json import problem_from_dict
from ..source import Source


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """The arguments of `read_problem`, which documents them, and a radius for costs that have none."""

    q: float | str | None = None
    radius: float | None = None
    confidence: float | None = None
    distribution: Distribution = "any"
    scope: Scope | None = None
    correlation: float | None = None
    initial_stock: float | None = None
    cov: Mapping[str, FilePath] = field(default_factory=dict)
    history: Mapping[str, FilePath] = field(default_factory=dict)
    fallback_radius: float | None = None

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
        for name in (*self.cov, *self.history):
            if name not in COST_FIELDS:
                raise InputError(f"{name!r} is not a cost; the costs are {', '.join(COST_FIELDS)}")
            if name in self.cov and name in self.history:
                raise InputError(f"give {name} a covariance or a history, not both")


class Completer:
    """Makes problems of a file's data. Covariances and histories are read and factored once for all items."""

    def __init__(self, assumptions: Assumptions, dialect: Dialect, sheets: Sequence[Table] = ()) -> None:
        self._given = given = assumptions
        radius = (
            given.radius if given.confidence is None else radius_for(given.confidence, given.distribution)
        )
        self._shape = _without_none(q=given.q, radius=radius)
        self._fallback = _without_none(radius=given.fallback_radius)
        scope = given.scope or ("horizon" if given.confidence is not None else None)
        self._overrides = _without_none(scope=scope, initial_stock=given.initial_stock)
        tables = {name: table for name in COST_FIELDS for table in sheets if _holds_covariance(table, name)}
        tables |= {name: _covariance_table(name, path, dialect) for name, path in given.cov.items()}
        self._covariances = {
            name: read_covariance(table, dialect)
            for name, table in tables.items()
            if name not in given.history
        }
        self._histories = {
            name: history_of(name, path, dialect.columns.get("history"), dialect)
            for name, path in given.history.items()
        }
        self._shared: dict[Hashable, UncertainCost] = {}
        self._latest: tuple[object, LotSizing] | None = None

    def review(self, costs: Mapping[str, Any]) -> None:
        """Check the options against the kinds of cost that the file has, once for all its items."""
        spread = {name: cost for name, cost in costs.items() if _has(cost, "sd") or _has(cost, "cov")}
        for name in self._histories.keys() & costs.keys():
            note(f"{name} comes from {self._histories[name].attrs['file']}, in place of the plan's figures")
        for name in self._covariances.keys() & spread.keys():
            raise InputError(
                f"{name} has an uncertainty of its own, and {self._covariances[name].name} gives another"
            )
        uncertain = {*spread, *self._covariances, *self._histories}
        if self._given.correlation is not None and not any(_has(cost, "sd") for cost in costs.values()):
            raise InputError("--correlation needs standard deviations, such as a unit_cost_sd column")
        if self._given.confidence is not None and not uncertain:
            raise InputError(
                "no cost is uncertain; add a column such as unit_cost_sd, or give --price-history"
            )
        if self._shape and not uncertain:
            note("no cost is uncertain, so the radius and q have no effect")
        for name in sorted(uncertain) if "radius" not in self._shape | self._fallback else ():
            if not _has(costs.get(name), "radius"):
                raise InputError(f"{name}: radius is missing; give --radius, or --confidence such as 0.95")

    def problem(self, data: dict[str, Any], *, reordered: bool = False) -> LotSizing:
        data = data | self._overrides
        for name in COST_FIELDS:
            cost = data.get(name, 0)
            if name in self._histories or name in self._covariances:
                data[name] = self._shared_cost(name, cost, data, reordered)
            elif isinstance(cost, dict):
                data[name] = self._fallback | cost | self._shape
                if _has(cost, "sd") and self._given.correlation is not None:
                    data[name]["correlation"] = self._given.correlation
        problem = problem_from_dict(data)
        if self._given.confidence is not None:
            problem._require_guarantee()
        return problem

    def item(self, data: dict[str, Any], *, reordered: bool) -> LotSizing:
        """Like `problem`, for a table's checked figures. Most items differ from the last in those alone."""
        kind = data.get("periods"), len(data["demand"]), reordered
        if self._latest is None or self._latest[0] != kind or dict in map(type, data.values()):
            self._latest = kind, self.problem(data, reordered=reordered)
            return self._latest[1]
        means = {name: data[name] for name in COST_FIELDS if name in data and name not in self._histories}
        opening = float(self._overrides.get("initial_stock", data.get("initial_stock", 0)))
        return self._latest[1]._with_figures(data["demand"], means, opening)

    def _shared_cost(self, name: str, cost: Any, data: dict[str, Any], reordered: bool) -> UncertainCost:
        own = cost if isinstance(cost, dict) else {"mean": cost}
        shape = self._fallback | _without_none(q=own.get("q"), radius=own.get("radius")) | self._shape
        labelled = data.get("periods") is not None
        periods = (
            period_labels(data["periods"])
            if labelled
            else range(1, vector(data["demand"], "demand").size + 1)
        )
        if (shared := self._shared.get((name, periods, reordered))) is None:
            if name in self._histories:
                from ...estimation import estimate

                shared = estimate(self._histories[name], periods, **shape)._with(_labels=None)
            else:
                shared = _labelled_cost(self._covariances[name], periods, labelled, reordered, shape)
            if len(self._shared) > 30:
                self._shared.clear()
            self._shared[name, periods, reordered] = shared
        with blaming(name):
            return shared if name in self._histories else shared.replace(mean=own.get("mean", 0))


def _labelled_cost(
    covariance: Covariance,
    periods: Sequence[Hashable],
    labelled: bool,
    reordered: bool,
    shape: dict[str, Any],
) -> UncertainCost:
    name, matrix, labels = covariance
    with blaming(name):
        if len(matrix) != len(periods):
            raise InputError(f"the covariance is {len(matrix)}×{len(matrix)} for {len(periods)} periods")
        counted = ([str(first + i) for i in range(len(matrix))] for first in (0, 1))
        if labelled and labels != list(map(str, periods)):
            if labels is not None and labels not in counted:
                theirs, ours = next(
                    pair for pair in zip(labels, map(str, periods), strict=True) if len(set(pair)) > 1
                )
                raise InputError(f"the covariance is labelled {theirs!r} where period {ours!r} is expected")
            if reordered:
                raise InputError("the plan's rows are not in order, so label the covariance with its periods")
        return UncertainCost(0, cov=matrix, **shape)


def _covariance_table(name: str, path: FilePath, dialect: Dialect) -> Table:
    source = Source(path, dialect.encoding)
    source.require_small()
    tables = tables_in(source, dialect)
    fitting = [table for table in tables if _holds_covariance(table, name)] or tables
    if len(fitting) > 1:
        raise source.error(f"name the sheet that holds the covariance {name}_cov")
    return choose(source, fitting, None, bool)


def _holds_covariance(table: Table, name: str) -> bool:
    return key(table.sheet or "") in (
        stem + end for stem in (key(name), key(name)[:-4]) for end in ("cov", "covariance")
    )


def _has(cost: Any, part: str) -> bool:
    return isinstance(cost, dict) and cost.get(part) is not None


def _without_none(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
