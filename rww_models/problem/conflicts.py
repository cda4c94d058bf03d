"""The arguments of a `LotSizing` that cannot go together."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base import limits
from ..base.errors import InputError
from ..base.frozen import Floats
from ..uncertainty.sets import UncertainCost, ball_of, root_of
from .rules import RESTRICTIONS
from .source import SOURCE_RULES


def refuse_beside_sources(given: Mapping[str, Any]) -> None:
    for name in ("setup_cost", *SOURCE_RULES):
        if given.get(name) is not None:
            raise InputError(f"{name} cannot go beside sources; give it to each Source")


def require_sound_flows(problem: Any) -> None:
    if problem.scope == "lot" and not problem.is_certain:
        raise InputError(
            f"with uncertain costs, {'sources' if problem.sources else 'lost sales'} need scope='horizon', "
            "since each lot of lot scope is one order for all its demand"
        )
    if problem.lost_sale_cost is not None and problem.uncertain_demand and root_of(problem.uncertain_demand):
        raise InputError("lost_sale_cost cannot go with uncertain demand, all of which the orders must cover")


def require_sound_policy(problem: Any) -> None:
    refusal = "policy='order_up_to'"
    if problem.uncertain_demand is None:
        raise InputError(f"{refusal} needs an UncertainDemand, or a demand_sd, for its orders to follow")
    for name in (*RESTRICTIONS, "sources"):
        if getattr(problem, name) is not None:
            raise InputError(f"{refusal} cannot go with {name}: its real orders and stock may be of any size")
    if problem.scope == "lot" and not problem.is_certain:
        raise InputError(
            f"with uncertain costs, {refusal} needs scope='horizon', since the lots of lot scope are made "
            "of fixed demands"
        )
    if (count := len(problem.periods)) > limits.POLICY_PERIODS:
        raise InputError(
            f"{refusal} over {count:,} periods is past the limit of {limits.POLICY_PERIODS:,}; "
            "use longer periods"
        )


def require_sound_discounts(problem: Any, price: UncertainCost) -> None:
    if problem.scope == "lot" and not problem.is_certain:
        raise InputError(
            "discounts with uncertain costs need horizon scope, since the lots of lot scope have one price"
        )
    prices = price.mean
    if prices[t := int(prices.argmin())] < 0:
        raise InputError(
            f"discounts cannot go with a negative unit_cost, such as {prices[t]:g} in period "
            f"{problem.periods[t]}: the best order would then be just short of a break"
        )


def require_sound_backlog(problem: Any, late: Floats) -> None:
    if problem.safety_stock is not None or (problem.uncertain_demand and root_of(problem.uncertain_demand)):
        raise InputError(
            "backlog_cost cannot go with safety_stock or uncertain demand: "
            "a buffer forbids the shortage that backlog allows"
        )
    if problem.scope == "lot" and not problem.is_certain:
        raise InputError(
            "backlog_cost with uncertain costs needs horizon scope, "
            "since the lots of lot scope have no late part"
        )
    holding = problem.holding_cost
    if root := root_of(holding):
        swing = holding.radius * root.scale * ball_of(holding).dual_norms(root.entries)
        for t in np.flatnonzero(holding.mean + late < swing * (1 - 1e-12)).tolist():
            raise InputError(
                f"in period {problem.periods[t]}, holding_cost and backlog_cost sum to "
                f"{holding.mean[t] + late[t]:g}, but must cover the holding cost's worst swing of "
                f"{swing[t]:g}, or holding stock while short could pay"
            )
