"""The JSON file of a portfolio: `Portfolio`'s arguments as keys. Any problem file is written from here."""

import json
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..base.errors import InputError, blaming
from ..base.limits import require_small_portfolio
from ..base.replacing import FilePath, replacing
from ..plan.portfolio import portfolio_version
from ..problem.joint_order import JointOrder, joint_costs
from ..problem.lot_sizing import LotSizing
from ..problem.portfolio import RATES, Portfolio, PriceFactor, Resource, limits_of
from .problem_json import (
    check_keys,
    json_figures,
    problem_from_dict,
    problem_keys,
    problem_to_dict,
    require_known_version,
    with_each_cost,
)

_RISK_KEYS = ("cov", "sd", "correlation")


def write_problem(problem: LotSizing | Portfolio, path: FilePath) -> None:
    """Write a problem or a portfolio as a JSON file, which `read_problem` reads back to the last digit.

    A portfolio's names become text.
    """
    data = _portfolio_to_dict(problem) if isinstance(problem, Portfolio) else problem_to_dict(problem)
    with replacing(path) as draft:
        draft.write_text(json.dumps(data, allow_nan=False) + "\n", encoding="utf-8")


def is_portfolio(document: Any) -> bool:
    return isinstance(document, dict) and "items" in document and "demand" not in document


def portfolio_from_dict(data: dict[str, Any], radius: float | None) -> Portfolio:
    """`radius` overrides the file's. Under a pooled one, the items' costs need none of their own."""
    require_known_version(data)
    keys = "items", "resources", "factors", "radius", "joint_orders", "components", "version", "replay"
    check_keys(data, keys, required=("items",))
    radius = data.get("radius") if radius is None else radius
    require_small_portfolio(len(data["items"]) if isinstance(data["items"], dict) else 0)

    def item(own: dict[str, Any]) -> LotSizing:
        return problem_from_dict(with_each_cost(problem_keys(own), lambda cost: {"radius": radius} | cost))

    def resource(own: dict[str, Any]) -> Resource:
        check_keys(own, ("capacity", *RATES, "overtime_cost"), required=("capacity",))
        return Resource(**own | {rate: _with_pairs(own[rate]) for rate in RATES if rate in own})

    def factor(own: dict[str, Any]) -> PriceFactor:
        check_keys(own, ("weights", *_RISK_KEYS), required=("weights",))
        return PriceFactor(**own | {"weights": _with_pairs(own["weights"])})

    def joint_order(own: dict[str, Any]) -> JointOrder:
        check_keys(own, ("cost", "items", "min_value"), required=("items",))
        if isinstance(names := own["items"], list):
            own = own | {"items": [tuple(name) if isinstance(name, list) else name for name in names]}
        return JointOrder(**own)

    return Portfolio(
        _parts(data, "items", item),
        resources=_parts(data, "resources", resource),
        factors=_parts(data, "factors", factor),
        radius=radius,
        joint_orders=_parts(data, "joint_orders", joint_order),
        components=data.get("components"),
    )


def _with_pairs(rate: Any) -> Any:
    """An item's rate may be an object by source."""
    if not isinstance(rate, dict):
        return rate
    by_item = {name: own for name, own in rate.items() if not isinstance(own, dict)}
    by_source = ((name, own) for name, own in rate.items() if name not in by_item)
    return by_item | {(name, source): each for name, own in by_source for source, each in own.items()}


def _parts(data: dict[str, Any], field: str, make: Callable[[dict[str, Any]], Any]) -> dict[str, Any]:
    listed, parts = data.get(field) or {}, {}
    if not isinstance(listed, dict) or not all(isinstance(own, dict) for own in listed.values()):
        raise InputError(f"{field} must be a JSON object, with an object for each name")
    for name, own in listed.items():
        with blaming(f"{field[:-1].replace('_', ' ')} {name}"):
            parts[name] = make(own)
    return parts


def _portfolio_to_dict(portfolio: Portfolio) -> dict[str, Any]:
    rate_of = partial(_rate_to_json, portfolio)

    def resource(own: Resource) -> dict[str, Any]:
        capacity, cost = limits_of(own, portfolio.periods)
        overtime = {} if own.overtime_cost is None else {"overtime_cost": cost.tolist()}
        return (
            {"capacity": json_figures(capacity)}
            | {rate: rate_of(getattr(own, rate)) for rate in RATES}
            | overtime
        )

    def factor(own: PriceFactor) -> dict[str, Any]:
        risk = {
            key: np.asarray(part).tolist() for key in _RISK_KEYS if (part := getattr(own, key)) is not None
        }
        return {"weights": rate_of(own.weights)} | risk

    def joint_order(own: JointOrder) -> dict[str, Any]:
        cost = joint_costs(own, portfolio.periods).tolist()
        names = [str(name) if name in portfolio.items else list(map(str, name)) for name in own.items]  # type: ignore[call-overload]
        return {"cost": cost, "items": names, "min_value": own.min_value}

    coordination = {
        "joint_orders": _by_text(portfolio.joint_orders, map(joint_order, portfolio.joint_orders.values())),
        "components": _by_text(portfolio.components, map(rate_of, portfolio.components.values())),
    }
    return {
        "version": portfolio_version(portfolio),
        "radius": portfolio.radius,
        "items": _by_text(portfolio.items, map(problem_to_dict, portfolio.items.values())),
        "resources": _by_text(portfolio.resources, map(resource, portfolio.resources.values())),
        "factors": _by_text(portfolio.factors, map(factor, portfolio.factors.values())),
    } | {name: part for name, part in coordination.items() if part}


def _rate_to_json(portfolio: Portfolio, rate: Any) -> Any:
    if not isinstance(rate, Mapping):
        return rate
    by_item = {name: own for name, own in rate.items() if name in portfolio.items}
    for name in dict.fromkeys(key[0] for key in rate if key not in portfolio.items):
        sources = portfolio.items[name].sources or ()
        by_item[name] = {str(source): rate.get((name, source), rate.get(name, 0.0)) for source in sources}
    return _by_text(by_item, by_item.values())


def _by_text(names: Mapping[Any, Any], parts: Iterable[Any]) -> dict[str, Any]:
    written = dict(zip(map(str, names), parts, strict=True))
    if len(written) < len(names):
        raise InputError(
            "two of the portfolio's names are the same as text, and a file cannot tell them apart"
        )
    return written
