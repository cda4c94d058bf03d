"""Makes problems of a file's data and the assumptions that come with it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.errors import InputError, blaming, note, note_on_item
from ...base.inputs import one_a_period, vector
from ...problem.lot_sizing import COST_FIELDS, LotSizing, require_guarantee, with_figures
from ...problem.rules import RULES
from ...problem.source import SOURCE_COSTS
from ...uncertainty.lead_time import LEAD_TIME_KEYS
from ...uncertainty.sets import UncertainCost, ball_among, has_a_radius
from ..conversions import NO_LENGTH
from ..problem_json import UNCERTAIN_FIELDS, problem_from_dict, with_each_cost
from ..sides.gathering import SideTables
from .arguments import mean_of, period_count, periods_of, with_mean
from .assumptions import Assumptions, without_none
from .demand_table import Reading
from .from_sides import RulesFromSides
from .offers import is_a_term
from .shared_costs import SharedCosts


class Completer:
    """A cost whose radius neither the file nor the assumptions give takes `default_radius`."""

    def __init__(
        self,
        given: Assumptions,
        shared: SharedCosts,
        sides: SideTables,
        default_radius: float | None,
    ) -> None:
        self._given, self._shape, self._overrides = given, given.shape, given.overrides
        self._shared, self._from_sides = shared, RulesFromSides(sides, given)
        self._histories = shared.histories
        self._covariances = shared.covariances
        self._default = without_none(radius=default_radius)
        self._latest: tuple[object, LotSizing] | None = None
        self._are_all_alike = not (
            given.rules
            or self._from_sides.has_any
            or given.keep_prices
            or given.is_replayed
            or "holding_rate" in given.costs
        )

    def review(self, costs: Mapping[str, Any]) -> None:
        """Check the options against the kinds of cost that the file has, once for all its items."""
        spread = {name: cost for name, cost in costs.items() if _has(cost, "sd") or _has(cost, "cov")}
        for name in self._histories.keys() & {*costs, *self._given.costs}:
            if not self._given.keep_prices:
                note(f"{name} comes from {self._histories[name].name}, in place of the plan's figures")
            elif name in spread:
                note(f"the risk of {name} comes from {self._histories[name].name}, in place of the plan's")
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
        for name in () if has_a_radius(self._shape | self._default) else sorted(uncertain):
            if not (isinstance(cost := costs.get(name), dict) and has_a_radius(cost)):
                raise InputError(f"{name}: radius is missing; give --radius, or --confidence such as 0.95")

    def problem(self, item: Reading) -> LotSizing:
        offers = self._offers(item)
        data = offers[0]
        data |= self._from_sides.receipts(data, item)
        if "holding_rate" in self._given.costs:
            if item.length is None:
                raise InputError(f"--holding-rate is for a year, and {NO_LENGTH}")
            data["holding_rate"] = np.multiply(data["holding_rate"], item.length.length_in("year"))
        if "demand_sd" in data:
            own = data["demand"] if isinstance(data["demand"], dict) else {"mean": data["demand"]}
            data["demand"] = own | {"sd": data.pop("demand_sd"), "cov": None}
        first_price = data.get("unit_cost")
        # The unit cost comes before the holding cost, which may be a share of it.
        for name in UNCERTAIN_FIELDS:
            if name == "holding_cost" and "holding_rate" in data:
                data[name] = with_mean(data.get(name), _held(data.pop("holding_rate"), data))
            if (cost := self._completed(name, data, item)) is not None:
                data[name] = cost
            if name == "unit_cost" and item.quote is not None and not self._has_price_history(item):
                data[name] = _quoted(data, item.quote)
        if item.others:
            data = self._with_sources(offers, first_price, item)
        elif sources := data.get("sources"):
            data["sources"] = {
                name: self._with_shaped_lead(with_each_cost(own, self._shaped))
                for name, own in sources.items()
            }
        problem = problem_from_dict(self._with_shaped_lead(data))
        if self._given.confidence is not None:
            require_guarantee(problem)
        return problem

    def item(self, item: Reading) -> LotSizing:
        """Like `problem`, for a table's checked figures. Most items differ from the last in those alone."""
        if item.data.get("initial_stock", 0) < 0 and "initial_stock" not in self._overrides:
            item = item._replace(data=_with_what_is_owed(item.data))
        data = item.data
        if (
            not self._are_all_alike
            or item.others
            or item.quote is not None
            or not data.keys().isdisjoint(("demand_sd", "lead_time_sd", "policy", "holding_rate"))
            or dict in map(type, data.values())
        ):
            return self.problem(item)
        rules = {name: data[name] for name in RULES if data.get(name) is not None}
        kind = data.get("periods"), len(data["demand"]), item.reordered, item.commodity, item.basis
        if self._latest is None or self._latest[0] != kind:
            plain = {name: figures for name, figures in data.items() if name not in RULES}
            self._latest = kind, self.problem(item._replace(data=plain))
        latest, means = self._latest[1], {name: data[name] for name in COST_FIELDS if name in data}
        for name in self._histories:
            if item.commodity != "" or name != "unit_cost":
                self._shared.compare_levels(name, means.pop(name, None), getattr(latest, name).mean, item)
        opening = float(self._overrides.get("initial_stock", data.get("initial_stock", 0)))
        return with_figures(latest, data["demand"], means, opening, rules)

    def _has_price_history(self, item: Reading) -> bool:
        return "unit_cost" in self._histories and item.commodity != ""

    def _offers(self, item: Reading) -> list[dict[str, Any]]:
        """The item's data as each of its suppliers has it, under the options and the price breaks."""
        means = self._given.costs.items()
        offers = [
            own.data | self._overrides | {name: with_mean(own.data.get(name), mean) for name, mean in means}
            for own in item.offers
        ]
        return self._from_sides.with_breaks(offers, item)

    def _with_sources(self, offers: list[dict[str, Any]], first_price: Any, item: Reading) -> dict[str, Any]:
        """The first offer is complete already, and its price was `first_price` before that.

        A market price is one risk whoever sells. The item then has it, and the sources their surcharges.
        """
        data = {name: part for name, part in offers[0].items() if not is_a_term(name)}
        has_market_price = (
            self._has_price_history(item) or "unit_cost" in self._covariances or item.quote is not None
        )
        if has_market_price:
            data["unit_cost"] = offers[0]["unit_cost"]
        data["sources"] = {}
        for offer, reading in zip(offers, item.offers, strict=True):
            terms = {name: part for name, part in offer.items() if is_a_term(name) and part is not None}
            with blaming(f"source {reading.labels.supplier}"):
                for name in SOURCE_COSTS[: 2 - has_market_price] if reading is not item else ():
                    terms |= without_none(**{name: self._completed(name, offer, reading)})
                if has_market_price:
                    terms["unit_cost"] = _surcharge(offer, first_price, is_first=reading is item)
                data["sources"][reading.labels.supplier] = self._with_shaped_lead(terms)
        return data

    def _completed(self, name: str, data: dict[str, Any], item: Reading) -> Any:
        cost = data.get(name)
        is_unlisted = name == "unit_cost" and item.commodity == ""
        if is_unlisted:
            if cost is None and item.quote is None:
                raise InputError("it has no commodity, and no unit cost of its own")
            note("an item with no commodity keeps its own price, and takes no risk from the history")
        if name == "unit_cost" and name in self._histories and self._given.is_replayed and not is_unlisted:
            self._shared.compare_with_record(name, mean_of(cost), item)
            own = cost if isinstance(cost, dict) else {}
            return {"mean": 0 if cost is None else mean_of(cost), **ball_among(self._given.reshaped(own))}
        if name in self._covariances or (name in self._histories and not is_unlisted):
            own = cost if isinstance(cost, dict) else {"mean": cost}
            given = ball_among(own) | without_none(radius=own.get("radius"))
            shape = self._default | self._given.reshaped(given)
            return self._shared.cost(name, own["mean"], periods_of(data), shape, item)
        return self._shaped(cost) if isinstance(cost, dict) else cost

    def _with_shaped_lead(self, terms: dict[str, Any]) -> dict[str, Any]:
        """`terms` are an item's or a source's. A lead time takes a radius and a correlation, but no q."""
        terms, lead = dict(terms), terms.get("lead_time")
        if sd := terms.pop("lead_time_sd", None):
            if lead is None:
                raise InputError("lead_time_sd needs a lead_time")
            lead = (lead if isinstance(lead, dict) else {"mean": lead}) | {"sd": sd}
        if isinstance(lead, dict):
            terms["lead_time"] = {
                key: part for key, part in self._shaped(lead).items() if key in LEAD_TIME_KEYS
            }
        return terms

    def _shaped(self, cost: dict[str, Any]) -> dict[str, Any]:
        cost = self._default | self._given.reshaped(cost)
        if "relative_sd" in cost:
            cost["sd"] = cost.pop("relative_sd") * np.abs(cost["mean"])
        if _has(cost, "sd") and self._given.correlation is not None:
            cost["correlation"] = self._given.correlation
        return cost


