"""What a problem asks of a solver beyond the classical one, and how to take each such thing out."""

from collections.abc import Iterable
from itertools import chain
from typing import Any, TypeAlias

from rww_models import InputError, LotSizing, Portfolio, UncertainCost
from rww_models.problem.kinds import is_linear
from rww_models.problem.lot_sizing import changed_costs, has_uncertain_lead, rules_of, uncertain_parts
from rww_models.problem.portfolio_arrays import PortfolioArrays
from rww_models.problem.rules import RULES
from rww_models.problem.source import SOURCE_RULES, rules_of_source

Problem: TypeAlias = LotSizing | Portfolio

# These are posed only on request, as an algorithm that was written without them must go on passing.
LATER_FEATURES = ("sources", "lost_sale_cost", "shelf_life", "policy", "uncertain_lead_time")
# "cones" is a norm that no linear model states exactly, and "infeasible" a problem without a plan.
ITEM_FEATURES = (
    "uncertain_costs",
    "cones",
    "gamma",
    "uncertain_demand",
    "initial_stock",
    *(name for name in RULES if name not in LATER_FEATURES),
    "infeasible",
)
PORTFOLIO_FEATURES = ("resources", "joint_orders", "components")
FEATURES = (*ITEM_FEATURES, *LATER_FEATURES, *PORTFOLIO_FEATURES)


def checked_features(features: Iterable[str]) -> set[str]:
    given = {features} if isinstance(features, str) else set(features)
    for name in sorted(given - set(FEATURES), key=str):
        raise InputError(f"{name!r} is not a feature; they are {', '.join(FEATURES)}")
    return given


def features_of(problem: Problem) -> set[str]:
    if isinstance(problem, Portfolio):
        own = {name for name in PORTFOLIO_FEATURES if getattr(problem, name)}
        cones = [] if PortfolioArrays(problem).is_linear else ["cones"]
        return own.union(cones, *map(features_of, problem.items.values()))
    has = {
        "uncertain_costs": not problem.is_certain,
        "cones": not is_linear(problem),
        "gamma": any(
            part.gamma is not None and not part.is_certain for part in uncertain_parts(problem).values()
        ),
        "uncertain_demand": problem.uncertain_demand,
        "uncertain_lead_time": has_uncertain_lead(problem),
        "initial_stock": problem.initial_stock,
    }
    rules = {*rules_of(problem), *chain(*map(rules_of_source, (problem.sources or {}).values()))}
    return {name for name, holds in has.items() if holds} | (rules - {"demand"})


def without(problem: LotSizing, feature: str) -> LotSizing:
    def with_q_of_1(cost: UncertainCost, _field: str = "") -> UncertainCost:
        return cost.replace(q=1) if (cost.gamma is not None) == (feature == "gamma") else cost

    sources, nothing = (
        problem.sources or {},
        {feature: 0 if feature in ("initial_stock", "lead_time") else None},
    )
    changes: dict[str, Any] = nothing
    if feature == "uncertain_costs":
        changes = changed_costs(problem, lambda cost, _: cost.mean)
    elif feature in ("cones", "gamma"):
        changes = changed_costs(problem, with_q_of_1)
        if feature == "gamma" and problem.uncertain_demand:
            changes["demand"] = with_q_of_1(problem.uncertain_demand)
    elif feature == "uncertain_demand":
        changes = {"demand": problem.demand, "policy": "fixed"}
    elif feature == "policy":
        changes = {"policy": "fixed"}
    elif feature == "uncertain_lead_time":
        certain = {name: own.replace(lead_time=int(own.lead_time)) for name, own in sources.items()}
        changes = {"sources": certain} if sources else {"lead_time": int(problem.lead_time)}
    elif feature == "sources":
        changes = nothing | vars(next(iter(sources.values())))
    elif sources and feature in SOURCE_RULES:
        changes = {"sources": {name: own.replace(**nothing) for name, own in sources.items()}}
    return problem.replace(**changes)
