"""Evaluates the plans of a portfolio's items together: their loads, overtime, joint orders and pooled risk.

An item's share of a pooled penalty is what its plan pays above the mean at the pooled worst case. By Euler's
theorem the shares sum to the penalty.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Bools, Floats, read_only
from ..plan.item import COST_TERMS, Plan, stacked_exposures
from ..plan.portfolio import PortfolioPlan
from ..problem.lot_sizing import LotSizing, with_more_demand
from ..problem.pooling import Pool
from ..problem.portfolio_arrays import LOAD_TOLERANCE, PortfolioArrays


def plans_top_down(
    arrays: PortfolioArrays, plan_for: Callable[[int, LotSizing, Floats | None], Plan]
) -> list[Plan]:
    """`plan_for` gets an item's number, its problem with what its parents take, and that part by itself."""
    plans: dict[int, Plan] = {}
    orders: dict[int, Floats] = {}
    for at in arrays.bill.top_down():
        if at in arrays.bill.parents:
            taken = read_only(arrays.bill.taken(at, orders))
            plans[at] = replace(
                plan_for(at, with_more_demand(arrays.problems[at], taken), taken), _taken=taken
            )
        else:
            plans[at] = plan_for(at, arrays.problems[at], None)
        orders[at] = plans[at].orders
    return [plans[at] for at in range(len(plans))]


def evaluate_together(arrays: PortfolioArrays, plans: Sequence[Plan]) -> PortfolioPlan:
    """`plans` are those of `plans_top_down`."""
    exposures = stacked_exposures(plans, arrays.shape[1])
    resources = list(arrays.portfolio.resources)
    loads = read_only(arrays.loads(exposures))
    excess = read_only(arrays.excess(loads))
    for t, r in np.argwhere((arrays.is_hard & (excess > 0)).T)[:1].tolist():
        raise InputError(
            f"resource {resources[r]}: the load of {loads[r, t]:.10g} in period {arrays.periods[t]} is above "
            f"its capacity of {arrays.capacity[r, t]:.10g}"
        )
    shares = np.array(
        [[getattr(plan, term) for term in COST_TERMS[1:]] for plan in plans]
    )  # by item and cost
    separate = shares.copy()
    for norm in arrays.norms:
        pool, exposure = Pool(norm, len(arrays.periods)), exposures[:, norm.row]
        by_part = (pool.worst_deviation(exposure)[1] * exposure).sum(axis=1)
        shares[:, norm.kind] = (arrays.radius or 0) * np.bincount(arrays.owners, by_part)
        separate[:, norm.kind] = (arrays.radius or 0) * pool.separate_sizes(exposure, arrays.owners)
    overtime = arrays.overtime_paid(excess)
    placed = _joint_orders_placed(arrays, exposures)
    joint = math.fsum(
        own.costs @ when for own, when in zip(arrays.joint_orders, placed.values(), strict=True)
    )
    nominal = math.fsum([*(plan.nominal_cost for plan in plans), overtime, joint])
    setup, unit, holding = shares.sum(axis=0).clip(0).tolist()
    return PortfolioPlan(
        arrays.portfolio,
        dict(zip(arrays.names, plans, strict=True)),
        nominal,
        setup,
        unit,
        holding,
        overtime,
        dict(zip(resources, loads, strict=True)),
        dict(zip(resources, excess, strict=True)),
        dict(zip(arrays.names, shares.sum(axis=1).tolist(), strict=True)),
        nominal + sum(separate.sum(axis=0).tolist()),
        joint_cost=joint,
        joint_orders=placed,
    )


def _joint_orders_placed(arrays: PortfolioArrays, exposures: Floats) -> dict[Any, Bools]:
    placed = {}
    for name, joint in zip(arrays.portfolio.joint_orders, arrays.joint_orders, strict=True):
        placed[name] = read_only(exposures[joint.flows, 0].any(axis=0))
        values = joint.values(exposures[:, 1], exposures[:, arrays.cost_rows[1]])
        is_short = placed[name] & (values < joint.min_value * (1 - LOAD_TOLERANCE)) & (joint.min_value > 0)
        for t in np.flatnonzero(is_short)[:1].tolist():
            raise InputError(
                f"joint order {name}: the value of {values[t]:.10g} in period {arrays.periods[t]} is below "
                f"its min_value of {joint.min_value:.10g}"
            )
    return placed
