"""What a problem asks of a solver beyond the classical one, and how to take each such thing out."""

from collections.abc import Iterable
from typing import TypeAlias

from rww_models import InputError, LotSizing, Portfolio
from rww_models.problem.kinds import is_linear
from rww_models.problem.lot_sizing import COST_FIELDS, rules_of, uncertain_parts
from rww_models.problem.portfolio_arrays import PortfolioArrays
from rww_models.problem.rules import RULES

Problem: TypeAlias = LotSizing | Portfolio

# "cones" is a norm that no linear model states exactly, and "infeasible" a problem without a plan.
ITEM_FEATURES = (
    "uncertain_costs",
    "cones",
    "gamma",
    "uncertain_demand",
    "initial_stock",
    *(name for name in RULES if name not in ("shelf_life", "lost_sale_cost")),
    "infeasible",
)
PORTFOLIO_FEATURES = ("resources", "joint_orders", "components")
FEATURES = (*ITEM_FEATURES, *PORTFOLIO_FEATURES)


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
        "initial_stock": problem.initial_stock,
    }
    return {name for name, holds in has.items() if holds} | (rules_of(problem).keys() - {"demand"})


def without(problem: LotSizing, feature: str) -> LotSizing:
    parts = uncertain_parts(problem)
    if feature == "uncertain_costs":
        return problem.replace(**{field: parts[field].mean for field in COST_FIELDS})
    if feature == "cones":
        return problem.replace(
            **{field: parts[field].replace(q=1) for field in COST_FIELDS if parts[field].gamma is None}
        )
    if feature == "gamma":
        return problem.replace(
            **{field: part.replace(q=1) for field, part in parts.items() if part.gamma is not None}
        )
    if feature == "uncertain_demand":
        return problem.replace(demand=problem.demand)
    return problem.replace(**{feature: 0 if feature in ("initial_stock", "lead_time") else None})
