"""Makes problems of a file's data and the assumptions that come with it."""

from collections.abc import Mapping
from typing import Any

from ...base.inputs import period_labels, vector
from ...errors import InputError, blaming, note
from ...problem import COST_FIELDS, LotSizing, require_guarantee, with_figures
from ...uncertainty import UncertainCost
from ..layouts.titles import RULE_COLUMNS
from ..problem_json import UNCERTAIN_FIELDS, problem_from_dict
from .assumptions import Assumptions, without_none
from .shared_costs import SharedCosts


class Completer:
    """A cost whose radius neither the file nor the assumptions give takes `default_radius`."""

    def __init__(self, given: Assumptions, shared: SharedCosts, default_radius: float | None) -> None:
        self._given, self._shape, self._overrides = given, given.shape, given.overrides
        self._shared, self._histories, self._covariances = shared, shared.histories, shared.covariances
        self._default = without_none(radius=default_radius)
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
        for name in sorted(uncertain) if "radius" not in self._shape | self._default else ():
            if not _has(costs.get(name), "radius"):
                raise InputError(f"{name}: radius is missing; give --radius, or --confidence such as 0.95")

    def problem(self, data: dict[str, Any], *, reordered: bool = False) -> LotSizing:
        data = data | self._overrides
        if "demand_sd" in data:
            own = data["demand"] if isinstance(data["demand"], dict) else {"mean": data["demand"]}
            data["demand"] = own | {"sd": data.pop("demand_sd"), "cov": None}
        for name in UNCERTAIN_FIELDS:
            cost = data.get(name, 0)
            if name in self._histories or name in self._covariances:
                data[name] = self._shared_cost(name, cost, data, reordered)
            elif isinstance(cost, dict):
                data[name] = self._default | cost | self._shape
                if _has(cost, "sd") and self._given.correlation is not None:
                    data[name]["correlation"] = self._given.correlation
        problem = problem_from_dict(data)
        if self._given.confidence is not None:
            require_guarantee(problem)
        return problem

    def item(self, data: dict[str, Any], *, reordered: bool) -> LotSizing:
        """Like `problem`, for a table's checked figures. Most items differ from the last in those alone."""
        if self._given.rules or not data.keys().isdisjoint(RULE_COLUMNS):
            return self.problem(data, reordered=reordered)
        kind = data.get("periods"), len(data["demand"]), reordered
        if self._latest is None or self._latest[0] != kind or dict in map(type, data.values()):
            self._latest = kind, self.problem(data, reordered=reordered)
            return self._latest[1]
        means = {name: data[name] for name in COST_FIELDS if name in data and name not in self._histories}
        opening = float(self._overrides.get("initial_stock", data.get("initial_stock", 0)))
        return with_figures(self._latest[1], data["demand"], means, opening)

    def _shared_cost(self, name: str, cost: Any, data: dict[str, Any], reordered: bool) -> UncertainCost:
        own = cost if isinstance(cost, dict) else {"mean": cost}
        shape = self._default | without_none(q=own.get("q"), radius=own.get("radius")) | self._shape
        labelled = data.get("periods") is not None
        periods = (
            period_labels(data["periods"])
            if labelled
            else range(1, vector(_mean(data["demand"]), "demand").size + 1)
        )
        shared = self._shared.cost(name, periods, shape, labelled=labelled, reordered=reordered)
        with blaming(name):
            return shared if name in self._histories else shared.replace(mean=own.get("mean", 0))


def _mean(demand: Any) -> Any:
    return demand["mean"] if isinstance(demand, dict) else demand


def _has(cost: Any, part: str) -> bool:
    return isinstance(cost, dict) and cost.get(part) is not None