def _with_what_is_owed(data: dict[str, Any]) -> dict[str, Any]:
    owed, demand = -data["initial_stock"], data["demand"].copy()
    note_on_item(f"its stock on hand is -{owed:g}, which is added to the first period's demand")
    demand[0] += owed
    return data | {"demand": demand, "initial_stock": 0.0}


def _surcharge(offer: dict[str, Any], first_price: Any, *, is_first: bool) -> Any:
    if offer.get("discounts"):
        raise InputError(
            "its discounts cannot apply to a price that the suppliers share, from a history, a covariance "
            "or price_today; give each a unit_cost_sd instead"
        )
    if is_first or first_price is None:
        return 0
    return np.subtract(mean_of(offer.get("unit_cost", first_price)), mean_of(first_price))


def _quoted(data: dict[str, Any], quote: float) -> UncertainCost:
    price_alone = {key: data[key] for key in ("unit_cost", "periods") if data.get(key) is not None}
    problem = problem_from_dict(
        price_alone | {"demand": mean_of(data["demand"]), "setup_cost": 0, "holding_cost": 0}
    )
    if not problem.unit_cost.mean.any():
        note("there is no other price, so price_today is the expected price of every period")
        problem = problem.replace(unit_cost=problem.unit_cost.replace(mean=quote))
    cost = problem.with_price_today(quote).unit_cost
    if not np.allclose(cost.mean[1:], problem.unit_cost.mean[1:], rtol=1e-9, atol=0):
        note("the later prices move with price_today, as far as they are correlated with the first")
    return cost


def _held(rate: Any, data: dict[str, Any]) -> Any:
    price = data.get("unit_cost")
    if price is None or (isinstance(price, dict) and np.ndim(price["mean"]) == 0 == price["mean"]):
        raise InputError("a holding rate is a fraction of the unit cost, and there is none; give --unit-cost")
    count = period_count(data)
    mean = price.mean if isinstance(price, UncertainCost) else mean_of(price)
    share, prices = (one_a_period(vector(x, "holding_rate"), "holding_rate", count) for x in (rate, mean))
    return share * prices


def _has(cost: Any, part: str) -> bool:
    return isinstance(cost, dict) and cost.get(part) is not None
